#include "drivers/levels.h"
#include "recipes/places.h"
#include "station/cli.h"
#include "station/margins.h"
#include "station/pace/pace.h"
#include "station/rehearsal.h"

#include <math.h>
#include <stdio.h>

/* A row of a table whose columns have these widths; the last has none. */
static void print_row(const size_t *widths, size_t count, const char *const *cells)
{
    struct text row = {0};
    for (size_t i = 0; i < count; i++) {
        text_add(&row, "  ");
        text_add_plain(&row, cells[i], i + 1 < count ? widths[i] : 0);
    }
    puts(row.data);
    text_free(&row);
}

static void print_channels(const char *group, const char *const *signals, size_t channels)
{
    struct text list = {0};
    for (size_t i = 0; i < channels; i++) {
        if (signals[i])
            text_printf(&list, "%s%zu %s", list.length ? ", " : "", i + 1, signals[i]);
        if (list.length && (list.length > 64 || i + 1 == channels)) {
            print_result("  %-13s%s", group, list.data);
            text_clear(&list);
            group = "";
        }
    }
    text_free(&list);
}

static void print_wiring(const char *heading, const struct wiring *wiring)
{
    puts("");
    print_result("%s", heading);
    print_channels("rails", wiring->rails, FIXTURE_RAILS);
    print_channels("pins", wiring->pins, FIXTURE_PINS);
    print_channels("test points", wiring->test_points, FIXTURE_TEST_POINTS);
    print_channels("probes", wiring->probes, FIXTURE_PROBES);
    print_result("  full scale   %s at the rail monitors, %s at the probes",
                 quantity_show(wiring->monitor_full_scale_v, "V").text,
                 quantity_show(wiring->probe_full_scale_v, "V").text);
}

static void print_level(const char *name, const char *label, struct limits window)
{
    if (isinf(window.high))
        return;
    print_result("  %-13sset to %.2f V", label, level_setting(window));
    fflush(stdout);
    if (window.low > window.high)
        say("warning: %s: no one %s suits every part: one needs %.2f V, and another takes at most "
            "%.2f V; the board or its nest needs a level shifter",
            name, label, window.low, window.high);
}

static void print_levels(const char *name, const struct plan *plan)
{
    struct level_needs needs = level_needs_of(plan);
    print_level(name, "V_L", needs.logic_v);
    print_level(name, "V_I2C", needs.i2c_v);
}

static void print_step(const struct step *step)
{
    static const size_t widths[] = {18, 22, 5};
    const char *name = step->name;
    struct arena arena = {0};
    size_t classes;
    const struct limit_class *one = step_limit_classes(step, &arena, &classes);
    for (; classes > 0; classes--, one++) {
        const char *limits = arena_printf(
            &arena, "%s%s%s", show_limits(one->limits, one->unit).text, one->is_only ? "" : " at ",
            one->is_only ? "" : places_text(&one->locations, &arena));
        print_row(widths, 4,
                  (const char *[]){name, step->kind->measures[one->measure].name,
                                   arena_printf(&arena, "%5zu", one->count), limits});
        name = "";
    }
    arena_free(&arena);
    if (*name)
        print_result("  %s", name);
}

static void print_group(const struct step_group *group, const struct step *steps)
{
    struct text rules = {0};
    if (group->repeat > 1)
        text_printf(&rules, "; %u rounds", group->repeat);
    if (!group->repeat)
        text_printf(&rules, "; rounds for %s", quantity_show(group->duration_s, "s").text);
    if (group->retries)
        text_printf(&rules, "; up to %u tries as one", group->retries + 1);
    if (group->on_fail == ON_FAIL_STOP)
        text_add(&rules, "; a failure ends the test");
    if (group->skip_if_failed)
        text_add(&rules, "; skipped once the board has failed");
    if (group->name)
        print_result("  %s: %s to %s%s", group->name, steps[group->first].name,
                     steps[group->end - 1].name, text_string(&rules));
    else
        print_result("  %s:%s", steps[group->first].name, rules.data + 1);
    text_free(&rules);
}

static bool are_alike(const struct part *a, const struct part *b)
{
    return text_equal(a->chip, b->chip) && a->bus == b->bus && a->address == b->address &&
           a->riset_ohm == b->riset_ohm;
}

/* Like parts in a row share a line. */
static void print_parts(const struct board *board, struct arena *arena)
{
    const struct part *end = board->parts + board->part_count;
    for (const struct part *part = board->parts, *next = part; part < end; part = next) {
        struct names names = {0};
        for (; next < end && are_alike(part, next); next++)
            *ARENA_PUSH(arena, names.items, names.count) = next->name;
        const char *bus =
            part->bus == BUS_I2C ? arena_printf(arena, "I2C address 0x%02X", part->address) : "SPI";
        print_result("  %-13s%s: %zu x %s, %s at %s%s%s", part == board->parts ? "parts" : "",
                     places_text(&names, arena), names.count, part->chip, bus,
                     quantity_show(board_bus_hz(board, part->bus), "Hz").text,
                     part->riset_ohm > 0 ? ", riset " : "",
                     part->riset_ohm > 0 ? quantity_show(part->riset_ohm, "Ω").text : "");
    }
}

static void print_board(const struct plan *plan)
{
    const struct board *board = &plan->board;
    struct arena arena = {0};
    print_result("  board        %zu channels or dots", plan->layout.cell_count);
    print_parts(board, &arena);
    for (const struct group *group = board->groups; group < board->groups + board->group_count;
         group++) {
        struct names cells = {0};
        for (size_t i = 0; i < plan->layout.cell_count; i++)
            if (board_group(board, plan->layout.cells[i].location) == group)
                *ARENA_PUSH(&arena, cells.items, cells.count) = plan->layout.cells[i].location;
        print_result("  %-13s%s: %s on %s, %u x %s", group == board->groups ? "groups" : "",
                     group->name, places_text(&cells, &arena), group->rail, group->series,
                     show_limits((struct limits){group->vf_min, group->vf_max}, "V").text);
    }
    for (size_t i = 0; i < board->parallel_count; i++)
        print_result("  %-13s%s", i ? "" : "parallel", places_text(&board->parallel[i], &arena));
    arena_free(&arena);
}

static void print_recipe(const struct recipe *recipe)
{
    const struct plan *plan = &recipe->plan;
    print_result("Recipe %s, revision %s: product %s, stage %s", recipe->name, recipe->revision,
                 recipe->product, recipe->stage);
    print_result("  SHA-256      %s", recipe->hash.hex);
    print_board(plan);
    for (size_t i = 0; i < plan->figures.count; i++)
        print_result("  %-13s%s", i ? "" : "worked out", plan->figures.items[i]);
    if (plan->guard_band > 0)
        print_result("  guard band   %g x the uncertainty", plan->guard_band);
    puts("");
    print_result("Steps, with what they measure, how many results, and the limits");
    for (size_t i = 0; i < recipe->step_count; i++)
        print_step(&recipe->steps[i]);
    if (recipe->group_count)
        puts("\nGroups of steps, and steps that may be skipped");
    for (size_t i = 0; i < recipe->group_count; i++)
        print_group(&recipe->groups[i], recipe->steps);
}

static void print_if_given(const char *label, const char *kind, const char *value)
{
    if (value)
        print_result("  %-13s%s%s", label, kind, value);
}

static void print_address(const struct instrument_address *address)
{
    print_if_given("", "on ", address->port);
    print_if_given("", "on the LAN at ", address->lan);
    print_if_given("", "USB id ", address->usb_id);
    print_if_given("", "USB serial number ", address->usb_serial);
}

static void print_supplies(const struct station_file *station)
{
    for (size_t i = 0; i < station->wiring.supply_count; i++) {
        const struct supply_wiring *supply = &station->wiring.supplies[i];
        print_if_given("supply", "", supply->model);
        print_address(&station->supply_addresses[i]);
        for (size_t rail = 0; rail < FIXTURE_RAILS; rail++)
            if (supply->outputs[rail])
                print_result("  %-13soutput %u feeds rail %zu", "", supply->outputs[rail],
                             rail + 1);
    }
    if (station->current_rating_a > 0)
        print_if_given("fixture", "rated ", quantity_show(station->current_rating_a, "A").text);
}

/* With a rating in the station file, such a limit has been refused already. */
static void warn_of_high_limits(const char *name, const struct board *board)
{
    for (const struct rail *rail = board->rails; rail < board->rails + board->rail_count; rail++)
        if (rail->current_limit_a > USUAL_CURRENT_RATING_A)
            say("warning: %s: %s's current limit of %s is above the %s that the usual fixture is "
                "rated for; lower it, or give fixture.current_rating in the station file",
                name, rail->name, quantity_show(rail->current_limit_a, "A").text,
                quantity_show(USUAL_CURRENT_RATING_A, "A").text);
}

static void print_station(const struct station_file *station)
{
    const struct meter_config *meter = &station->meter;
    print_result("Station %s, on %g Hz mains", station->id, station->mains_hz);
    print_if_given("database", "", station->database);
    print_if_given("controller", "on ", station->controller.port);
    print_if_given("controller", "USB serial number ", station->controller.usb_serial);
    print_if_given("meter", "", meter->model ? meter->model : "any known model");
    print_address(&meter->address);
    print_if_given("", "calibration due ", station->calibration_due);
    print_supplies(station);
    print_wiring("Wiring, by channel; a group that is not listed is wired in the recipe's order",
                 &station->wiring);
    fflush(stdout);
    if (station->warning)
        say("warning: %s: %s", station->name, station->warning);
    if (!station->controller.port && !station->controller.usb_serial)
        say("warning: %s names no controller, so it serves dry runs only", station->name);
}

static void print_margins(const struct margin *margins, size_t count)
{
    static const size_t widths[] = {18, 22, 11, 11};
    print_row(widths, 5, (const char *[]){"step", "result", "tolerance", "uncertainty", "ratio"});
    for (size_t i = 0; i < count; i++) {
        const struct result *result = margins[i].result;
        struct shown tolerance = quantity_show(margins[i].tolerance, result->unit);
        struct shown uncertainty = quantity_show(result->uncertainty, result->unit);
        char ratio[32];
        snprintf(ratio, sizeof ratio, "%.*f", margins[i].ratio < 100, margins[i].ratio);
        print_row(
            widths, 5,
            (const char *[]){result->step, result->name, tolerance.text, uncertainty.text, ratio});
    }
}

static bool judge_margins(const char *name, const struct board *board, const struct margin *margins,
                          size_t count, struct error *err)
{
    size_t refused = 0;
    for (const struct margin *margin = margins; margin < margins + count; margin++) {
        const struct result *result = margin->result;
        refused += !margin->judgeable;
        if (!margin->judgeable || margin->ratio < SOUND_RATIO)
            say("%s%s: step %s: %s %s: its tolerance of %s is %.2f times its uncertainty of %s",
                margin->judgeable ? "warning: " : "", name, result->step, result->name,
                margin->judgeable ? "has a test uncertainty ratio under 4" : "cannot be judged",
                quantity_show(margin->tolerance, result->unit).text, margin->ratio,
                quantity_show(result->uncertainty, result->unit).text);
    }
    if (refused && has_other_loads(board))
        return fail(err, BLAME_INPUT,
                    "%s: the board's other loads leave too little margin for %zu of the limits; "
                    "widen those, leave "
                    "their steps out with `at`, or hold the loads still during the test",
                    name, refused);
    return !refused || fail(err, BLAME_INPUT,
                            "%s: this station cannot judge %zu of the limits; widen them, or use "
                            "a more accurate meter",
                            name, refused);
}

static bool judge_dry_run(const char *name, const struct recipe *recipe,
                          const struct station_file *station, struct run *run, struct error *err)
{
    const struct evidence *evidence = &run->evidence;
    size_t count;
    struct margin *margins = find_margins(&recipe->plan.board, &run->evidence, &count);
    puts("");
    print_result("Uncertainty, from a simulated good board and %s", run->meter);
    print_margins(margins, count);
    fflush(stdout);
    if (!judge_margins(name, &recipe->plan.board, margins, count, err))
        return false;
    if (run->verdict == VERDICT_FAIL) {
        say("warning: %s: a simulated good board fails, so steps may have gone unchecked: %s", name,
            evidence->finding_count ? evidence->findings[0].message : "see a dry run");
        return true;
    }
    if (run->verdict != VERDICT_PASS)
        return fail(err, BLAME_INPUT, "%s: a dry run on %s ends in ERROR: %s", name, station->name,
                    run->reason);
    if (!check_golden_values(&recipe->line.golden, evidence, err))
        return fail_at(err, "%s", name);
    return check_golden_values(&station->line.golden, evidence, err) ||
           fail_at(err, "%s", station->name);
}

static void print_cycle_time(const struct rehearsal *rehearsal)
{
    const struct evidence *evidence = &rehearsal->run.evidence;
    const struct step_try *slowest = evidence->tries;
    for (size_t i = 0; i < evidence->try_count; i++)
        slowest = evidence->tries[i].seconds > slowest->seconds ? &evidence->tries[i] : slowest;
    puts("");
    print_result("Cycle time: %s %s for a good board, by simulation and without handling",
                 rehearsal->given_up ? "more than" : "about",
                 quantity_show(rehearsal->seconds, "s").text);
    if (slowest->seconds > rehearsal->seconds / 4)
        print_result("  %s takes %s of that; `ledstation run --sim --timing` shows why",
                     slowest->step, quantity_show(slowest->seconds, "s").text);
}

static void warn_of_rehearsal(const char *name, const struct run *run)
{
    const struct evidence *evidence = &run->evidence;
    say("warning: %s: a simulated good board ends as %s: %s", name, verdict_name(run->verdict),
        evidence->finding_count ? evidence->findings[0].message : run->reason);
}

/*
 * With no station file the bench is a guess, so what goes wrong on it is only warned of. But no
 * better meter makes up for the board's other loads, so those are judged in any case.
 */
static bool check_by_rehearsal(const char *name, const struct recipe *recipe,
                               const struct station_file *station, bool given, struct error *err)
{
    bool judged = given || has_other_loads(&recipe->plan.board);
    struct rehearsal rehearsal = {.brief = !judged};
    bool ok = rehearse(recipe, station, &rehearsal, err);
    bool timed = ok && (rehearsal.run.verdict == VERDICT_PASS || rehearsal.given_up);
    if (timed) {
        print_cycle_time(&rehearsal);
        pace_explain(recipe, station, &rehearsal);
        fflush(stdout);
    }
    if (given && rehearsal.assumed.length)
        say("warning: %s: %s", station->name, rehearsal.assumed.data);
    if (judged)
        ok = ok && judge_dry_run(name, recipe, station, &rehearsal.run, err);
    else if (!ok)
        say("warning: %s: it cannot be simulated: %s", name, err->message);
    else if (!timed)
        warn_of_rehearsal(name, &rehearsal.run);
    rehearsal_free(&rehearsal);
    return ok || !judged;
}

static bool check_recipe(const char *name, const struct recipe *recipe,
                         const struct station_file *given, struct error *err)
{
    struct station_file *plain = station_file_for_sim(recipe);
    const struct station_file *station = given ? given : plain;
    const struct names *approved = &station->line.approved_recipes;
    struct wiring wiring;
    bool ok = station_wiring(station, recipe, &wiring, err);
    if (ok) {
        print_recipe(recipe);
        print_wiring(given ? "Wiring, by channel"
                           : "Wiring, by channel, unless a station file differs",
                     &wiring);
        print_levels(name, &recipe->plan);
        fflush(stdout);
    }
    for (size_t i = 0; i < recipe->plan.warning_count; i++)
        say("warning: %s: %s", name, recipe->plan.warnings[i]);
    if (station->current_rating_a == 0)
        warn_of_high_limits(name, &recipe->plan.board);
    if (approved->count && !names_have(approved, recipe->hash.hex))
        say("warning: %s: %s has not approved it for production", name, station->name);
    ok = ok && check_by_rehearsal(name, recipe, station, given != NULL, err);
    station_file_free(plain);
    return ok;
}

static bool check_bytes(const char *name, const struct text *bytes,
                        const struct station_file *given, struct problems *problems,
                        struct error *err)
{
    if (!given && is_station_file(text_string(bytes), bytes->length)) {
        struct station_file *station =
            station_file_check(name, bytes->data, bytes->length, problems, err);
        bool ok = station != NULL;
        if (ok)
            print_station(station);
        station_file_free(station);
        return ok;
    }
    struct recipe *recipe = recipe_check(name, text_string(bytes), bytes->length, problems, err);
    bool ok = recipe && check_recipe(name, recipe, given, err);
    recipe_free(recipe);
    return ok;
}

/* Gives the exit code. */
static int check_file(const char *name, const struct station_file *given)
{
    struct text bytes = {0};
    struct problems problems = {0};
    struct error err;
    int code = EXIT_PASS;
    if (recipe_bytes(name, &bytes, &err) && check_bytes(name, &bytes, given, &problems, &err))
        print_result("%s: OK", name);
    else
        code = problems.count ? EXIT_USAGE : complain(&err);
    for (size_t i = 0; i < problems.count; i++)
        say("%s", problems.items[i].message);
    if (problems.overflowed)
        say("%s: there are more errors than these %d", name, MOST_PROBLEMS);
    problems_free(&problems);
    text_free(&bytes);
    return code;
}

static int check(const struct args *args)
{
    struct error err;
    struct station_file *station = NULL;
    if (arg(args, "--station") && !(station = station_file_load(arg(args, "--station"), &err)))
        return complain(&err);
    int code = EXIT_PASS;
    for (size_t i = 0; i < args->word_count; i++) {
        int outcome = check_file(args->words[i], station);
        code = outcome == EXIT_PASS ? code : outcome;
        if (i + 1 < args->word_count)
            puts("");
        fflush(stdout);
    }
    station_file_free(station);
    return code;
}

static const struct option options[] = {
    {"--station", "FILE", "also check that this station is wired for it and can judge its limits",
     false},
    {0},
};

const struct command check_command = {
    .name = "check",
    .usage = "FILE... [--station FILE]",
    .summary = "Checks recipes or station files, without hardware",
    .example = "ledstation check lamp.json --station bench-1.json",
    .least_words = 1,
    .most_words = CLI_MOST_ARGS,
    .options = {options},
    .run = check,
};
