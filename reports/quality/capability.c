/* Products, stages and sets of limits are never mixed: each gets a row of its own. */
#include "reports/quality/distribution.h"
#include "reports/stats/control.h"
#include "reports/stats/series.h"

#include <math.h>
#include <stdlib.h>

enum { ENOUGH_BOARDS = 30, CHARTED = 3 };
static const double capable = 1.33;

struct entry {
    struct run_list runs;
    size_t spec;
    struct series all, passed;
    size_t outside;
    bool limits_changed;
    struct indices within, overall;
};

struct ranking {
    struct specs specs;
    struct entry *entries; /* worst first */
    size_t count, boards;
    bool one_test, simulated;
};

static void add_samples(struct entry *by_spec, const struct specs *specs,
                        const struct samples *samples, bool passed)
{
    for (size_t i = 0; i < samples->count; i++) {
        struct sample sample = samples->items[i];
        struct entry *entry = &by_spec[sample.spec];
        struct limits limits = specs->items[sample.spec].limits;
        series_add(&entry->all, sample.value);
        if (passed)
            series_add(&entry->passed, sample.value);
        entry->outside += sample.value < limits.low || sample.value > limits.high;
    }
}

static void keep_entries(struct job *job, struct ranking *ranking, const struct entry *by_spec,
                         struct run_list runs)
{
    const struct specs *specs = &ranking->specs;
    size_t *limit_sets = arena_alloc(job->arena, specs->count * sizeof *limit_sets);
    for (size_t i = 0; i < specs->count; i++)
        limit_sets[specs->items[i].measurement] += by_spec[i].all.n > 0;
    for (size_t i = 0; i < specs->count; i++) {
        const struct spec *spec = &specs->items[i];
        struct entry entry = by_spec[i];
        if (!entry.all.n || !job_wants(job, spec))
            continue;
        entry.runs = runs;
        entry.spec = i;
        entry.limits_changed = limit_sets[spec->measurement] > 1;
        entry.within = capability_of(entry.all.mean, series_within(&entry.all), spec->limits);
        entry.overall = capability_of(entry.all.mean, series_sd(&entry.all), spec->limits);
        *ARENA_PUSH(job->arena, ranking->entries, ranking->count) = entry;
    }
}

static bool measure(struct job *job, struct ranking *ranking, struct run_list runs,
                    struct error *err)
{
    struct entry *by_spec = allocate(ranking->specs.count * sizeof *by_spec);
    struct samples samples = samples_new(job->arena, &ranking->specs);
    struct progress progress = job_progress(job, "capability", runs.count);
    bool ok = true;
    for (size_t i = 0; ok && i < runs.count; i++) {
        ok = db_read_samples(job->db, runs.items[i].number, &ranking->specs, &samples, err);
        add_samples(by_spec, &ranking->specs, &samples, runs.items[i].passed);
        progress_show(&progress, i);
    }
    progress_end(&progress);
    keep_entries(job, ranking, by_spec, runs);
    free(by_spec);
    return ok;
}

/* Without an index, a measurement is worst if it is out of limits, and otherwise comes last. */
static double merit(const struct entry *entry)
{
    if (isnan(entry->within.actual))
        return entry->outside ? -INFINITY : INFINITY;
    return entry->within.actual;
}

static int worst_first(const void *left, const void *right)
{
    const struct entry *a = left, *b = right;
    if (merit(a) != merit(b))
        return merit(a) < merit(b) ? -1 : 1;
    return (a->spec > b->spec) - (a->spec < b->spec);
}

static bool rank(struct job *job, struct ranking *ranking, struct error *err)
{
    struct run_list all;
    *ranking = (struct ranking){.simulated = job->page->simulated};
    if (!job_specs(job, &ranking->specs, err) ||
        !db_list_runs(job->db, FIRST_RUNS, job->arena, &all, err))
        return false;
    for (size_t i = 0; i < all.count; i++)
        if (all.items[i].passed || !job->request->passed_only)
            all.items[ranking->boards++] = all.items[i];
    all.count = ranking->boards;
    ranking->one_test = is_one_test(all);
    while (all.count)
        if (!measure(job, ranking, take_alike(&all, false), err))
            return false;
    if (ranking->entries)
        qsort(ranking->entries, ranking->count, sizeof *ranking->entries, worst_first);
    return true;
}

static const char *remark(struct arena *arena, const struct entry *entry, struct limits limits)
{
    const char *remarks[] = {
        entry->limits_changed ? "limits changed" : NULL,
        entry->all.n < 2               ? "too few boards"
        : entry->all.squares == 0      ? "no variance"
        : entry->all.n < ENOUGH_BOARDS ? "few boards"
                                       : NULL,
        isinf(limits.low) && isinf(limits.high)   ? "no limits"
        : isinf(limits.low) || isinf(limits.high) ? "one-sided"
                                                  : NULL,
    };
    const char *joined = NULL;
    for (size_t i = 0; i < COUNT(remarks); i++)
        if (remarks[i])
            joined = joined ? arena_printf(arena, "%s, %s", joined, remarks[i]) : remarks[i];
    return joined;
}

static struct value as_index(double index)
{
    return as_decimal(index, 0.01);
}

static struct value as_judged_index(double index)
{
    return toned(as_index(index), index < 1 ? TONE_BAD : index < capable ? TONE_WARN : TONE_PLAIN);
}

static void add_entry(struct block *table, const struct ranking *ranking, const struct entry *entry,
                      const struct block *charts)
{
    const struct spec *spec = &ranking->specs.items[entry->spec];
    const struct series *all = &entry->all;
    const char *unit = spec->unit;
    struct shown limits = show_limits(spec->limits, unit);
    double of_passed =
        capability_of(entry->passed.mean, series_sd(&entry->passed), spec->limits).actual;
    ROW(table,
        {"product", ranking->one_test ? NULL : "Product", as_text(entry->runs.items->product)},
        {"stage", ranking->one_test ? NULL : "Stage", as_text(entry->runs.items->stage)},
        {"step", NULL, as_text(spec->step)}, {"name", "Measurement", as_text(spec->name)},
        {"location", "Location", as_text(spec->location)}, {"unit", NULL, as_text(unit)},
        {NULL, "Limits", as_text(limits.text)}, {"low", NULL, as_index(spec->limits.low)},
        {"high", NULL, as_index(spec->limits.high)}, {"n", "n", as_count(all->n)},
        {"outside", "Out", as_count(entry->outside)},
        {"mean", "Mean", as_quantity(all->mean, unit, 4)},
        {"sd", "Sigma", as_quantity(series_sd(all), unit, 3)},
        {"sd_within", NULL, as_index(series_within(all))}, {"min", NULL, as_index(all->least)},
        {"max", NULL, as_index(all->most)}, {"cp", "Cp", as_index(entry->within.potential)},
        {"cpk", "Cpk", as_judged_index(entry->within.actual)},
        {"pp", "Pp", as_index(entry->overall.potential)},
        {"ppk", "Ppk", as_judged_index(entry->overall.actual)},
        {"ppk_passed", "Ppk passed", as_judged_index(of_passed)},
        {"limits_changed", NULL, as_flag(entry->limits_changed)},
        {"note", "Note", as_text(remark(table->arena, entry, spec->limits))},
        {"simulated", NULL, as_flag(ranking->simulated)}, {"charts", NULL, as_block(charts)});
}

static struct block *add_table(struct job *job, const struct ranking *ranking, const char *title,
                               size_t most_shown)
{
    size_t changed = 0;
    for (size_t i = 0; i < ranking->count; i++)
        changed += ranking->entries[i].limits_changed;
    if (changed)
        page_note(job->page,
                  "Limits or guard bands changed within this selection. Each set of limits "
                  "has a row of its own (%zu in all), marked \"limits changed\".",
                  changed);
    if (ranking->count && ranking->boards < ENOUGH_BOARDS)
        page_note(job->page, "Only %s: capability needs about %d to be trusted.",
                  counted(ranking->boards, "board").text, ENOUGH_BOARDS);
    struct block *table = page_add(job->page, BLOCK_TABLE, "capability", title);
    table->most_shown = job_top(job, most_shown);
    table->caption =
        "From each board's first attempt. \"Out\" counts values outside the limits. One "
        "defect ruins an index, so \"Ppk passed\" leaves out the boards that failed.";
    return table;
}

static void add_headline(struct job *job, const struct ranking *ranking)
{
    size_t weak = 0;
    double worst = NAN;
    for (size_t i = 0; i < ranking->count; i++) {
        weak += merit(&ranking->entries[i]) < capable;
        worst = fmin(worst, ranking->entries[i].within.actual);
    }
    ROW(page_add(job->page, BLOCK_FIGURES, NULL, NULL),
        {NULL, job->request->passed_only ? "Boards that passed first time" : "Boards",
         as_count(ranking->boards)},
        {NULL, "Measurements", as_count(ranking->count)},
        {NULL, "Worst Cpk", as_judged_index(worst)}, {NULL, "Cpk under 1.33", as_count(weak)});
    if (job->run_count && !ranking->count)
        page_note(job->page, "Nothing to rank. Capability takes measured values, not flags, from "
                             "first attempts in production, and this selection has none.");
}

bool capability_report(struct job *job, struct error *err)
{
    const struct report_request *request = job->request;
    struct ranking ranking;
    if (request->subgroup &&
        (request->subgroup < SUBGROUP_LEAST || request->subgroup > SUBGROUP_MOST))
        return fail(err, BLAME_INPUT, "a subgroup has from %d to %d boards", SUBGROUP_LEAST,
                    SUBGROUP_MOST);
    if (!rank(job, &ranking, err))
        return false;
    add_headline(job, &ranking);
    struct block *table = add_table(job, &ranking, "Worst first", 20);
    job->page->json = table;
    for (size_t i = 0; i < ranking.count; i++) {
        const struct entry *entry = &ranking.entries[i];
        const struct spec *spec = &ranking.specs.items[entry->spec];
        struct block *charts = NULL;
        if (i < CHARTED && i < table->most_shown && entry->all.n > 1) {
            charts = page_add(job->page, BLOCK_SECTION, NULL,
                              arena_printf(job->arena, "%zu. %s, %s", i + 1,
                                           spec_title(job->arena, spec),
                                           show_limits(spec->limits, spec->unit).text));
            if (!add_distribution(job, charts, entry->runs, &ranking.specs, entry->spec, err))
                return false;
        }
        add_entry(table, &ranking, entry, charts);
    }
    return true;
}

static bool leads_its_name(const struct ranking *ranking, size_t index)
{
    const struct entry *entries = ranking->entries;
    const struct spec *specs = ranking->specs.items;
    for (size_t i = 0; i < index; i++)
        if (entries[i].runs.items == entries[index].runs.items &&
            same(specs[entries[i].spec].name, specs[entries[index].spec].name))
            return false;
    return true;
}

bool capability_summary(struct job *job, struct error *err)
{
    struct ranking ranking;
    if (!rank(job, &ranking, err))
        return false;
    struct block *table =
        add_table(job, &ranking, "Worst capability, each measurement at its worst place", 5);
    for (size_t i = 0; i < ranking.count && table->row_count < table->most_shown; i++)
        if (leads_its_name(&ranking, i))
            add_entry(table, &ranking, &ranking.entries[i], NULL);
    return true;
}
