#include "reports/quality/distribution.h"

#include "reports/stats/control.h"
#include "reports/stats/series.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { USUAL_SUBGROUP = 5, MOST_SIGNALS_LISTED = 100 };

/* In time order. */
struct readings {
    const struct spec *spec;
    double *values;
    const char **serials;
    size_t count;
};

struct block *add_histogram(struct block *section, const char *key, const char *title,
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

/* One open LED would squeeze all the good boards into a single bar, so the scale ends before it. */
static struct histogram histogram_of(const struct readings *readings)
{
    size_t count = readings->count, first = 0, last = count - 1;
    double *sorted =
        memcpy(allocate(count * sizeof *sorted), readings->values, count * sizeof *sorted);
    sort_values(sorted, count);
    struct robust robust = robust_of(sorted, count);
    struct limits limits = readings->spec->limits;
    double reach = 8 * robust.sigma;
    if (isfinite(limits.low))
        reach = fmax(reach, 1.5 * fabs(robust.median - limits.low));
    if (isfinite(limits.high))
        reach = fmax(reach, 1.5 * fabs(robust.median - limits.high));
    while (first < last && sorted[first] < robust.median - reach)
        first++;
    while (first < last && sorted[last] > robust.median + reach)
        last--;
    struct histogram histogram =
        histogram_over(sorted[first], sorted[last], count, step_of(sorted, count));
    for (size_t i = 0; i < count; i++)
        histogram_add(&histogram, sorted[i]);
    free(sorted);
    return histogram;
}

static void add_limits_histogram(struct block *section, const struct readings *readings)
{
    struct histogram histogram = histogram_of(readings);
    struct block *block =
        add_histogram(section, "histogram", "Histogram", &histogram, readings->spec->unit);
    block->plot->guides[0] = (struct guide){"low limit", readings->spec->limits.low, TONE_BAD};
    block->plot->guides[1] = (struct guide){"high limit", readings->spec->limits.high, TONE_BAD};
    ROW(page_add(section, BLOCK_FACTS, NULL, NULL),
        {"off_scale", NULL, as_count(histogram.outside)});
    if (histogram.outside)
        block->caption = arena_printf(section->arena, "Off this scale: %s far outside the limits.",
                                      counted(histogram.outside, "board").text);
}

/* Lists the signals for JSON, and sums them up in a sentence. */
static const char *add_signals(struct block *data, const struct control *chart,
                               const struct readings *readings, size_t size)
{
    struct block *table = page_add(data, BLOCK_TABLE, "signals", NULL);
    size_t totals[CONTROL_RULES] = {0}, total = 0;
    const char *latest = NULL;
    for (size_t i = chart->count; i--;) {
        if (!chart->rules[i])
            continue;
        const char *serial = readings->serials[(i + 1) * size - 1];
        totals[chart->rules[i] - 1]++;
        latest = latest ? latest : serial;
        if (total++ < MOST_SIGNALS_LISTED)
            ROW(table, {"point", NULL, as_count(i + 1)}, {"serial", NULL, as_text(serial)},
                {"value", NULL, as_decimal(chart->points[i], 1)},
                {"rule", NULL, as_count(chart->rules[i])});
    }
    ROW(page_add(data, BLOCK_FACTS, NULL, NULL), {"signal_count", NULL, as_count(total)});
    const char *words = "";
    for (size_t rule = 0; rule < CONTROL_RULES; rule++)
        if (totals[rule])
            words = arena_printf(data->arena, "%s%s (%zu), ", words, control_rule_names[rule],
                                 totals[rule]);
    return total ? arena_printf(data->arena, "Western Electric signals: %sthe latest at %s.", words,
                                latest)
                 : "No Western Electric signal.";
}

static void add_control(struct block *section, const char *key, const char *title,
                        const struct control *chart, const struct readings *readings, size_t size)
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
        .x_title = size == 1 ? "boards in time order"
                             : arena_printf(section->arena, "subgroups of %zu boards", size),
        .y_unit = readings->spec->unit,
        .traces = {{.values = chart->points, .marks = chart->rules}},
        .guides = {{"LCL", varies ? chart->lower : NAN, TONE_BAD},
                   {"mean", chart->center},
                   {"UCL", varies ? chart->upper : NAN, TONE_BAD}}};
    struct block *block = page_plot(section, title, plot);
    block->half = true;
    block->caption = add_signals(data, chart, readings, size);
}

static void add_charts(struct block *section, const struct readings *readings, size_t size)
{
    struct control singles = control_individuals(section->arena, readings->values, readings->count);
    add_limits_histogram(section, readings);
    add_control(section, "individuals", "Individuals", &singles, readings, 1);
    if (readings->count < 2 * size) {
        page_note(section, "X-bar and R charts need at least %zu boards.", 2 * size);
        return;
    }
    struct subgroup_charts groups =
        control_subgroups(section->arena, readings->values, readings->count, size);
    add_control(section, "xbar", "X-bar", &groups.means, readings, size);
    add_control(section, "range", "R", &groups.ranges, readings, size);
}

bool add_distribution(struct job *job, struct block *section, struct run_list runs,
                      const struct specs *specs, size_t spec, struct error *err)
{
    struct readings readings = {.spec = &specs->items[spec],
                                .values = arena_alloc(job->arena, runs.count * sizeof(double)),
                                .serials = allocate(runs.count * sizeof(const char *))};
    bool ok = db_read_across(job->db, runs, spec, readings.values, err);
    for (size_t i = 0; ok && i < runs.count; i++) {
        readings.serials[readings.count] = runs.items[i].serial;
        readings.values[readings.count] = readings.values[i];
        if (!isnan(readings.values[i]))
            readings.count++;
    }
    if (readings.count)
        add_charts(section, &readings,
                   job->request->subgroup ? job->request->subgroup : USUAL_SUBGROUP);
    free(readings.serials);
    return ok;
}
