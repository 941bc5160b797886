/*
 * A board belongs to the day, lot, station and recipe of its first attempt, so that a retest can
 * never be taken for a first pass.
 */
#include "reports/quality/job.h"
#include "reports/stats/series.h"

#include <math.h>
#include <string.h>

struct tally {
    const char *name;
    size_t boards, first_failures, final_failures;
    size_t runs, retests, errors, aborted;
    struct series seconds;
    /* The board last counted in each of the first three, since it may have several stages. */
    size_t last_board, last_first_failure, last_final_failure;
};

struct tallies {
    struct arena *arena;
    struct tally all;
    struct groups {
        struct tally *items; /* in order of name */
        size_t count;
    } by[GROUPINGS];
};

static void count_once(size_t *count, size_t *last, size_t board)
{
    *count += *last != board;
    *last = board;
}

static void tally_add(struct tally *tally, const struct outcome *run)
{
    tally->runs++;
    tally->errors += run->verdict == VERDICT_ERROR;
    tally->aborted += run->verdict == VERDICT_ABORTED;
    if (run->verdict != VERDICT_PASS && run->verdict != VERDICT_FAIL)
        return;
    if (isfinite(run->seconds))
        series_add(&tally->seconds, run->seconds);
    if (!run->first) {
        tally->retests++;
        return;
    }
    count_once(&tally->boards, &tally->last_board, run->board);
    if (run->verdict == VERDICT_FAIL)
        count_once(&tally->first_failures, &tally->last_first_failure, run->board);
    if (!run->finally_passed)
        count_once(&tally->final_failures, &tally->last_final_failure, run->board);
}

static struct tally *tally_named(struct arena *arena, struct groups *groups, const char *name)
{
    size_t low = 0, high = groups->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        int order = strcmp(name, groups->items[middle].name);
        if (order == 0)
            return &groups->items[middle];
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    (void)ARENA_PUSH(arena, groups->items, groups->count);
    struct tally *tally = &groups->items[low];
    memmove(tally + 1, tally, (groups->count - 1 - low) * sizeof *tally);
    *tally = (struct tally){.name = arena_copy(arena, name)};
    return tally;
}

static void count_run(void *context, const struct outcome *run)
{
    struct tallies *tallies = context;
    tally_add(&tallies->all, run);
    for (size_t i = 0; i < GROUPINGS; i++)
        tally_add(
            tally_named(tallies->arena, &tallies->by[i], run->groups[i] ? run->groups[i] : ""),
            run);
}

static double yield_of(const struct tally *tally, size_t failures)
{
    return tally->boards ? (double)(tally->boards - failures) / (double)tally->boards : NAN;
}

static void add_tally(struct block *block, const char *key, const char *title,
                      const struct tally *tally)
{
    const struct series *seconds = &tally->seconds;
    const char *name = tally->name && *tally->name ? tally->name : NULL;
    ROW(block, {key, NULL, as_text(name)}, {NULL, title, as_text(name ? name : "(none)")},
        {"boards", "Boards", as_count(tally->boards)},
        {"first_pass_yield", "First-pass yield",
         as_percent(yield_of(tally, tally->first_failures))},
        {"final_yield", "Final yield", as_percent(yield_of(tally, tally->final_failures))},
        {"first_passes", NULL, as_count(tally->boards - tally->first_failures)},
        {"final_passes", NULL, as_count(tally->boards - tally->final_failures)},
        {"runs", NULL, as_count(tally->runs)}, {"retests", "Retests", as_count(tally->retests)},
        {"errors", "Station errors",
         toned(as_count(tally->errors), tally->errors ? TONE_WARN : TONE_PLAIN)},
        {"aborted", "Aborted", as_count(tally->aborted)},
        {"mean_cycle_seconds", "Cycle time", as_quantity(seconds->n ? seconds->mean : NAN, "s", 3)},
        {"longest_cycle_seconds", NULL, as_quantity(seconds->n ? seconds->most : NAN, "s", 3)});
}

static bool add_headline(struct job *job, struct tallies *tallies, struct error *err)
{
    *tallies = (struct tallies){.arena = job->arena};
    if (!db_each_outcome(job->db, count_run, tallies, err))
        return false;
    add_tally(page_add(job->page, BLOCK_FIGURES, NULL, NULL), NULL, NULL, &tallies->all);
    if (job->run_count > tallies->all.runs)
        page_note(job->page, "Left out: %s of golden boards or studies.",
                  counted(job->run_count - tallies->all.runs, "run").text);
    if (tallies->all.runs && !tallies->all.boards)
        page_note(job->page, "No board completed its first attempt within this selection.");
    return true;
}

static void add_fates(struct job *job, const struct tally *all)
{
    static const char *labels[] = {"passed first time", "failed first time", "still failing"};
    double *counts = arena_alloc(job->arena, COUNT(labels) * sizeof *counts);
    counts[0] = (double)(all->boards - all->first_failures);
    counts[1] = (double)all->first_failures;
    counts[2] = (double)all->final_failures;
    page_plot(job->page, "Boards",
              (struct plot){.count = COUNT(labels),
                            .x_to = 1,
                            .labels = labels,
                            .traces = {{.values = counts, .bars = true}}})
        ->half = true;
}

static void add_trend(struct job *job, const struct groups *days)
{
    const char **labels = arena_alloc(job->arena, days->count * sizeof *labels);
    double *first = arena_alloc(job->arena, days->count * sizeof *first);
    double *final = arena_alloc(job->arena, days->count * sizeof *final);
    size_t count = 0;
    for (const struct tally *day = days->items; day < days->items + days->count; day++) {
        labels[count] = day->name;
        first[count] = yield_of(day, day->first_failures);
        final[count] = yield_of(day, day->final_failures);
        count += day->boards > 0;
    }
    page_plot(job->page, "Yield by day",
              (struct plot){.count = count,
                            .x_to = 1,
                            .labels = labels,
                            .y_unit = "ratio",
                            .y_ceiling = 1,
                            .traces = {{"First-pass yield", .values = first},
                                       {"Final yield", .values = final}}})
        ->half = true;
}

static bool add_station_errors(struct job *job, struct error *err)
{
    struct station_error *errors = NULL;
    size_t count;
    if (!db_station_errors(job->db, job->arena, &errors, &count, err))
        return false;
    struct block *table = page_add(job->page, BLOCK_TABLE, "station_errors", "Station errors");
    table->most_shown = job_top(job, 10);
    for (size_t i = 0; i < count; i++)
        ROW(table, {"runs", "Runs", as_count(errors[i].runs)},
            {"station", "Station", as_text(errors[i].station)},
            {"reason", "Reason", as_text(errors[i].reason)});
    return true;
}

bool yield_report(struct job *job, struct error *err)
{
    static const struct {
        const char *table_key, *table_title, *key, *title;
    } names[GROUPINGS] = {[BY_DAY] = {"by_day", "By day (UTC)", "day", "Day"},
                          [BY_LOT] = {"by_lot", "By lot", "lot", "Lot"},
                          [BY_STATION] = {"by_station", "By station", "station", "Station"},
                          [BY_RECIPE] = {"by_recipe", "By recipe", "recipe", "Recipe"}};
    struct tallies tallies;
    if (!add_headline(job, &tallies, err))
        return false;
    if (tallies.all.boards) {
        add_fates(job, &tallies.all);
        add_trend(job, &tallies.by[BY_DAY]);
    }
    for (size_t i = 0; i < GROUPINGS; i++) {
        struct block *table =
            page_add(job->page, BLOCK_TABLE, names[i].table_key, names[i].table_title);
        for (size_t j = 0; j < tallies.by[i].count; j++)
            add_tally(table, names[i].key, names[i].title, &tallies.by[i].items[j]);
        if (i == GROUPINGS - 1)
            table->caption = "A board counts where its first attempt was made, and its final yield "
                             "follows its latest attempt anywhere. Station errors and aborted runs "
                             "are not attempts. Cycle time is the mean bench time of an attempt.";
    }
    return add_station_errors(job, err);
}

bool yield_summary(struct job *job, struct error *err)
{
    struct tallies tallies;
    return add_headline(job, &tallies, err);
}
