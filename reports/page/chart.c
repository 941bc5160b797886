#include "reports/page/chart.h"

#include <math.h>

static void axis_include(struct axis *axis, double value)
{
    if (isfinite(value)) {
        axis->from = fmin(axis->from, value);
        axis->to = fmax(axis->to, value);
    }
}

static void include_guides(struct axis *axis, const struct plot *plot)
{
    for (size_t i = 0; i < COUNT(plot->guides); i++)
        if (plot->guides[i].name)
            axis_include(axis, plot->guides[i].at);
}

static void axis_widen(struct axis *axis, double share)
{
    double margin = (axis->to - axis->from) * share;
    if (margin <= fabs(axis->to) * 1e-12)
        margin = axis->to == 0 ? 1 : fabs(axis->to) / 50;
    axis->from -= margin;
    axis->to += margin;
}

/* A step of 1, 2 or 5 times a power of ten. */
static void axis_choose_step(struct axis *axis, double ticks, double least)
{
    double rough = fmax((axis->to - axis->from) / ticks, least);
    double power = pow(10, floor(log10(rough))), digit = rough / power;
    axis->step = power * (digit < 1.3 ? 1 : digit < 3 ? 2 : digit < 7 ? 5 : 10);
}

struct axis plot_x_axis(const struct plot *plot, double ticks)
{
    struct axis axis = {plot->x_from, plot->x_to, .unit = plot->x_unit ? plot->x_unit : ""};
    if (plot->traces[0].bars && !plot->labels) {
        include_guides(&axis, plot);
        axis_widen(&axis, 0.06);
    }
    bool whole = !*axis.unit && plot->x_to - plot->x_from >= (double)plot->count;
    axis_choose_step(&axis, ticks, whole);
    return axis;
}

struct axis plot_y_axis(const struct plot *plot, double ticks)
{
    struct axis axis = {INFINITY, -INFINITY, .unit = plot->y_unit ? plot->y_unit : ""};
    bool bars = plot->traces[0].bars;
    for (size_t i = 0; i < COUNT(plot->traces); i++)
        for (size_t slot = 0; plot->traces[i].values && slot < plot->count; slot++)
            axis_include(&axis, plot->traces[i].values[slot]);
    if (bars)
        axis_include(&axis, 0);
    else
        include_guides(&axis, plot);
    bool never_negative = axis.from >= 0;
    axis_widen(&axis, 0.08);
    if (never_negative)
        axis.from = fmax(axis.from, 0);
    if (plot->y_ceiling > 0)
        axis.to = plot->y_ceiling;
    axis_choose_step(&axis, ticks, bars && !*axis.unit);
    return axis;
}

double axis_place(const struct axis *axis, double value)
{
    return (value - axis->from) / (axis->to - axis->from);
}

struct shown axis_label(const struct axis *axis, double value, double resolution)
{
    return show_resolved(value, axis->unit, fmax(fabs(axis->from), fabs(axis->to)), resolution);
}

double slot_edge(const struct plot *plot, double slot)
{
    return plot->x_from + (plot->x_to - plot->x_from) * slot / (double)plot->count;
}

struct bundle plot_bundle(const struct plot *plot, const struct trace *trace, size_t index,
                          size_t bundles)
{
    size_t first = index * plot->count / bundles, end = (index + 1) * plot->count / bundles;
    struct bundle bundle = {slot_edge(plot, (double)(first + end) / 2), NAN, NAN, NAN};
    for (size_t slot = first; slot < end; slot++) {
        bundle.least = fmin(bundle.least, trace->values[slot]);
        bundle.most = fmax(bundle.most, trace->values[slot]);
        if (trace->marks && trace->marks[slot])
            bundle.marked = trace->values[slot];
    }
    return bundle;
}

size_t widest_label(const char **labels, size_t count)
{
    size_t widest = 0;
    for (size_t i = 0; i < count; i++)
        widest = utf8_width(labels[i]) > widest ? utf8_width(labels[i]) : widest;
    return widest;
}

size_t map_peak(const struct board_map *map)
{
    size_t peak = 0;
    for (size_t i = 0; i < map->layout->cell_count; i++)
        peak = map->counts[i] > peak ? map->counts[i] : peak;
    return peak;
}
