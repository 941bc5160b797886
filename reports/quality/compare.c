/* The page of a comparison between stations, revisions, lots, meters or operators. */
#include "reports/quality/comparison.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Real differences come first; then the order is by share of the tolerance. */
static int largest_first(const void *left, const void *right)
{
    const struct difference *a = left, *b = right;
    double of_a = fmax(fabs(difference_share(a)), -1), of_b = fmax(fabs(difference_share(b)), -1);
    if (a->differs != b->differs)
        return a->differs ? -1 : 1;
    if (of_a != of_b)
        return of_a < of_b ? 1 : -1;
    if (a->spec != b->spec)
        return a->spec < b->spec ? -1 : 1;
    int order = strcmp(a->product, b->product);
    order = order ? order : strcmp(a->stage, b->stage);
    return order ? order : strcmp(a->group, b->group);
}

static struct value as_signed(struct arena *arena, struct value value)
{
    struct shown room;
    const char *shown = value_shown(&value, &room);
    bool is_zero = !shown[strcspn(shown, "123456789")];
    value.shown = arena_printf(arena, "%s%s", value.number > 0 && !is_zero ? "+" : "", shown);
    return value;
}

static struct value as_share(struct arena *arena, double share)
{
    return as_signed(arena, as_fixed(share, "ratio", 0.001));
}

static struct value as_share_interval(struct arena *arena, struct interval interval, double whole)
{
    struct value value = as_share(arena, interval.low / whole);
    if (isfinite(value.number))
        value.shown = arena_printf(arena, "%s to %s", value.shown,
                                   as_share(arena, interval.high / whole).shown);
    return value;
}

/* `reach` is the share that the drawing's edge stands for. */
static struct value as_drawn(const struct difference *difference, double whole, double reach)
{
    struct interval interval = difference->interval;
    double edge = whole * reach;
    if (!(edge > 0))
        return as_text(NULL);
    return toned(as_range(interval.estimate / edge, interval.low / edge, interval.high / edge),
                 difference->differs ? TONE_BAD : TONE_PLAIN);
}

static double reach_of(double reach, struct interval interval, double whole)
{
    return fmax(reach, fmax(fabs(interval.low), fabs(interval.high)) / whole);
}

static struct value as_differs(const struct difference *difference)
{
    return toned(as_flag(difference->differs), difference->differs ? TONE_BAD : TONE_PLAIN);
}

struct compare_page {
    struct report *report;
    struct comparison comparison;
    const char *by, *by_title;
};

static void add_measurement(struct block *table, const struct compare_page *page,
                            const struct difference *difference, double reach)
{
    struct arena *arena = table->arena;
    const struct spec *spec = difference->spec;
    struct interval interval = difference->interval;
    /* A place's offset and a deviation such as matching lie around zero: no percentage of them. */
    bool has_level = !difference->at_one_place && !(spec->limits.low < 0 && spec->limits.high > 0);
    ROW(table, {"product", NULL, as_text(difference->product)},
        {"stage", NULL, as_text(difference->stage)},
        {NULL, "Test",
         as_test(table->arena, page->comparison.naming, difference->product, difference->stage)},
        {"step", NULL, as_text(spec->step)}, {"name", NULL, as_text(spec->name)},
        {NULL, "Measurement", as_measurement(arena, &page->comparison.specs, spec)},
        {"location", "Only at", as_text(difference->at_one_place ? spec->location : NULL)},
        {"unit", NULL, as_text(spec->unit)}, {"group", page->by_title, as_prose(difference->group)},
        {"against", "Against", as_prose(difference->against)},
        {"n", NULL, as_count(difference->boards)},
        {"against_n", NULL, as_count(difference->other_boards)},
        {"mean", NULL, as_decimal(difference->mean, 1)},
        {"against_mean", NULL, as_decimal(difference->other_mean, 1)},
        {"difference", "Difference",
         as_signed(arena, as_quantity(interval.estimate, spec->unit, 3))},
        {"low", NULL, as_decimal(interval.low, 1)}, {"high", NULL, as_decimal(interval.high, 1)},
        {"relative", "Of the mean",
         as_signed(arena,
                   as_fixed(has_level ? interval.estimate / fabs(difference->other_mean) : NAN,
                            "ratio", 0.0001))},
        {"tolerance", NULL, as_decimal(difference->tolerance, 1)},
        {"least_difference", NULL, as_decimal(difference->least, 1)},
        {"share_of_tolerance", "Of the tolerance", as_share(arena, difference_share(difference))},
        {NULL, "Interval", as_share_interval(arena, interval, difference->tolerance)},
        {NULL, "", as_drawn(difference, difference->tolerance, reach)},
        {"differs", "Differs", as_differs(difference)});
}

static void add_measurements(const struct compare_page *page, size_t alarms)
{
    enum { USUAL_ROWS = 12 };
    const struct comparison *comparison = &page->comparison;
    struct block *table = page_add(page->report->page, BLOCK_TABLE, "measurements",
                                   "Measurements, by share of the tolerance");
    table->most_shown = report_top(page->report, alarms > USUAL_ROWS ? alarms : USUAL_ROWS);
    table->caption = arena_printf(
        table->arena,
        "From the first attempts that passed. A row compares each board's mean over its places; "
        "one that names a place compares that place's offset from the mean. A row differs if its "
        "interval excludes zero and the difference is at least %.0f %% of the tolerance, unless "
        "the benches' uncertainty, up to %.0f %% of the tolerance, covers the whole interval. The "
        "intervals allow for all %zu comparisons: the chance of any false alarm is at most "
        "%.0f %%.",
        100 * COMPARISON_LEAST_SHARE, 100 * COMPARISON_MOST_EXCUSED, comparison->tests,
        100 * COMPARISON_RISK);
    double reach = 2 * COMPARISON_LEAST_SHARE;
    for (size_t i = 0; i < comparison->difference_count; i++)
        reach = reach_of(reach, comparison->differences[i].interval,
                         comparison->differences[i].tolerance);
    for (size_t i = 0; i < comparison->difference_count; i++)
        if (comparison->differences[i].spec)
            add_measurement(table, page, &comparison->differences[i], reach);
}

static void add_yields(const struct compare_page *page)
{
    const struct comparison *comparison = &page->comparison;
    const struct difference *end = comparison->differences + comparison->difference_count;
    struct block *table = page_add(page->report->page, BLOCK_TABLE, "yields", "First-pass yield");
    double reach = 0;
    for (const struct difference *row = comparison->differences; row < end; row++)
        reach = row->spec ? reach : reach_of(reach, row->interval, 1);
    for (const struct difference *row = comparison->differences; row < end; row++)
        if (!row->spec)
            ROW(table, {"product", NULL, as_text(row->product)},
                {"stage", NULL, as_text(row->stage)},
                {NULL, "Test",
                 as_test(table->arena, page->comparison.naming, row->product, row->stage)},
                {"group", page->by_title, as_prose(row->group)},
                {"first_pass_yield", "Yield", as_percent(row->mean)},
                {"against", "Against", as_prose(row->against)},
                {"against_yield", "Their yield", as_percent(row->other_mean)},
                {"difference", "Difference", as_share(table->arena, row->interval.estimate)},
                {"low", NULL, as_decimal(row->interval.low, 1)},
                {"high", NULL, as_decimal(row->interval.high, 1)},
                {NULL, "Interval", as_share_interval(table->arena, row->interval, 1)},
                {NULL, "", as_drawn(row, 1, reach)}, {"differs", "Differs", as_differs(row)});
}

static void add_groups(const struct compare_page *page)
{
    const struct comparison *comparison = &page->comparison;
    struct block *table = page_add(page->report->page, BLOCK_TABLE, "groups", "Groups");
    table->most_shown = report_top(page->report, 20);
    for (size_t i = 0; i < comparison->group_count; i++) {
        const struct compared_group *group = &comparison->groups[i];
        struct proportion passes = group->first_passes;
        ROW(table, {"product", NULL, as_text(group->product)},
            {"stage", NULL, as_text(group->stage)},
            {NULL, "Test",
             as_test(table->arena, page->comparison.naming, group->product, group->stage)},
            {"group", page->by_title, as_prose(group->name)},
            {"boards", "Boards", as_count(passes.of)},
            {"first_pass_yield", "First-pass yield",
             as_percent((double)passes.hits / (double)passes.of)},
            {"note", "Note",
             as_text(passes.hits < COMPARED_LEAST_BOARDS ? "too few passed to compare" : NULL)});
    }
}

bool compare_report(struct report *report, struct error *err)
{
    struct compare_page page = {report,
                                .by = report->request->by ? report->request->by : "station"};
    struct comparison *comparison = &page.comparison;
    struct run_list runs;
    if (!db_list_runs(report->db, FIRST_RUNS, report->arena, &runs, err) ||
        !comparison_make(report, page.by, runs, comparison, err))
        return false;
    page.by_title =
        arena_printf(report->arena, "%c%s", toupper((unsigned char)*page.by), page.by + 1);
    size_t alarms = 0;
    for (size_t i = 0; i < comparison->difference_count; i++)
        alarms += comparison->differences[i].differs;
    if (comparison->differences)
        qsort(comparison->differences, comparison->difference_count, sizeof(struct difference),
              largest_first);

    struct value verdict = toned(as_count(alarms), alarms ? TONE_BAD : TONE_GOOD);
    ROW(page_add(report->page, BLOCK_FIGURES, NULL, NULL), {"by", "By", as_text(page.by)},
        {"boards", "Boards", as_count(run_list_count_boards(runs))},
        {"comparisons", "Comparisons", as_count(comparison->tests)},
        {"differences", comparison->tests ? "Differences" : NULL, verdict},
        {"confidence", NULL, as_percent(1 - COMPARISON_RISK)});
    if (report->selected.runs && !comparison->tests)
        page_note(report->page,
                  "Nothing to compare: that needs two groups by %s with %d first attempts each, of "
                  "one product and stage.",
                  page.by, COMPARED_LEAST_BOARDS);
    if (comparison->limits_changed)
        page_note(report->page,
                  "Limits or guard bands changed within this selection. Shares are of "
                  "the earliest tolerance; report capability shows each set.");
    add_measurements(&page, alarms);
    add_yields(&page);
    add_groups(&page);
    return true;
}
