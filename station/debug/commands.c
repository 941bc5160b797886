#include "station/debug/commands.h"

#include "drivers/steps/by_hand.h"
#include "drivers/steps/steps.h"
#include "recipes/places.h"
#include "recipes/typed_step.h"
#include "station/cli.h"
#include "station/line/wording.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* `current` takes a range of at least this, so that a small leak does not overload the meter. */
static const double least_peak_a = 5e-3;

static void offer(struct names *names, const char *name, struct arena *arena)
{
    *ARENA_PUSH(arena, names->items, names->count) = name;
}

/* Runs a step that was typed. It is kept in the plan's arena, as the test may refer to it later. */
static const struct step *run_typed(const struct request *request, const struct step_kind *kind,
                                    const struct names *words, bool *ran)
{
    const struct step *step = typed_step(request->session->plan, kind, words, request->err);
    enum verdict verdict;
    *ran = step && session_try(request->session, step, &verdict);
    return step;
}

static bool light(const struct request *request)
{
    struct names words = request->words, lit = {0};
    bool ran;
    if (strcasecmp(words.items[0], "all") == 0)
        words = (struct names){words.items + 1, words.count - 1};
    const struct step *step = run_typed(request, &step_light, &words, &ran);
    for (size_t i = 0; ran && i < step->leds.count; i++)
        offer(&lit, step->leds.items[i]->location, request->arena);
    if (ran)
        print_result("lit: %s", places_text(&lit, request->arena));
    return step;
}

static bool dark(const struct request *request)
{
    bool ran;
    const struct step *step = run_typed(request, &step_dark, &request->words, &ran);
    if (ran)
        print_result("dark");
    return step;
}

static void print_reading(const struct result *result)
{
    print_result("%s: %s ± %s", result->location, quantity_show(result->value, result->unit).text,
                 quantity_show(result->uncertainty, result->unit).text);
}

/* Runs a step whose first key takes the first word, as "current VLED" means rail=VLED. */
static bool measure(const struct request *request, const struct step_kind *kind, const char *more)
{
    const struct evidence *evidence = request->session->run->test.evidence;
    struct names words = {0};
    bool ran;
    offer(&words,
          arena_printf(request->arena, "%s=%s", kind->params[0].key, request->words.items[0]),
          request->arena);
    for (size_t i = 1; i < request->words.count; i++)
        offer(&words, request->words.items[i], request->arena);
    if (more)
        offer(&words, more, request->arena);
    const struct step *step = run_typed(request, kind, &words, &ran);
    if (ran && step->expectation_count)
        print_reading(&evidence->results[evidence->result_count - 1]);
    return step;
}

/* A dark board that nobody has written to draws little, so a lower range will do. */
static bool current(const struct request *request)
{
    const struct session *session = request->session;
    const struct rail *rail = board_rail(&session->plan->board, request->words.items[0]);
    if (!rail || request->words.count > 1 || session->written || session->run->test.lit_by)
        return measure(request, &step_measure_current, NULL);
    double peak_a = fmax(rail_background_a(session->plan, rail), least_peak_a);
    return measure(request, &step_measure_current,
                   arena_printf(request->arena, "peak=%.6f A", peak_a));
}

static bool probe(const struct request *request)
{
    return measure(request, &step_measure_voltage, NULL);
}

static bool pin(const struct request *request)
{
    const char *words[] = {"pin", request->words.items[0], "level", request->words.items[1]};
    bool ran;
    return run_typed(request, &step_set_pin, &(struct names){words, COUNT(words)}, &ran);
}

static bool wait(const struct request *request)
{
    return measure(request, &step_wait, NULL);
}

static void print_results(const struct evidence *evidence)
{
    for (const struct result *result = evidence->results;
         result < evidence->results + evidence->result_count; result++) {
        struct text line = {0};
        text_add_plain(&line, result->location, strlen("U10.SW8.LED16 "));
        text_add_plain(&line, result->name, strlen("standby_current   "));
        text_add_plain(&line, quantity_show(result->value, result->unit).text,
                       strlen("-100.0 mA   "));
        print_result("  %s %s%s", line.data, show_limits(result->limits, result->unit).text,
                     result->verdict == VERDICT_PASS   ? ""
                     : result->verdict == VERDICT_FAIL ? "  <- out of limits"
                                                       : "  <- cannot be judged");
        text_free(&line);
    }
}

/* False if the step made the station power the board down. */
static bool run_and_show(struct session *session, const struct step *step)
{
    const struct test *test = &session->run->test;
    enum verdict verdict;
    session_conclude(session);
    bool going = session_try(session, step, &verdict);
    print_results(test->evidence);
    if (!going)
        return false;
    /* Not PASS or FAIL, which could be taken for a verdict on the board. */
    if (verdict == VERDICT_ERROR)
        print_result("%s: not judged: %s", step->name, test->doubt);
    else
        print_result("%s: %s", step->name, verdict == VERDICT_PASS ? "ok" : "failed");
    session_conclude(session);
    session->written |= step->kind == &step_write_register;
    return true;
}

static bool suits_prompt(const struct step_kind *kind, struct error *err)
{
    if (kind->marks_as_passed)
        return fail(err, BLAME_INPUT, "%s marks a board as passed, so it runs only in a whole test",
                    kind->name);
    return kind != &step_ask ||
           fail(err, BLAME_INPUT, "a question is for the operator of a whole test");
}

static const struct step_kind *kind_named(const char *name)
{
    const struct step_kind *kind;
    for (size_t i = 0; (kind = step_kind_at(i)) && !text_equal(kind->name, name);)
        i++;
    return kind;
}

static const char *rejoined(const struct names *words, struct arena *arena)
{
    const char *text = words->items[0];
    for (size_t i = 1; i < words->count; i++)
        text = arena_printf(arena, "%s %s", text, words->items[i]);
    return text;
}

/* The recipe's steps of that name; or else a kind of step, with any keys that follow. */
static bool step(const struct request *request)
{
    struct session *session = request->session;
    const struct recipe *recipe = session->recipe;
    bool *chosen = arena_alloc(request->arena, recipe->step_count * sizeof *chosen);
    if (!recipe_find_steps(recipe, rejoined(&request->words, request->arena), chosen,
                           request->err)) {
        const struct step_kind *kind = kind_named(request->words.items[0]);
        struct names keys = {request->words.items + 1, request->words.count - 1};
        const struct step *typed = kind && suits_prompt(kind, request->err)
                                       ? typed_step(session->plan, kind, &keys, request->err)
                                       : NULL;
        if (typed)
            run_and_show(session, typed);
        return typed;
    }
    for (size_t i = 0; i < recipe->step_count; i++)
        if (chosen[i] && !suits_prompt(recipe->steps[i].kind, request->err))
            return false;
    for (size_t i = 0; i < recipe->step_count; i++)
        if (chosen[i] && !run_and_show(session, &recipe->steps[i]))
            break;
    return true;
}

static bool run_power_on(struct test *test, const struct step *step, struct error *err)
{
    (void)step;
    return by_hand_begin(test, err) && by_hand_end(test, err);
}

static const struct step power_on = {.kind = &(const struct step_kind){.run = run_power_on},
                                     .name = "power on",
                                     .timeout_s = INFINITY};

static bool power(const struct request *request)
{
    struct session *session = request->session;
    const char *how = request->words.items[0];
    enum verdict verdict;
    if (strcasecmp(how, "on") == 0 || (strcasecmp(how, "cycle") == 0 && session->just_powered)) {
        if (session_try(session, &power_on, &verdict))
            print_result("the board is on");
    } else if (strcasecmp(how, "cycle") == 0) {
        session->next = NEXT_CYCLE;
    } else if (strcasecmp(how, "off") == 0) {
        session->next = session->run ? NEXT_OFF : NEXT_COMMAND;
    } else {
        return fail(request->err, BLAME_INPUT, "type power on, power off or power cycle");
    }
    return true;
}

static bool quit(const struct request *request)
{
    request->session->next = NEXT_QUIT;
    return true;
}

static void offer_rails(const struct session *session, struct names *names, struct arena *arena)
{
    for (size_t i = 0; i < session->plan->board.rail_count; i++)
        offer(names, session->plan->board.rails[i].name, arena);
}

static void offer_all(struct names *names, const struct names *more, struct arena *arena)
{
    for (size_t i = 0; i < more->count; i++)
        offer(names, more->items[i], arena);
}

static void offer_points(const struct session *session, struct names *names, struct arena *arena)
{
    offer_rails(session, names, arena);
    offer_all(names, &session->plan->board.test_points, arena);
    offer_all(names, &session->plan->board.probes, arena);
}

static void offer_leds(const struct session *session, struct names *names, struct arena *arena)
{
    const struct plan *plan = session->plan;
    offer_all(names, &(struct names){(const char *[]){"all", "level", "duty"}, 3}, arena);
    for (size_t i = 0; i < plan->board.group_count; i++)
        offer(names, plan->board.groups[i].name, arena);
    for (size_t i = 0; i < plan->leds.count; i++)
        offer(names, plan->leds.items[i]->location, arena);
}

static void offer_pins(const struct session *session, struct names *names, struct arena *arena)
{
    offer_all(names, &session->plan->board.pins, arena);
    offer_all(names, &(struct names){(const char *[]){"low", "high"}, 2}, arena);
}

static void offer_steps(const struct session *session, struct names *names, struct arena *arena)
{
    for (size_t i = 0; i < session->recipe->step_count; i++)
        offer(names, session->recipe->steps[i].name, arena);
}

static void offer_power(const struct session *session, struct names *names, struct arena *arena)
{
    (void)session;
    offer_all(names, &(struct names){(const char *[]){"on", "off", "cycle"}, 3}, arena);
}

static bool help(const struct request *request);

enum { ANY_NUMBER = 256 };

static const struct prompt_command {
    const char *name, *usage, *help;
    size_t least_words, most_words;
    bool (*obey)(const struct request *request);
    void (*offer)(const struct session *session, struct names *names, struct arena *arena);
    bool works_unpowered;
} prompt_commands[] = {
    {"light", "PLACE... [level N] [duty P%]", "light these LEDs, a group or all, and no others", 1,
     ANY_NUMBER, light, .offer = offer_leds},
    {"dark", "", "turn every LED off", 0, 0, .obey = dark},
    {"current", "RAIL", "the mean current into a rail", 1, ANY_NUMBER, current,
     .offer = offer_rails},
    {"probe", "POINT", "the voltage at a probe, a test point or a rail", 1, ANY_NUMBER, probe,
     .offer = offer_points},
    {"read", "[PART] [REGISTER]", "a register, by its name or address; or all of them", 0, 2,
     command_read, .offer = offer_registers},
    {"write", "[PART] REGISTER VALUE", "write a register", 2, 3, command_write,
     .offer = offer_registers},
    {"flags", "", "the chips' error flags, which are then cleared", 0, 0, .obey = command_flags},
    {"pin", "NAME low|high", "drive one of the board's spare pins", 2, 2, pin, .offer = offer_pins},
    {"wait", "TIME", "wait with the board as it is", 1, 2, .obey = wait},
    {"step", "NAME [KEY=VALUE]...", "run a step of the recipe, or any kind of step", 1, ANY_NUMBER,
     step, .offer = offer_steps},
    {"power", "on|off|cycle", "switch the board, in the chips' own order", 1, 1, power, offer_power,
     true},
    {"help", "", "this list", 0, ANY_NUMBER, help, NULL, true},
    {"quit", "", "power down and leave, as Ctrl-D and Ctrl-C do", 0, 0, quit, NULL, true},
};

static bool help(const struct request *request)
{
    for (size_t i = 0; i < COUNT(prompt_commands); i++) {
        const struct prompt_command *command = &prompt_commands[i];
        print_result("  %-36s%s",
                     arena_printf(request->arena, "%s %s", command->name, command->usage),
                     command->help);
    }
    return true;
}

static const struct prompt_command *command_named(const char *name)
{
    name = strcasecmp(name, "exit") == 0 ? "quit" : name;
    for (size_t i = 0; i < COUNT(prompt_commands); i++)
        if (strcasecmp(prompt_commands[i].name, name) == 0)
            return &prompt_commands[i];
    return NULL;
}

static bool refuse_command(const char *name, struct error *err)
{
    struct nearest nearest = {.word = name};
    for (size_t i = 0; i < COUNT(prompt_commands); i++)
        nearest_offer(&nearest, prompt_commands[i].name);
    if (nearest_is_close(&nearest))
        return fail(err, BLAME_INPUT, "there is no command \"%.40s\"; did you mean \"%s\"?", name,
                    nearest.best);
    return fail(err, BLAME_INPUT, "there is no command \"%.40s\"; type help for the list", name);
}

static bool obey_words(struct session *session, const struct names *words, struct arena *arena,
                       struct error *err)
{
    const struct prompt_command *command = command_named(words->items[0]);
    struct request request = {session, {words->items + 1, words->count - 1}, arena, err};
    if (!command)
        return refuse_command(words->items[0], err);
    if (request.words.count < command->least_words || request.words.count > command->most_words)
        return fail(err, BLAME_INPUT, "type: %s %s", command->name, command->usage);
    if (!session->run && !command->works_unpowered)
        return fail(err, BLAME_INPUT, "%s: the board is off; type `power on` first", command->name);
    return command->obey(&request) || fail_at(err, "%s", command->name);
}

bool command_obey(struct session *session, const char *line, struct error *err)
{
    struct arena arena = {0};
    struct names words = prompt_words(line, &arena);
    bool ok = !words.count || obey_words(session, &words, &arena, err);
    arena_free(&arena);
    return ok;
}

/* A step powers what it needs, so it serves on a board that cannot be powered fully. */
bool command_powers_board(const char *line)
{
    struct arena arena = {0};
    struct names words = prompt_words(line, &arena);
    const struct prompt_command *command = words.count > 1 ? command_named(words.items[0]) : NULL;
    bool powers =
        command && (command->obey == step ||
                    (command->obey == power && (strcasecmp(words.items[1], "on") == 0 ||
                                                strcasecmp(words.items[1], "cycle") == 0)));
    arena_free(&arena);
    return powers;
}

struct names command_completions(const struct session *session, const struct names *words,
                                 struct arena *arena)
{
    struct names names = {0};
    const struct prompt_command *command = words->count ? command_named(words->items[0]) : NULL;
    for (size_t i = 0; !words->count && i < COUNT(prompt_commands); i++)
        offer(&names, prompt_commands[i].name, arena);
    if (command && command->offer && words->count <= command->most_words)
        command->offer(session, &names, arena);
    return names;
}
