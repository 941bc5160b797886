#include "reports/quality/ranking.h"

#include <math.h>
#include <stdlib.h>

struct gatherer {
    const struct specs *specs;
    struct run_list runs;
    struct capability *by_spec;
    struct progress progress;
};

static void add_samples(void *context, const struct samples *samples)
{
    struct gatherer *gatherer = context;
    progress_show(&gatherer->progress, samples->run);
    for (size_t i = 0; i < samples->count; i++) {
        struct sample sample = samples->items[i];
        struct capability *entry = &gatherer->by_spec[sample.spec];
        struct limits limits = gatherer->specs->items[sample.spec].limits;
        entry->repeated |= sample.repeated;
        series_add(&entry->all, sample.value);
        if (gatherer->runs.items[samples->run].passed)
            series_add(&entry->passed, sample.value);
        entry->outside += sample.value < limits.low || sample.value > limits.high;
    }
}

static void keep_entries(struct report *report, struct ranking *ranking,
                         const struct gatherer *gatherer)
{
    const struct specs *specs = &ranking->specs;
    size_t *limit_sets = arena_alloc(report->arena, specs->count * sizeof *limit_sets);
    for (size_t i = 0; i < specs->count; i++)
        limit_sets[specs->items[i].measurement] += gatherer->by_spec[i].all.n > 0;
    for (size_t i = 0; i < specs->count; i++) {
        struct capability entry = gatherer->by_spec[i];
        const struct series *all = &entry.all, *passed = &entry.passed;
        entry.spec = &specs->items[i];
        if (!all->n || !report_wants(report, entry.spec))
            continue;
        struct limits limits = entry.spec->limits;
        entry.runs = gatherer->runs;
        entry.limits_changed = limit_sets[entry.spec->measurement] > 1;
        entry.within = capability_of(all->mean, series_within(all), limits);
        entry.overall = capability_of(all->mean, series_sd(all), limits);
        entry.passed_within = capability_of(passed->mean, series_within(passed), limits);
        entry.passed_overall = capability_of(passed->mean, series_sd(passed), limits);
        *ARENA_PUSH(report->arena, ranking->entries, ranking->count) = entry;
    }
}

static bool measure(struct report *report, struct ranking *ranking, struct run_list runs,
                    struct error *err)
{
    struct gatherer gatherer = {
        .specs = &ranking->specs,
        .runs = runs,
        .by_spec = allocate((ranking->specs.count + 1) * sizeof(struct capability)),
        .progress = report_progress(report, "capability", runs.count)};
    bool ok = db_each_samples(report->db, runs, &ranking->specs, add_samples, &gatherer, err);
    progress_end(&gatherer.progress);
    keep_entries(report, ranking, &gatherer);
    free(gatherer.by_spec);
    return ok;
}

static int in_order(const struct capability *a, double of_a, const struct capability *b,
                    double of_b)
{
    if (of_a != of_b)
        return of_a < of_b ? -1 : 1;
    if (a->spec != b->spec)
        return a->spec < b->spec ? -1 : 1;
    return (a->runs.items > b->runs.items) - (a->runs.items < b->runs.items);
}

/* Without an index, a measurement is worst if it is out of limits, and otherwise comes last. */
static double merit_of_all(const struct capability *entry)
{
    if (isnan(entry->within.actual))
        return entry->outside ? -INFINITY : INFINITY;
    return entry->within.actual;
}

/* Too few boards passed for an index: rank it worst if its own values are out of limits. */
static double merit_of_passed(const struct capability *entry)
{
    if (isnan(entry->passed_within.actual))
        return entry->outside && entry->passed.n < 2 ? -INFINITY : INFINITY;
    return entry->passed_within.actual;
}

static int worst_of_all_first(const void *left, const void *right)
{
    return in_order(left, merit_of_all(left), right, merit_of_all(right));
}

bool ranking_make(struct report *report, struct ranking *ranking, struct error *err)
{
    struct run_list all;
    *ranking = (struct ranking){0};
    if (!report_specs(report, &ranking->specs, err) ||
        !db_list_runs(report->db, FIRST_RUNS, report->arena, &all, err))
        return false;
    struct run_list kept = {all.items, 0}, failed = {0};
    ranking->boards = run_list_count_boards(all);
    for (size_t i = 0; i < all.count; i++) {
        if (!all.items[i].passed)
            *ARENA_PUSH(report->arena, failed.items, failed.count) = all.items[i];
        if (all.items[i].passed || !report->request->passed_only)
            kept.items[kept.count++] = all.items[i];
    }
    ranking->passed_boards = ranking->boards - run_list_count_boards(failed);
    ranking->naming = test_naming_of(kept);
    while (kept.count)
        if (!measure(report, ranking, run_list_take_test(&kept), err))
            return false;
    if (ranking->entries)
        qsort(ranking->entries, ranking->count, sizeof *ranking->entries, worst_of_all_first);
    return true;
}

static int worst_of_passed_first(const void *left, const void *right)
{
    const struct capability *a = ((const struct family *)left)->worst;
    const struct capability *b = ((const struct family *)right)->worst;
    return in_order(a, merit_of_passed(a), b, merit_of_passed(b));
}

static bool is_same_family(const struct capability *a, const struct capability *b)
{
    return a->runs.items == b->runs.items && a->spec->family == b->spec->family &&
           (!(a->limits_changed || b->limits_changed) ||
            (a->spec->limits.low == b->spec->limits.low &&
             a->spec->limits.high == b->spec->limits.high));
}

/* A place without variance has no shape, and pulls the mean towards normal. */
static void add_place(struct family *family, const struct family *place)
{
    double share = 1 / (double)++family->places;
    family->outside += place->outside;
    family->skewness += (place->skewness - family->skewness) * share;
    family->kurtosis += (place->kurtosis - family->kurtosis) * share;
}

size_t ranking_families(const struct ranking *ranking, bool each_place, struct arena *arena,
                        struct family **families)
{
    struct family *items = *families = arena_alloc(arena, ranking->count * sizeof *items);
    for (size_t i = 0; i < ranking->count; i++) {
        const struct capability *entry = &ranking->entries[i];
        bool varies = entry->passed.squares > 0;
        items[i] = (struct family){.worst = entry,
                                   .places = 1,
                                   .outside = entry->outside,
                                   .skewness = varies ? series_skewness(&entry->passed) : 0,
                                   .kurtosis = varies ? series_kurtosis(&entry->passed) : 0};
    }
    qsort(items, ranking->count, sizeof *items, worst_of_passed_first);
    if (each_place)
        return ranking->count;
    size_t count = 0;
    for (size_t i = 0; i < ranking->count; i++) {
        size_t at = 0;
        while (at < count && !is_same_family(items[at].worst, items[i].worst))
            at++;
        if (at < count)
            add_place(&items[at], &items[i]);
        else
            items[count++] = items[i];
    }
    return count;
}

/*
 * A shape is named only if it is both marked and unlikely to be chance. From n normal values, the
 * skewness has a standard error of sqrt(6 / n), and the kurtosis of sqrt(24 / n); the latter strays
 * much further up than down.
 */
const char *family_shape(const struct family *family)
{
    enum { LEAST_BOARDS = 30 };
    size_t boards = family->worst->passed.n;
    double error = sqrt(6 / (double)(boards * family->places));
    if (boards < LEAST_BOARDS)
        return NULL;
    if (fabs(family->skewness) > fmax(1, 3 * error))
        return "skewed";
    if (family->kurtosis > fmax(2, 4 * 2 * error))
        return "heavy tails";
    return family->kurtosis < -fmax(0.8, 2 * 2 * error) ? "flat" : NULL;
}
