/*
 * The capability report. One dead LED would ruin a measurement's Cpk, and its sixteen channels
 * would fill the page. So the text and the page use the boards that passed, and have one row for
 * each measurement. JSON has a row for every place, ranked by the Cpk of all boards.
 */
#include "reports/quality/distribution.h"
#include "reports/quality/ranking.h"
#include "reports/stats/control.h"
#include "reports/stats/interval.h"

#include <math.h>

enum { ENOUGH_BOARDS = 30, CHARTED = 3 };
static const double capable = 1.33, interval_risk = 0.05;

/* `series` is the entry's of all boards, or of those that passed. */
static const char *remark(struct arena *arena, const struct capability *entry,
                          const struct series *series, const char *shape)
{
    struct limits limits = entry->spec->limits;
    const char *remarks[] = {
        entry->limits_changed ? "limits changed" : NULL,
        series->n < 2               ? "too few boards"
        : series->squares == 0      ? "no variance"
        : series->n < ENOUGH_BOARDS ? "few boards"
                                    : NULL,
        isinf(limits.low) && isinf(limits.high)   ? "no limits"
        : isinf(limits.low) || isinf(limits.high) ? "one-sided"
                                                  : NULL,
        shape ? arena_printf(arena, "not normal: %s", shape) : NULL,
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

static struct interval passed_cpk(const struct capability *entry)
{
    return cpk_interval(entry->passed_within.actual, entry->passed.n, interval_risk);
}

static void add_json_row(struct block *table, const struct report *report,
                         const struct capability *entry, const struct block *charts)
{
    const struct spec *spec = entry->spec;
    const struct series *all = &entry->all;
    struct interval cpk = passed_cpk(entry);
    ROW(table, {"product", NULL, as_text(entry->runs.items->product)},
        {"stage", NULL, as_text(entry->runs.items->stage)}, {"step", NULL, as_text(spec->step)},
        {"name", NULL, as_text(spec->name)}, {"location", NULL, as_text(spec->location)},
        {"unit", NULL, as_text(spec->unit)}, {"low", NULL, as_index(spec->limits.low)},
        {"high", NULL, as_index(spec->limits.high)}, {"n", NULL, as_count(all->n)},
        {"outside", NULL, as_count(entry->outside)}, {"mean", NULL, as_index(all->mean)},
        {"sd", NULL, as_index(series_sd(all))}, {"sd_within", NULL, as_index(series_within(all))},
        {"min", NULL, as_index(all->least)}, {"max", NULL, as_index(all->most)},
        {"cp", NULL, as_index(entry->within.potential)},
        {"cpk", NULL, as_index(entry->within.actual)},
        {"pp", NULL, as_index(entry->overall.potential)},
        {"ppk", NULL, as_index(entry->overall.actual)},
        {"ppk_passed", NULL, as_index(entry->passed_overall.actual)},
        {"n_passed", NULL, as_count(entry->passed.n)}, {"cpk_passed", NULL, as_index(cpk.estimate)},
        {"cpk_passed_low", NULL, as_index(cpk.low)}, {"cpk_passed_high", NULL, as_index(cpk.high)},
        {"skewness_passed", NULL, as_index(series_skewness(&entry->passed))},
        {"kurtosis_passed", NULL, as_index(series_kurtosis(&entry->passed))},
        {"limits_changed", NULL, as_flag(entry->limits_changed)},
        {"note", NULL, as_text(remark(table->arena, entry, all, NULL))},
        {"simulated", NULL, as_flag(report->page->simulated)}, {"charts", NULL, as_block(charts)});
}

/* A mean near zero is shown with no more decimals than its sigma. */
static struct value as_mean(const struct series *series, const char *unit)
{
    struct value mean = as_quantity(series->n ? series->mean : NAN, unit, 4);
    mean.resolution = fmax(mean.resolution, pow(10, floor(log10(series_sd(series))) - 2));
    return mean;
}

static void add_shown_row(struct block *table, const struct ranking *ranking,
                          const struct family *family)
{
    const struct capability *entry = family->worst;
    const struct spec *spec = entry->spec;
    const struct series *passed = &entry->passed;
    struct shown limits = show_limits(spec->limits, spec->unit);
    struct interval cpk = passed_cpk(entry);
    struct value range = as_index(cpk.low);
    if (isfinite(cpk.low))
        range.shown =
            arena_printf(table->arena, "%s to %s", show_resolved(cpk.low, "", 1, 0.01).text,
                         show_resolved(cpk.high, "", 1, 0.01).text);
    ROW(table,
        {NULL, "Test",
         as_test(table->arena, ranking->naming, entry->runs.items->product,
                 entry->runs.items->stage)},
        {NULL, "Measurement", as_measurement(table->arena, &ranking->specs, spec)},
        {NULL, "Worst at", as_text(spec->location)}, {NULL, "Limits", as_prose(limits.text)},
        {NULL, "n", as_count(passed->n)}, {NULL, "Mean", as_mean(passed, spec->unit)},
        {NULL, "Sigma", as_quantity(series_sd(passed), spec->unit, 3)},
        {NULL, "Cpk", as_judged_index(cpk.estimate)}, {NULL, "95 % interval", range},
        {NULL, "Ppk", as_judged_index(entry->passed_overall.actual)},
        {NULL, "Out", as_count(family->outside)},
        {NULL, "Note", as_prose(remark(table->arena, entry, passed, family_shape(family)))});
}

static struct block *add_table(struct report *report, const struct ranking *ranking,
                               const char *title, size_t most_shown)
{
    size_t changed = 0;
    for (size_t i = 0; i < ranking->count; i++)
        changed += ranking->entries[i].limits_changed;
    if (changed)
        page_note(report->page,
                  "Limits or guard bands changed within this selection. Each set of limits "
                  "has a row of its own, marked \"limits changed\".");
    if (ranking->count && ranking->boards < ENOUGH_BOARDS)
        page_note(report->page, "Only %s: capability needs about %d to be trusted.",
                  counted(ranking->boards, "board").text, ENOUGH_BOARDS);
    struct block *table = page_add(report->page, BLOCK_TABLE, "capability", title);
    table->most_shown = report_top(report, most_shown);
    table->caption =
        "From the first attempts that passed, at each measurement's worst place. "
        "\"Out\" counts its values outside the limits on all boards, at all places. "
        "Cpk predicts the failure rate only for normal data; flat data fail less often.";
    return table;
}

static void add_headline(struct report *report, const struct ranking *ranking,
                         const struct family *families, size_t count)
{
    size_t weak = 0;
    double worst = NAN;
    for (size_t i = 0; i < count; i++) {
        weak += families[i].worst->passed_within.actual < capable;
        worst = fmin(worst, families[i].worst->passed_within.actual);
    }
    ROW(page_add(report->page, BLOCK_FIGURES, NULL, NULL),
        {NULL, "Boards", as_count(ranking->boards)},
        {NULL, "Passed first time", as_count(ranking->passed_boards)},
        {NULL, "Measurements", as_count(count)}, {NULL, "Worst Cpk", as_judged_index(worst)},
        {NULL, "Cpk under 1.33", as_count(weak)});
    if (report->selected.runs && !count)
        page_note(report->page,
                  "Nothing to rank. Capability takes measured values, not flags, from "
                  "first attempts in production, and this selection has none.");
}

/* `*charts` stays NULL beyond the first few of a table. */
static bool add_charts(struct report *report, const struct ranking *ranking,
                       const struct block *table, const struct capability *entry,
                       struct block **charts, struct error *err)
{
    const struct spec *spec = entry->spec;
    size_t place = table->row_count;
    *charts = NULL;
    if (place >= CHARTED || place >= table->most_shown || entry->all.n < 2)
        return true;
    const struct brief_run *run = entry->runs.items;
    const char *test = as_test(report->arena, ranking->naming, run->product, run->stage).text;
    *charts = page_add(report->page, BLOCK_SECTION, NULL,
                       arena_printf(report->arena, "%zu. %s%s%s, %s", place + 1, test ? test : "",
                                    test ? ": " : "", spec_title(report->arena, spec),
                                    show_limits(spec->limits, spec->unit).text));
    return distribution_add_charts(report, *charts, entry->runs, spec, entry->repeated, err);
}

static bool add_for_people(struct report *report, const struct ranking *ranking, struct error *err)
{
    struct family *families;
    size_t count =
        ranking_families(ranking, report->request->measurement, report->arena, &families);
    add_headline(report, ranking, families, count);
    struct block *table = add_table(report, ranking, "Worst first", 20), *charts;
    for (size_t i = 0; i < count; i++) {
        if (!add_charts(report, ranking, table, families[i].worst, &charts, err))
            return false;
        add_shown_row(table, ranking, &families[i]);
    }
    return true;
}

static bool add_for_json(struct report *report, const struct ranking *ranking, struct error *err)
{
    struct block *table = add_table(report, ranking, NULL, 20), *charts;
    report->page->json = table;
    for (size_t i = 0; i < ranking->count; i++) {
        if (!add_charts(report, ranking, table, &ranking->entries[i], &charts, err))
            return false;
        add_json_row(table, report, &ranking->entries[i], charts);
    }
    return true;
}

bool capability_report(struct report *report, struct error *err)
{
    size_t subgroup = report->request->subgroup;
    struct ranking ranking;
    if (subgroup && (subgroup < SUBGROUP_LEAST || subgroup > SUBGROUP_MOST))
        return fail(err, BLAME_INPUT, "a subgroup has from %d to %d boards", SUBGROUP_LEAST,
                    SUBGROUP_MOST);
    return ranking_make(report, &ranking, err) &&
           (report->for_people ? add_for_people : add_for_json)(report, &ranking, err);
}

static bool leads_its_name(const struct ranking *ranking, size_t index)
{
    const struct capability *entries = ranking->entries;
    for (size_t i = 0; i < index; i++)
        if (entries[i].runs.items == entries[index].runs.items &&
            text_equal(entries[i].spec->name, entries[index].spec->name))
            return false;
    return true;
}

static void add_summary(struct report *report, const struct ranking *ranking)
{
    struct family *families;
    size_t count = ranking_families(ranking, false, report->arena, &families);
    struct block *table = add_table(report, ranking, "Worst capability", 5);
    for (size_t i = 0; i < ranking->count && table->row_count < table->most_shown; i++) {
        if (report->for_people && i < count)
            add_shown_row(table, ranking, &families[i]);
        else if (!report->for_people && leads_its_name(ranking, i))
            add_json_row(table, report, &ranking->entries[i], NULL);
    }
}

/* The page copies what it shows, so the ranking can be freed before the lot report goes on. */
bool capability_summary(struct report *report, struct error *err)
{
    struct arena scratch = {0};
    struct report part = *report;
    part.arena = &scratch;
    struct ranking ranking;
    bool ok = ranking_make(&part, &ranking, err);
    if (ok)
        add_summary(&part, &ranking);
    arena_free(&scratch);
    return ok;
}
