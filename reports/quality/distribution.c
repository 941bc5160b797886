#include "reports/quality/distribution.h"

#include "reports/stats/control.h"
#include "reports/stats/series.h"

#include <math.h>
#include <string.h>

enum { USUAL_SUBGROUP = 5, MOST_SIGNALS_LISTED = 100 };

/* In time order. */
struct readings {
    const struct report *report;
    const struct spec *spec;
    double *values;
    const struct brief_run **runs;
    size_t count;
};

struct block *distribution_add_histogram(struct block *section, const char *key, const char *title,
                                         const struct histogram *histogram, const char *unit)
{
    struct block *bins = page_add(section, BLOCK_TABLE, key, NULL);
    double *counts = arena_alloc(section->arena, sizeof histogram->counts);
    double width = (histogram->to - histogram->from) / (double)histogram->bins;
    for (size_t i = 0; i < histogram->bins; i++) {
        counts[i] = histogram->counts[i];
        ROW(bins, {"from", NULL, as_decimal(histogram->from + width * (double)i, 1)},
            {"to", NULL, as_decimal(histogram->from + width * (double)(i + 1), 1)},
            {"count", NULL, as_decimal(counts[i], 1)});
    }
    struct block *block = page_plot(section, title,
                                    (struct plot){.count = histogram->bins,
                                                  .x_from = histogram->from,
                                                  .x_to = histogram->to,
                                                  .x_unit = unit,
                                                  .traces = {{.values = counts, .bars = true}}});
    block->half = true;
    return block;
}

/*
 * One open LED would squeeze all the good boards into a single bar and drag the control limits
 * with it. Such values lie outside this range.
 */
static struct limits usual_range(const double *sorted, size_t count, struct limits limits)
{
    struct robust robust = robust_of(sorted, count);
    double reach = 8 * robust.sigma;
    if (isfinite(limits.low))
        reach = fmax(reach, 1.5 * fabs(robust.median - limits.low));
    if (isfinite(limits.high))
        reach = fmax(reach, 1.5 * fabs(robust.median - limits.high));
    if (reach == 0)
        reach = INFINITY;
    return (struct limits){robust.median - reach, robust.median + reach};
}

static struct readings readings_within(struct arena *arena, const struct readings *all,
                                       struct limits range)
{
    struct readings kept = {.report = all->report,
                            .spec = all->spec,
                            .values = arena_alloc(arena, all->count * sizeof(double)),
                            .runs = arena_alloc(arena, all->count * sizeof(struct brief_run *))};
    for (size_t i = 0; i < all->count; i++) {
        if (all->values[i] >= range.low && all->values[i] <= range.high) {
            kept.runs[kept.count] = all->runs[i];
            kept.values[kept.count++] = all->values[i];
        }
    }
    return kept;
}

static void add_limits_histogram(struct block *section, const struct readings *readings,
                                 double step)
{
    struct series series = series_of(readings->values, readings->count);
    struct histogram histogram = histogram_over(series.least, series.most, series.n, step);
    for (size_t i = 0; i < readings->count; i++)
        histogram_add(&histogram, readings->values[i]);
    struct plot *plot = distribution_add_histogram(section, "histogram", "Histogram", &histogram,
                                                   readings->spec->unit)
                            ->plot;
    plot->guides[0] = (struct guide){"low limit", readings->spec->limits.low, TONE_BAD};
    plot->guides[1] = (struct guide){"high limit", readings->spec->limits.high, TONE_BAD};
}

/* Lists the signals for JSON, and sums them up in a sentence. */
static const char *add_signals(struct block *data, const struct control *chart,
                               const struct readings *readings, size_t size)
{
    struct block *table = page_add(data, BLOCK_TABLE, "signals", NULL);
    size_t totals[CONTROL_RULES] = {0}, total = 0;
    const struct brief_run *latest = NULL;
    for (size_t i = chart->count; i--;) {
        if (!chart->rules[i])
            continue;
        const struct brief_run *run = readings->runs[(i + 1) * size - 1];
        totals[chart->rules[i] - 1]++;
        latest = latest ? latest : run;
        if (total++ < MOST_SIGNALS_LISTED)
            ROW(table, {"point", NULL, as_count(i + 1)}, {"serial", NULL, as_text(run->serial)},
                {"station", NULL, as_text(run->station)},
                {"started_at", NULL, as_time(timestamp_of(run->started).text)},
                {"value", NULL, as_decimal(chart->points[i], 1)},
                {"rule", NULL, as_count(chart->rules[i])});
    }
    ROW(page_add(data, BLOCK_FACTS, NULL, NULL), {"signal_count", NULL, as_count(total)});
    const char *words = "";
    for (size_t rule = 0; rule < CONTROL_RULES; rule++)
        if (totals[rule])
            words = arena_printf(data->arena, "%s%s (%zu), ", words, control_rule_names[rule],
                                 totals[rule]);
    if (!latest)
        return "No Western Electric signal.";
    return arena_printf(data->arena, "Western Electric signals: %sthe latest at %s on %s, %s.",
                        words, latest->serial, latest->station,
                        zone_show(readings->report->zone, latest->started, "%F %R %Z").text);
}

/* A point has the time of its last board. */
static void add_times(struct arena *arena, struct plot *plot, const struct readings *readings,
                      size_t size)
{
    for (size_t i = 0; i < PLOT_TIMES; i++) {
        size_t point = i * (plot->count - 1) / (PLOT_TIMES - 1);
        double started = readings->runs[(point + 1) * size - 1]->started;
        plot->times[i] = arena_copy(
            arena, zone_show(readings->report->zone, started, i == 1 ? "%m-%d %R" : "%F %R").text);
    }
}

/* Stations beyond the number of colours share the last. */
static void add_stations(struct arena *arena, struct plot *plot, const struct readings *readings)
{
    unsigned char *groups = arena_alloc(arena, readings->count);
    for (size_t i = 0; i < readings->count; i++) {
        size_t group = index_of_name(arena, &plot->group_names, &plot->group_count,
                                     readings->runs[i]->station);
        groups[i] = (unsigned char)(group < PLOT_GROUPS ? group : PLOT_GROUPS - 1);
    }
    if (plot->group_count > PLOT_GROUPS) {
        plot->group_count = PLOT_GROUPS;
        plot->group_names[PLOT_GROUPS - 1] = "others";
    }
    plot->groups = groups;
}

static struct plot *add_control(struct block *section, const char *key, const char *title,
                                const struct control *chart, const struct readings *readings,
                                size_t size)
{
    struct block *data = page_add(section, BLOCK_SECTION, key, NULL);
    ROW(page_add(data, BLOCK_FACTS, NULL, NULL), {"subgroup", NULL, as_count(size)},
        {"center", NULL, as_decimal(chart->center, 1)}, {"lcl", NULL, as_decimal(chart->lower, 1)},
        {"ucl", NULL, as_decimal(chart->upper, 1)});
    bool varies = chart->upper > chart->lower;
    struct plot plot = {
        .count = chart->count,
        .x_from = 0.5,
        .x_to = (double)chart->count + 0.5,
        .x_title =
            arena_printf(section->arena, "%s in time order (%s)",
                         size == 1 ? counted(chart->count, "board").text
                                   : arena_printf(section->arena, "subgroups of %zu boards", size),
                         zone_name(readings->report->zone)),
        .y_unit = readings->spec->unit,
        .traces = {{.values = chart->points, .marks = chart->rules}},
        .guides = {{"LCL", varies ? chart->lower : NAN, TONE_BAD},
                   {"mean", chart->center, TONE_PLAIN},
                   {"UCL", varies ? chart->upper : NAN, TONE_BAD}}};
    add_times(section->arena, &plot, readings, size);
    struct block *block = page_plot(section, title, plot);
    block->half = true;
    block->caption = add_signals(data, chart, readings, size);
    return block->plot;
}

/* Every board is judged, against the limits of the usual ones. */
static void add_individuals(struct block *section, const struct readings *all,
                            const struct readings *usual)
{
    struct control chart = control_individuals(section->arena, usual->values, usual->count);
    chart.points = all->values;
    chart.count = all->count;
    control_judge(section->arena, &chart, CONTROL_RULES);
    struct plot *plot = add_control(section, "individuals", "Individuals", &chart, all, 1);

    struct series series = series_of(usual->values, usual->count);
    double low = fmin(series.least, chart.lower), high = fmax(series.most, chart.upper);
    double margin = high > low ? (high - low) / 4 : INFINITY;
    double *drawn = arena_alloc(section->arena, all->count * sizeof *drawn);
    for (size_t i = 0; i < all->count; i++)
        drawn[i] = fmin(fmax(all->values[i], low - margin), high + margin);
    plot->traces[0].values = drawn;
    add_stations(section->arena, plot, all);
}

static void add_subgroups(struct block *section, const struct readings *readings, size_t size)
{
    if (readings->count < 2 * size) {
        page_note(section, "X-bar and R charts need at least %zu boards.", 2 * size);
        return;
    }
    struct subgroup_charts groups =
        control_subgroups(section->arena, readings->values, readings->count, size);
    add_control(section, "xbar", "X-bar", &groups.means, readings, size);
    add_control(section, "range", "R", &groups.ranges, readings, size);
}

static void add_charts(struct block *section, const struct readings *all, size_t subgroup,
                       struct arena *scratch)
{
    size_t bytes = all->count * sizeof(double);
    double *sorted = memcpy(arena_alloc(scratch, bytes), all->values, bytes);
    sort_values(sorted, all->count);
    struct readings usual =
        readings_within(scratch, all, usual_range(sorted, all->count, all->spec->limits));
    size_t strays = all->count - usual.count;
    ROW(page_add(section, BLOCK_FACTS, NULL, NULL), {"off_scale", NULL, as_count(strays)});
    if (strays)
        section->caption =
            arena_printf(section->arena,
                         "Far from the rest: %s, drawn only at the edge "
                         "of the individuals chart and left out of the control limits.",
                         counted(strays, "board").text);
    add_limits_histogram(section, &usual, histogram_step_of(sorted, all->count));
    add_individuals(section, all, &usual);
    add_subgroups(section, &usual, subgroup);
}

bool distribution_add_charts(struct report *report, struct block *section, struct run_list runs,
                             const struct spec *spec, bool repeated, struct error *err)
{
    struct arena scratch = {0};
    struct readings readings = {.report = report,
                                .spec = spec,
                                .values = arena_alloc(&scratch, runs.count * sizeof(double)),
                                .runs =
                                    arena_alloc(&scratch, runs.count * sizeof(struct brief_run *)),
                                .count = runs.count};
    for (size_t i = 0; i < runs.count; i++)
        readings.runs[i] = &runs.items[i];
    bool ok = db_read_across(report->db, runs, spec, repeated, readings.values, err);
    struct readings measured =
        readings_within(&scratch, &readings, (struct limits){-INFINITY, INFINITY});
    if (ok)
        add_charts(section, &measured,
                   report->request->subgroup ? report->request->subgroup : USUAL_SUBGROUP,
                   &scratch);
    arena_free(&scratch);
    return ok;
}
