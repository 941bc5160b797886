/* Steps that work with any chip, for checks that need no C. Each begins on a fully powered board.
 */
#include "drivers/checks.h"

#include "base/text.h"

#include <math.h>

static bool ready(struct test *test, struct error *err)
{
    if (!test->plan->chip->ready(test, err))
        return false;
    timed_list_bypass_meter(
        test->list); /* the recipe may light more than the meter's range can carry */
    return true;
}

static bool finish(struct test *test, struct error *err)
{
    return test->plan->chip->finish(test, err);
}

static bool is_among(const char *key, const char *name, const struct names *valid,
                     struct error *err)
{
    return plan_known(key, &(struct names){&name, 1}, valid, err);
}

enum { CHIP, ADDRESS, VALUE, MASK };

#define CHIP_PARAM                                                                                 \
    {                                                                                              \
        "chip", "Which chip of a cascade", PARAM_INTEGER, .least = 1, .most = 16, .fallback = 1    \
    }
#define BYTE_PARAM(key, help)                                                                      \
    {                                                                                              \
        key, help, PARAM_INTEGER, .most = 255, .required = true                                    \
    }

static bool plan_access(struct plan *plan, const struct step *step, int value, struct error *err)
{
    if (step->args[CHIP].number > plan->board.chips)
        return fail(err, BLAME_INPUT, "chip: the board has only %u", plan->board.chips);
    return plan->chip->allows(plan, (unsigned)step->args[ADDRESS].number, value, err);
}

static bool plan_write(struct plan *plan, struct step *step, struct error *err)
{
    return plan_access(plan, step, (int)step->args[VALUE].number, err);
}

static bool run_write(struct test *test, const struct step *step, struct error *err)
{
    const struct arg *args = step->args;
    return ready(test, err) &&
           test->plan->chip->write(test, (unsigned)args[CHIP].number, (uint8_t)args[ADDRESS].number,
                                   (uint8_t)args[VALUE].number, err) &&
           finish(test, err);
}

static const struct step_kind write_register = {
    .name = "write_register",
    .help = "Writes one register",
    .params = {CHIP_PARAM, BYTE_PARAM("address", "The register"),
               BYTE_PARAM("value", "Its new value")},
    .plan = plan_write,
    .run = run_write,
};

static bool plan_read(struct plan *plan, struct step *step, struct error *err)
{
    unsigned expected = (unsigned)step->args[VALUE].number,
             mask = (unsigned)step->args[MASK].number;
    if (expected & ~mask)
        return fail(err, BLAME_INPUT, "expect: 0x%02X has bits outside the mask 0x%02X", expected,
                    mask);
    step_expect(step, 0, 1, expected, expected);
    return plan_access(plan, step, -1, err);
}

static bool run_read(struct test *test, const struct step *step, struct error *err)
{
    unsigned chip = (unsigned)step->args[CHIP].number;
    uint8_t value;
    if (!ready(test, err) ||
        !test->plan->chip->read(test, chip, (uint8_t)step->args[ADDRESS].number, &value, err) ||
        !finish(test, err))
        return false;
    test_record(test, 0, arena_printf(&test->evidence->arena, "U%u", chip),
                reading_exact(value & (unsigned)step->args[MASK].number));
    return true;
}

static const struct step_kind read_register = {
    .name = "read_register",
    .help = "Reads one register and compares it",
    .params = {CHIP_PARAM,
               BYTE_PARAM("address", "The register"),
               BYTE_PARAM("expect", "What its masked bits must be"),
               {"mask", "The bits that count", PARAM_INTEGER, .least = 1, .most = 255,
                .fallback = 255}},
    .measures = {{"register", "The masked value", "", "register", .exact = true}},
    .plan = plan_read,
    .run = run_read,
};

enum { PIN, LEVEL };

static bool plan_pin(struct plan *plan, struct step *step, struct error *err)
{
    return is_among("pin", step->args[PIN].text, &plan->board.pins, err) ||
           fail(err, BLAME_INPUT, "%s (a step can set only what board.pins lists)", err->message);
}

static bool run_pin(struct test *test, const struct step *step, struct error *err)
{
    if (!ready(test, err))
        return false;
    test_set_pin(test, step->args[PIN].text, step->args[LEVEL].number > 0);
    return finish(test, err);
}

static const struct step_kind set_pin = {
    .name = "set_pin",
    .help = "Drives one of the board's spare pins",
    .params = {{"pin", "One of board.pins", PARAM_TEXT, .required = true},
               {"level", "Its new level", PARAM_CHOICE, .required = true,
                .choices = (const char *const[]){"low", "high", NULL}}},
    .plan = plan_pin,
    .run = run_pin,
};

static bool run_wait(struct test *test, const struct step *step, struct error *err)
{
    if (!ready(test, err))
        return false;
    timed_list_wait(test->list, step->args[0].number, COST_RECIPE);
    return finish(test, err);
}

static const struct step_kind wait = {
    .name = "wait",
    .help = "Waits with the board powered",
    .params = {{"time", "How long", PARAM_QUANTITY, "s", 1e-6, 3600, .required = true}},
    .plan = plan_time,
    .run = run_wait,
};

enum { PLACE, APERTURE, PEAK };

#define APERTURE_PARAM                                                                             \
    {                                                                                              \
        "aperture", "The least time that the meter averages over", PARAM_QUANTITY, "s", 1e-4, 1,   \
            .fallback = 0.02                                                                       \
    }

/* A place among the board's rails and these further lists. The recipe gives the limits. */
static bool plan_place(struct plan *plan, struct step *step, const struct names *more[2],
                       struct error *err)
{
    struct names valid = {0};
    for (size_t i = 0; i < plan->board.rail_count; i++)
        *ARENA_PUSH(&plan->arena, valid.items, valid.count) = plan->board.rails[i].name;
    for (size_t list = 0; more && list < 2; list++)
        for (size_t i = 0; i < more[list]->count; i++)
            *ARENA_PUSH(&plan->arena, valid.items, valid.count) = more[list]->items[i];
    step_expect(step, 0, 1, -INFINITY, INFINITY);
    return is_among(step->kind->params[PLACE].key, step->args[PLACE].text, &valid, err);
}

static bool read_meter(struct test *test, const struct step *step, struct metering need,
                       struct reading *reading, struct error *err)
{
    need.noise = fmin(limits_tolerance(step->limits[0]), need.peak) / 10;
    need.least_aperture_s = step->args[APERTURE].number;
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    timed_list_read_meter(test->list, reading);
    return true;
}

static bool plan_voltage(struct plan *plan, struct step *step, struct error *err)
{
    const struct names *more[] = {&plan->board.test_points, &plan->board.probes};
    return plan_place(plan, step, more, err);
}

static bool run_voltage(struct test *test, const struct step *step, struct error *err)
{
    const struct board *board = test->board;
    const char *point = step->args[PLACE].text;
    struct metering need = {.point = point};
    struct reading volts;
    for (size_t i = 0; i < board->rail_count; i++)
        need.peak = fmax(need.peak, board->rails[i].volts * (1 + board->rails[i].tolerance));
    if (!ready(test, err))
        return false;
    if (names_have(&board->test_points, point)) {
        if (!read_meter(test, step, need, &volts, err))
            return false;
    } else if (board_rail(board, point)) {
        timed_list_read_monitor(test->list, board_rail(board, point), ADC_RAIL, &volts);
    } else {
        timed_list_read_probe(test->list, point, &volts);
    }
    if (!finish(test, err))
        return false;
    test_record(test, 0, point, volts);
    return true;
}

static const struct step_kind measure_voltage = {
    .name = "measure_voltage",
    .help = "Measures a test point with the meter, or a rail or probe point with the controller",
    .params = {{"point", "A test point, a rail or a probe point", PARAM_TEXT, .required = true},
               APERTURE_PARAM},
    .measures = {{"voltage", "Against ground", "V", .finding = "voltage"}},
    .plan = plan_voltage,
    .run = run_voltage,
};

static bool plan_current(struct plan *plan, struct step *step, struct error *err)
{
    return plan_place(plan, step, NULL, err);
}

static bool run_current(struct test *test, const struct step *step, struct error *err)
{
    const struct rail *rail = board_rail(test->board, step->args[PLACE].text);
    struct metering need = {
        .rail = rail->name,
        .peak = step->args[PEAK].given ? step->args[PEAK].number : rail->current_limit_a,
        .burden_v = rail->volts / 20,
    };
    struct reading amps;
    if (!ready(test, err) || !read_meter(test, step, need, &amps, err) || !finish(test, err))
        return false;
    test_record(test, 0, rail->name, amps);
    return true;
}

static const struct step_kind measure_current = {
    .name = "measure_current",
    .help = "Measures the mean current into a rail",
    .params = {{"rail", "The rail", PARAM_TEXT, .required = true},
               APERTURE_PARAM,
               {"peak", "The most that a good board draws; by default the rail's current limit",
                PARAM_QUANTITY, "A", .least = 1e-9, .most = 3}},
    .measures = {{"rail_current", "Into the board", "A", .finding = "current"}},
    .plan = plan_current,
    .run = run_current,
};

enum { QUESTION, EXPECT, DRY_RUN };

static const char *const no_yes[] = {"no", "yes", NULL};

static bool plan_ask(struct plan *plan, struct step *step, struct error *err)
{
    (void)plan, (void)err;
    step_expect(step, 0, 1, step->args[EXPECT].number, step->args[EXPECT].number);
    return true;
}

static bool run_ask(struct test *test, const struct step *step, struct error *err)
{
    const struct arg *args = step->args;
    const struct asker *asker = &test->asker;
    bool dry_answer = args[args[DRY_RUN].given ? DRY_RUN : EXPECT].number > 0;
    int answer = -1;
    if (!ready(test, err))
        return false;
    while (answer < 0) {
        /* Each round feeds the watchdog, and looks at the lid and for an abort. */
        timed_list_wait(test->list, 0.01, COST_RECIPE);
        if (!timed_list_run(test->list, err))
            return false;
        answer = asker->answer ? asker->answer(asker->context, args[QUESTION].text, dry_answer)
                               : dry_answer;
    }
    if (!finish(test, err))
        return false;
    if (!test_record(test, 0, "", reading_exact(answer > 0)))
        test_blame(test, "visual", "", "%s The operator answered %s", args[QUESTION].text,
                   no_yes[answer > 0]);
    return true;
}

static const struct step_kind ask = {
    .name = "ask",
    .help = "Asks the operator a yes-or-no question, with the board as the steps before left it",
    .params = {{"question", "What the operator reads", PARAM_TEXT, .required = true},
               {"expect", "The answer for a good board", PARAM_CHOICE, .fallback = 1,
                .choices = no_yes},
               {"dry_run", "The answer in a dry run; by default the expected one", PARAM_CHOICE,
                .fallback = 1, .choices = no_yes}},
    .measures = {{"answer", "1 for yes, 0 for no", "", "visual", .exact = true}},
    .plan = plan_ask,
    .run = run_ask,
};

const struct step_kind *const general_steps[] = {
    &write_register,  &read_register,   &set_pin, &wait,
    &measure_voltage, &measure_current, &ask,     NULL,
};
