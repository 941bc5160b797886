#include "station/cli.h"
#include "station/listing.h"
#include "station/pace/pace.h"
#include "station/rehearsal.h"

#include <stdio.h>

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
    listing_margins(margins, count);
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
        listing_recipe(recipe);
        listing_wiring(given ? "Wiring, by channel"
                             : "Wiring, by channel, unless a station file differs",
                       &wiring);
        listing_levels(name, &recipe->plan);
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
            listing_station(station);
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
