#include "reports/quality/study.h"
#include "reports/stats/series.h"

#include <math.h>
#include <stdlib.h>

enum { DETAILED = 2 };

/* One measurement throughout the study. */
struct entry {
    const struct spec *spec;
    struct value name;
    bool limits_changed;
    double *values;
    size_t missing;
    struct gauge gauge;
};

struct entries {
    struct entry *items;
    size_t count;
};

static double percent_of_total(const struct gauge *gauge, double variance)
{
    return 100 * sqrt(variance / gauge->total);
}

/* AIAG's bands: under 10 % is acceptable, and over 30 % is not. */
static struct value as_judged(double percent)
{
    enum tone tone = percent > 30 ? TONE_BAD : percent >= 10 ? TONE_WARN : TONE_PLAIN;
    return toned(as_decimal(percent, 0.01), tone);
}

/* NAN without two limits that stayed the same. */
static double percent_of_tolerance(const struct entry *entry)
{
    double tolerance = entry->spec->limits.high - entry->spec->limits.low;
    bool known = isfinite(tolerance) && !entry->limits_changed;
    return known ? 100 * 6 * sqrt(entry->gauge.grr) / tolerance : NAN;
}

static int by_share_of_total(const void *left, const void *right)
{
    const struct entry *a = left, *b = right;
    double of_a = fmax(a->gauge.grr / a->gauge.total, -1);
    double of_b = fmax(b->gauge.grr / b->gauge.total, -1);
    return of_a != of_b ? (of_a < of_b ? 1 : -1) : (a->spec > b->spec) - (a->spec < b->spec);
}

static int by_share_of_tolerance(const void *left, const void *right)
{
    double a = fmax(percent_of_tolerance(left), -1), b = fmax(percent_of_tolerance(right), -1);
    return a != b ? (a < b ? 1 : -1) : by_share_of_total(left, right);
}

struct collector {
    struct arena *arena;
    const struct specs *specs;
    struct entry *by_measurement;
    size_t runs;
};

static void collect(void *context, const struct samples *samples)
{
    const struct collector *collector = context;
    for (size_t i = 0; i < samples->count; i++) {
        const struct spec *spec = &collector->specs->items[samples->items[i].spec];
        struct entry *entry = &collector->by_measurement[spec->measurement];
        if (!entry->spec)
            *entry = (struct entry){
                .spec = spec,
                .name = as_measurement(collector->arena, collector->specs, spec),
                .values = arena_alloc(collector->arena, collector->runs * sizeof(double)),
                .missing = collector->runs};
        entry->limits_changed |= entry->spec != spec;
        entry->missing--;
        entry->values[samples->run] = samples->items[i].value;
    }
}

/* Sixteen channels of one measurement would hide all the others. The entries are sorted. */
static void keep_worst_places(struct entries *entries, const struct specs *specs,
                              struct arena *arena)
{
    bool *is_kept = arena_alloc(arena, specs->count * sizeof *is_kept); /* by family */
    size_t kept = 0;
    for (size_t i = 0; i < entries->count; i++) {
        size_t family = entries->items[i].spec->family;
        if (!is_kept[family])
            entries->items[kept++] = entries->items[i];
        is_kept[family] = true;
    }
    entries->count = kept;
}

static bool analyse(struct report *report, const struct study *study, struct entries *entries,
                    struct error *err)
{
    static const struct gauge unknown = {.repeatability = NAN,
                                         .reproducibility = NAN,
                                         .grr = NAN,
                                         .part = NAN,
                                         .total = NAN,
                                         .ndc = NAN};
    size_t runs = study->design.parts * study->design.appraisers * study->design.trials;
    struct specs specs;
    if (!report_specs(report, &specs, err))
        return false;
    struct entry *items = arena_alloc(report->arena, specs.count * sizeof *items);
    struct collector collector = {report->arena, &specs, items, runs};
    if (!db_each_samples(report->db, (struct run_list){study->runs, runs}, &specs, collect,
                         &collector, err))
        return false;
    *entries = (struct entries){.items = items};
    for (size_t i = 0; i < specs.count; i++) {
        if (!items[i].spec || !report_wants(report, items[i].spec))
            continue;
        items[i].gauge = items[i].missing ? unknown : gauge_of(items[i].values, study->design);
        items[entries->count++] = items[i];
    }
    /* Where boards hardly differ, %GRR is high however good the gauge. So people see %Tolerance. */
    qsort(items, entries->count, sizeof *items,
          report->for_people ? by_share_of_tolerance : by_share_of_total);
    if (report->for_people && !report->request->measurement)
        keep_worst_places(entries, &specs, report->arena);
    return true;
}

static const char *remark(struct arena *arena, const struct entry *entry)
{
    if (entry->missing)
        return arena_printf(arena, "missing from %s", counted(entry->missing, "run").text);
    if (entry->gauge.total == 0)
        return "no variance";
    if (entry->gauge.grr == 0)
        return "too coarse to show scatter";
    return entry->limits_changed ? "limits changed" : NULL;
}

static void add_entry(struct block *table, const struct entry *entry, const struct block *detail)
{
    const struct spec *spec = entry->spec;
    const struct gauge *gauge = &entry->gauge;
    ROW(table, {"step", NULL, as_text(spec->step)}, {"name", NULL, as_text(spec->name)},
        {NULL, "Measurement", entry->name}, {"location", "Worst at", as_text(spec->location)},
        {"unit", NULL, as_text(spec->unit)},
        {"repeatability", "Repeatability", as_quantity(sqrt(gauge->repeatability), spec->unit, 3)},
        {"reproducibility", "Reproducibility",
         as_quantity(sqrt(gauge->reproducibility), spec->unit, 3)},
        {"grr", NULL, as_decimal(sqrt(gauge->grr), 1)},
        {"part", "Board to board", as_quantity(sqrt(gauge->part), spec->unit, 3)},
        {"total", NULL, as_decimal(sqrt(gauge->total), 1)},
        {"percent_grr", "%GRR", as_judged(percent_of_total(gauge, gauge->grr))},
        {"percent_tolerance", "%Tolerance", as_judged(percent_of_tolerance(entry))},
        {"ndc", "ndc", toned(as_decimal(gauge->ndc, 1), gauge->ndc < 5 ? TONE_BAD : TONE_PLAIN)},
        {"note", "Note", as_prose(remark(table->arena, entry))},
        {"detail", NULL, as_block(detail)});
}

static void add_charts(struct block *section, const struct study *study, const struct entry *entry)
{
    static const char *sources[] = {"Gauge R&R", "Repeat", "Reproduce", "Boards"};
    const struct gauge *gauge = &entry->gauge;
    const double variances[] = {gauge->grr, gauge->repeatability, gauge->reproducibility,
                                gauge->part};
    double *shares = arena_alloc(section->arena, sizeof variances);
    for (size_t i = 0; i < COUNT(variances); i++)
        shares[i] = sqrt(variances[i] / gauge->total);
    page_plot(section, "Sigma as a share of the total",
              (struct plot){.count = COUNT(sources),
                            .x_to = 1,
                            .labels = sources,
                            .y_unit = "ratio",
                            .y_ceiling = 1,
                            .traces = {{.values = shares, .bars = true}}})
        ->half = true;

    struct design design = study->design;
    size_t per_part = design.appraisers * design.trials, count = design.parts * per_part;
    double *offsets = arena_alloc(section->arena, count * sizeof *offsets);
    /* The values are ordered by board and then appraiser, and the chart the other way round. */
    for (size_t part = 0; part < design.parts; part++) {
        const double *values = entry->values + part * per_part;
        double mean = series_of(values, per_part).mean;
        for (size_t appraiser = 0; appraiser < design.appraisers; appraiser++) {
            double *drawn = &offsets[(appraiser * design.parts + part) * design.trials];
            for (size_t trial = 0; trial < design.trials; trial++)
                drawn[trial] = values[appraiser * design.trials + trial] - mean;
        }
    }
    page_plot(section,
              arena_printf(section->arena, "Readings less the board's mean, by %s", study->by),
              (struct plot){.count = count,
                            .x_to = 1,
                            .labels = study->appraisers,
                            .label_count = design.appraisers,
                            .y_unit = entry->spec->unit,
                            .traces = {{.values = offsets}},
                            .guides = {{"mean", 0, TONE_PLAIN}}})
        ->half = true;
}

static void add_anova(struct block *section, const struct study *study, const struct gauge *gauge)
{
    const char *sources[SOURCES] = {"board", study->by, "interaction", "repeatability"};
    struct block *table = page_add(section, BLOCK_TABLE, "anova", "Analysis of variance");
    for (size_t i = 0; i < SOURCES; i++) {
        const struct anova_row *row = &gauge->anova[i];
        if (row->freedom > 0)
            ROW(table, {"source", "Source", as_text(sources[i])},
                {"df", "DF", as_decimal(row->freedom, 1)},
                {"ss", "Sum of squares", as_quantity(row->squares, "", 5)},
                {"ms", "Mean square", as_quantity(row->mean_square, "", 5)},
                {"f", "F", as_decimal(row->f, 0.001)}, {"p", "p", as_decimal(row->p, 0.001)});
    }
    ROW(page_add(section, BLOCK_FACTS, NULL, NULL), {"pooled", NULL, as_flag(gauge->pooled)});
    if (gauge->pooled && study->design.appraisers > 1)
        table->caption = "The interaction is not significant, and counts as repeatability.";
}

bool grr_report(struct report *report, struct error *err)
{
    struct study study;
    struct entries entries = {0};
    if (!study_arrange(report, &study, err) ||
        (study.runs && !analyse(report, &study, &entries, err)))
        return false;
    if (study.runs && !entries.count)
        page_note(report->page, "The study has no such measured values; flags are left out.");
    struct block *table =
        page_add(report->page, BLOCK_TABLE, "measurements", "Most of the tolerance first");
    table->most_shown = report_top(report, 20);
    table->caption =
        "Repeatability, reproducibility and board to board are sigmas. %GRR sets the gauge against "
        "the spread of these boards, and %Tolerance against the limits: under 10 is good, and over "
        "30 is not acceptable. ndc should be 5 or more.";
    for (size_t i = 0; i < entries.count; i++) {
        const struct entry *entry = &entries.items[i];
        struct block *detail = NULL;
        if (i < DETAILED && i < table->most_shown && entry->gauge.total > 0) {
            detail = page_add(report->page, BLOCK_SECTION, NULL,
                              arena_printf(report->arena, "%zu. %s", i + 1,
                                           spec_title(report->arena, entry->spec)));
            detail->only_by_reference = true;
            add_charts(detail, &study, entry);
            add_anova(detail, &study, &entry->gauge);
        }
        add_entry(table, entry, detail);
    }
    return true;
}
