#include "station/coverage.h"
#include "base/json.h"
#include "station/cli.h"
#include "station/roughness.h"

#include <math.h>
#include <string.h>

struct tally {
    const char *kind;
    const struct trial *trials;
    size_t faults, caught, located;
    bool accepted;
};

static struct tally tally_of(const struct trial *trials, size_t count, const char *kind)
{
    struct tally tally = {.kind = kind, .trials = trials};
    for (; tally.faults < count && (!kind || same(trials->fault.kind, kind)); trials++) {
        tally.faults++;
        tally.caught += trials->verdict == VERDICT_FAIL;
        tally.located += trials->located;
    }
    return tally;
}

struct summary {
    const struct recipe *recipe;
    struct coverage coverage;
    struct tally *kinds, all;
    size_t kind_count, unaccepted;
};

static void summarise(struct summary *summary)
{
    struct coverage *coverage = &summary->coverage;
    summary->all = tally_of(coverage->trials, coverage->count, NULL);
    for (size_t i = 0; i < coverage->count;) {
        struct tally *tally = ARENA_PUSH(&coverage->arena, summary->kinds, summary->kind_count);
        *tally =
            tally_of(coverage->trials + i, coverage->count - i, coverage->trials[i].fault.kind);
        tally->accepted = names_have(&summary->recipe->accepted_escapes, tally->kind);
        summary->unaccepted += tally->accepted ? 0 : tally->faults - tally->caught;
        i += tally->faults;
    }
}

static void add_counts_json(struct text *out, const struct tally *tally)
{
    json_number(out, "faults", (double)tally->faults);
    json_number(out, "caught", (double)tally->caught);
    json_number(out, "located", (double)tally->located);
    json_number(out, "escaped", (double)(tally->faults - tally->caught));
}

static void add_trials_json(struct text *out, struct summary *summary, bool escapes)
{
    const struct recipe *recipe = summary->recipe;
    json_open(out, escapes ? "escapes" : "not_located", "[");
    for (size_t i = 0; i < summary->coverage.count; i++) {
        const struct trial *trial = &summary->coverage.trials[i];
        if (trial->located || (trial->verdict != VERDICT_FAIL) != escapes)
            continue;
        json_open(out, NULL, "{");
        json_string(out, "fault", trial->fault.spec);
        json_string(out, "kind", trial->fault.kind);
        json_string(out, "location", trial->fault.location);
        json_string(out, "verdict", verdict_name(trial->verdict));
        if (escapes) {
            json_bool(out, "accepted", names_have(&recipe->accepted_escapes, trial->fault.kind));
            json_string(out, "remedy", coverage_remedy(recipe, trial, &summary->coverage.arena));
        } else {
            json_string(out, "reported_as", trial->note);
        }
        text_add(out, "}");
    }
    text_add(out, "]");
}

static void add_json(struct text *out, struct summary *summary)
{
    text_add(out, "{");
    json_string(out, "recipe", summary->recipe->name);
    json_string(out, "recipe_hash", summary->recipe->hash.hex);
    add_counts_json(out, &summary->all);
    json_open(out, "kinds", "[");
    for (size_t i = 0; i < summary->kind_count; i++) {
        json_open(out, NULL, "{");
        json_string(out, "kind", summary->kinds[i].kind);
        add_counts_json(out, &summary->kinds[i]);
        json_bool(out, "accepted", summary->kinds[i].accepted);
        text_add(out, "}");
    }
    text_add(out, "]");
    add_trials_json(out, summary, true);
    add_trials_json(out, summary, false);
    text_add(out, "}\n");
}

static void add_row(struct text *out, const char *label, const struct tally *tally)
{
    text_printf(out, "%-12s %7zu %7zu %8zu %8zu%s\n", label, tally->faults, tally->caught,
                tally->located, tally->faults - tally->caught,
                tally->accepted && tally->caught < tally->faults ? "  accepted" : "");
}

/* Escapes with one remedy share a paragraph. */
static void add_escapes(struct text *out, struct summary *summary, const struct tally *tally)
{
    const char *last = NULL;
    size_t column = 0;
    for (const struct trial *trial = tally->trials; trial < tally->trials + tally->faults;
         trial++) {
        if (trial->verdict == VERDICT_FAIL)
            continue;
        const char *remedy = coverage_remedy(summary->recipe, trial, &summary->coverage.arena);
        if (!same(remedy, last)) {
            text_printf(out, "%s\n%s escapes%s; ", last ? "\n" : "", tally->kind,
                        tally->accepted ? " (accepted)" : "");
            text_add_plain(out, remedy, 0);
        }
        column += strlen(trial->fault.spec) + 2;
        if (!same(remedy, last) || column > 96) {
            text_add(out, "\n");
            column = strlen(trial->fault.spec) + 2;
        }
        text_printf(out, "  %s", trial->fault.spec);
        last = remedy;
    }
    text_add(out, last ? "\n" : "");
}

/* Rounded down, so that 100 % means all. */
static double percent(size_t part, size_t whole)
{
    return floor(1000.0 * (double)part / (double)whole) / 10;
}

static void add_table(struct text *out, struct summary *summary)
{
    const struct tally *all = &summary->all;
    text_add_plain(out, summary->recipe->name, 0);
    text_printf(out, ", on the simulator\n\n%-12s %7s %7s %8s %8s\n", "fault", "tried", "caught",
                "located", "escaped");
    for (size_t i = 0; i < summary->kind_count; i++)
        add_row(out, summary->kinds[i].kind, &summary->kinds[i]);
    add_row(out, "all", all);
    for (size_t i = 0; i < summary->kind_count; i++)
        add_escapes(out, summary, &summary->kinds[i]);
    text_printf(out, "\nCaught %.1f %%, located %.1f %%. ", percent(all->caught, all->faults),
                percent(all->located, all->faults));
    if (summary->unaccepted)
        text_printf(out, "The recipe does not accept %zu of the escapes.\n", summary->unaccepted);
    else
        text_add(out, all->caught < all->faults ? "The recipe accepts every escape.\n"
                                                : "Nothing escapes.\n");
}

static int print_coverage(const struct args *args, struct bench_config *config)
{
    struct summary summary = {.recipe = config->recipe};
    struct text out = {0};
    struct error err;
    if (!roughness_from_args(args, config, &err) ||
        !coverage_measure(config, &summary.coverage, &err))
        return complain(&err);
    summarise(&summary);
    (arg(args, "--json") ? add_json : add_table)(&out, &summary);
    fputs(out.data, stdout);
    text_free(&out);
    arena_free(&summary.coverage.arena);
    return summary.unaccepted ? EXIT_FAIL : EXIT_PASS;
}

static int run(const struct args *args)
{
    const char *path = arg(args, "--station");
    struct error err;
    double seed = 1;
    if (!arg_number(args, "--seed", 0, UINT32_MAX, true, &seed, &err))
        return complain(&err);
    struct recipe *recipe = recipe_load(args->words[0], &err);
    if (!recipe)
        return complain(&err);
    struct station_file *station =
        path ? station_file_load(path, &err) : station_file_for_sim(recipe);
    struct bench_config config = {
        .recipe = recipe, .station = station, .simulated = true, .seed = (uint64_t)seed};
    int code = station ? print_coverage(args, &config) : complain(&err);
    if (station)
        station_file_free(station);
    recipe_free(recipe);
    return code;
}

static const struct option options[] = {
    {"--json", NULL, "print one JSON object", false},
    {"--station", "FILE", "simulate this station's meter and wiring", false},
    {"--seed", "N", "put the faults on other boards (default 1)", false},
    {0},
};

const struct command coverage_command = {
    .name = "coverage",
    .usage = "RECIPE [--json]",
    .summary = "Lists the faults that a recipe catches, locates and lets through",
    .example = "ledstation coverage backlight-16",
    .least_words = 1,
    .most_words = 1,
    .options = {options, roughness_options},
    .run = run,
};
