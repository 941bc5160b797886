/* Geometry only: colours and fonts are in report.css. */
#include "reports/page/chart.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { FULL_WIDTH = 760, HALF_WIDTH = 370, HEIGHT = 165, LETTER = 6, MOST_BUNDLES = 320 };

/* The area inside the axes. */
struct frame {
    struct axis x, y;
    double left, right, top, bottom;
    struct text *out;
};

static double x_of(const struct frame *frame, double value)
{
    return frame->left + axis_place(&frame->x, value) * (frame->right - frame->left);
}

static double y_of(const struct frame *frame, double value)
{
    return frame->bottom - axis_place(&frame->y, value) * (frame->bottom - frame->top);
}

static void begin(const struct block *block, double width, double height, struct text *out)
{
    text_printf(out, "<svg class=\"chart\" viewBox=\"0 0 %.0f %.0f\" role=\"img\" aria-label=\"",
                width, height);
    text_add_xml(out, block->title);
    text_add(out, "\">\n");
}

static void label(struct text *out, const char *classes, double x, double y, const char *words)
{
    text_printf(out, "<text class=\"%s\" x=\"%.1f\" y=\"%.1f\">", classes, x, y);
    text_add_xml(out, words);
    text_add(out, "</text>\n");
}

static void line(struct text *out, const char *classes, double x1, double y1, double x2, double y2)
{
    text_printf(out, "<path class=\"%s\" d=\"M%.1f %.1fL%.1f %.1f\"/>\n", classes, x1, y1, x2, y2);
}

static void dot(struct text *out, const char *classes, double x, double y, double radius)
{
    text_printf(out, "<circle class=\"%s\" cx=\"%.1f\" cy=\"%.1f\" r=\"%.1f\"/>\n", classes, x, y,
                radius);
}

/* Labels take every nth place, so that none overlap. */
static size_t label_stride(const char **labels, size_t count, double room)
{
    return (size_t)ceil(((double)widest_label(labels, count) * LETTER + 2) / room);
}

static void draw_slot_labels(const struct frame *frame, const struct plot *plot)
{
    size_t count = plot->label_count ? plot->label_count : plot->count;
    double room = (frame->right - frame->left) / (double)count;
    size_t stride = label_stride(plot->labels, count, room);
    /* Names that are only a little too wide go on two levels. */
    bool staggers = stride == 2 || (stride > 2 && plot->traces[0].bars);
    for (size_t i = 0; i < count; i += staggers ? 1 : stride) {
        double left = frame->left + room * (double)i;
        label(frame->out, "middle", left + room / 2,
              frame->bottom + 14 + (staggers && i % 2 ? 11 : 0), plot->labels[i]);
        if (plot->label_count && i)
            line(frame->out, "axis", left, frame->top, left, frame->bottom);
    }
}

static void draw_times(const struct frame *frame, const struct plot *plot)
{
    for (size_t i = 0; i < PLOT_TIMES; i++) {
        size_t slot = i * (plot->count - 1) / (PLOT_TIMES - 1);
        double at = x_of(frame, slot_edge(plot, (double)slot + 0.5));
        line(frame->out, "axis", at, frame->bottom, at, frame->bottom + 3);
        label(frame->out,
              i == 0                ? "start"
              : i + 1 == PLOT_TIMES ? "end"
                                    : "middle",
              i == 0                ? frame->left - LETTER
              : i + 1 == PLOT_TIMES ? frame->right + LETTER
                                    : (frame->left + frame->right) / 2,
              frame->bottom + 14, plot->times[i]);
    }
}

static double tick_at(const struct axis *axis, int index)
{
    return (ceil(axis->from / axis->step) + index) * axis->step;
}

static void draw_axes(const struct frame *frame, const struct plot *plot)
{
    const struct axis *x = &frame->x, *y = &frame->y;
    for (int i = 0; tick_at(y, i) <= y->to + y->step / 1000; i++) {
        double at = y_of(frame, tick_at(y, i));
        line(frame->out, "grid", frame->left, at, frame->right, at);
        label(frame->out, "end", frame->left - 5, at + 3.5,
              axis_label(y, tick_at(y, i), y->step).text);
    }
    for (int i = 0; !plot->labels && !plot->times[0] && tick_at(x, i) <= x->to; i++) {
        double at = x_of(frame, tick_at(x, i));
        line(frame->out, "axis", at, frame->bottom, at, frame->bottom + 3);
        label(frame->out, "middle", at, frame->bottom + 14,
              axis_label(x, tick_at(x, i), x->step).text);
    }
    if (plot->labels)
        draw_slot_labels(frame, plot);
    if (plot->times[0])
        draw_times(frame, plot);
    if (plot->x_title)
        label(frame->out, "middle", (frame->left + frame->right) / 2, frame->bottom + 26,
              plot->x_title);
    line(frame->out, "axis", frame->left, frame->bottom, frame->right, frame->bottom);
}

static void draw_bars(const struct frame *frame, const struct plot *plot, const double *values)
{
    for (size_t i = 0; i < plot->count; i++) {
        double left = x_of(frame, slot_edge(plot, (double)i));
        double room = x_of(frame, slot_edge(plot, (double)i + 1)) - left;
        double width = plot->labels ? fmin(room * 0.7, 70) : fmax(room * 0.92, 1);
        /* One stray board among thousands must stay visible. */
        double height = fmax(frame->bottom - y_of(frame, values[i]), 1.5);
        if (values[i] > 0)
            text_printf(frame->out,
                        "<rect class=\"bar\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" "
                        "height=\"%.1f\"/>\n",
                        left + (room - width) / 2, frame->bottom - height, width, height);
        if (plot->labels)
            label(frame->out, "middle figure", left + room / 2, frame->bottom - height - 4,
                  axis_label(&frame->y, values[i], *frame->y.unit ? frame->y.step / 200 : 1).text);
    }
}

/* Where there is no room for all, each group is thinned by itself, so that none vanishes. */
static void draw_groups(const struct frame *frame, const struct plot *plot)
{
    size_t stride = 1 + plot->count / MOST_BUNDLES, seen[PLOT_GROUPS] = {0};
    for (size_t slot = 0; slot < plot->count; slot++) {
        char classes[16];
        snprintf(classes, sizeof classes, "group%u", plot->groups[slot]);
        if (seen[plot->groups[slot]]++ % stride == 0)
            dot(frame->out, classes, x_of(frame, slot_edge(plot, (double)slot + 0.5)),
                y_of(frame, plot->traces[0].values[slot]), plot->count > 30 ? 1.4 : 2.2);
    }
}

static void draw_line(const struct frame *frame, const struct plot *plot, size_t index)
{
    struct bundle bundles[MOST_BUNDLES];
    size_t count = plot->count < MOST_BUNDLES ? plot->count : MOST_BUNDLES;
    const char *classes = index ? "second point" : "point";
    text_printf(frame->out, "<polyline class=\"%s\" points=\"",
                index          ? "second trace"
                : plot->groups ? "faint trace"
                               : "trace");
    for (size_t i = 0; i < count; i++) {
        struct bundle *bundle = &bundles[i];
        *bundle = plot_bundle(plot, &plot->traces[index], i, count);
        bundle->x = x_of(frame, bundle->x);
        if (!isnan(bundle->least))
            text_printf(frame->out, "%.1f,%.1f ", bundle->x, y_of(frame, bundle->least));
        if (bundle->most > bundle->least)
            text_printf(frame->out, "%.1f,%.1f ", bundle->x, y_of(frame, bundle->most));
    }
    text_add(frame->out, "\"/>\n");
    if (plot->groups)
        draw_groups(frame, plot);
    for (size_t i = 0; i < count; i++) {
        if (!isnan(bundles[i].marked))
            dot(frame->out, plot->groups ? "ring" : "marked", bundles[i].x,
                y_of(frame, bundles[i].marked), 2.4);
        else if (!plot->groups && count <= 100 && !isnan(bundles[i].least))
            dot(frame->out, classes, bundles[i].x, y_of(frame, bundles[i].least),
                count > 30 ? 1.4 : 2.2);
    }
}

/* A name that would cover the one before it is left out. */
static void draw_guides(const struct frame *frame, const struct plot *plot)
{
    bool upright = plot->traces[0].bars;
    double named_at = -INFINITY;
    for (const struct guide *guide = plot->guides; guide < plot->guides + COUNT(plot->guides);
         guide++) {
        if (!guide->name || !isfinite(guide->at))
            continue;
        const char *classes = guide->tone == TONE_BAD ? "limit" : "guide";
        double at = upright ? x_of(frame, guide->at) : y_of(frame, guide->at);
        if (upright)
            line(frame->out, classes, at, frame->top, at, frame->bottom);
        else
            line(frame->out, classes, frame->left, at, frame->right, at);
        if (fabs(at - named_at) < (upright ? 8 * LETTER : 9))
            continue;
        label(frame->out, upright ? "middle" : "start", upright ? at : frame->right + 4,
              upright ? frame->top - 4 : at + 3.5, guide->name);
        named_at = at;
    }
}

static void draw_legend(const struct frame *frame, const struct plot *plot)
{
    double x = frame->left + 4;
    for (size_t i = 0; i < COUNT(plot->traces) && plot->traces[i].name; i++) {
        dot(frame->out, i ? "second point" : "point", x, 6, 3.5);
        label(frame->out, "start", x + 8, 9.5, plot->traces[i].name);
        x += 24 + LETTER * (double)strlen(plot->traces[i].name);
    }
    for (size_t i = 0; plot->groups && i < plot->group_count && x < frame->right; i++) {
        char classes[16];
        snprintf(classes, sizeof classes, "group%u", (unsigned)i);
        dot(frame->out, classes, x, 6, 3);
        label(frame->out, "start", x + 6, 9.5, plot->group_names[i]);
        x += 14 + (LETTER - 1) * (double)utf8_width(plot->group_names[i]);
    }
}

void plot_write_svg(const struct block *block, struct text *out)
{
    const struct plot *plot = block->plot;
    double width = block->half ? HALF_WIDTH : FULL_WIDTH;
    bool bars = plot->traces[0].bars;
    struct frame frame = {.x = plot_x_axis(plot, block->half ? 5 : 10),
                          .y = plot_y_axis(plot, 5),
                          .left = bars ? 40 : 62,
                          .right = width - (bars ? 18 : 32),
                          .top = 18,
                          .bottom = HEIGHT - 30,
                          .out = out};
    begin(block, width, plot->x_title || plot->labels ? HEIGHT : HEIGHT - 11, out);
    draw_axes(&frame, plot);
    for (size_t i = 0; i < COUNT(plot->traces) && plot->traces[i].values; i++) {
        if (plot->traces[i].bars)
            draw_bars(&frame, plot, plot->traces[i].values);
        else
            draw_line(&frame, plot, i);
    }
    draw_guides(&frame, plot);
    draw_legend(&frame, plot);
    text_add(out, "</svg>\n");
}

struct grid {
    double left, top, width, height; /* of the first cell */
};

static void draw_cell(const struct board_map *map, size_t index, size_t peak, struct grid grid,
                      struct text *out)
{
    const struct cell *cell = &map->layout->cells[index];
    size_t count = map->counts[index], heat = count ? (5 * count + peak - 1) / peak : 0;
    double x = grid.left + cell->column * grid.width, y = grid.top + cell->row * grid.height;
    text_printf(out, "<g class=\"cell heat%zu\"><title>", heat);
    text_add_xml(out, cell->location);
    text_printf(out,
                "</title><rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" rx=\"2\"/>",
                x + 0.7, y + 0.7, grid.width - 1.4, grid.height - 1.4);
    if (count)
        label(out, "middle", x + grid.width / 2, y + grid.height / 2 + 3.3,
              map->crosses ? "×" : quantity_show((double)count, "").text);
    text_add(out, "</g>\n");
}

void map_write_svg(const struct block *block, struct text *out)
{
    const struct layout *layout = block->map->layout;
    double width = block->half ? HALF_WIDTH : FULL_WIDTH;
    struct grid grid = {.top = 16};
    grid.left = fmax(34, 6 + LETTER * (double)widest_label(layout->row_labels, layout->rows));
    grid.width = fmin((width - grid.left) / (double)layout->columns, 48);
    grid.height = fmin(fmax((HEIGHT - grid.top) / (double)layout->rows, block->half ? 11 : 20), 36);
    begin(block, width, grid.top + grid.height * (double)layout->rows, out);
    /* Where "LED12" does not fit above its column, "12" does. */
    bool crowded = label_stride(layout->column_labels, layout->columns, grid.width) > 1;
    for (size_t i = 0; i < layout->columns; i++) {
        const char *name = layout->column_labels[i], *digits = strpbrk(name, "0123456789");
        label(out, "middle", grid.left + ((double)i + 0.5) * grid.width, grid.top - 4,
              crowded && digits ? digits : name);
    }
    for (size_t i = 0; i < layout->rows; i++)
        label(out, "end", grid.left - 4, grid.top + ((double)i + 0.5) * grid.height + 3.5,
              layout->row_labels[i]);
    size_t peak = map_peak(block->map);
    for (size_t i = 0; i < layout->cell_count; i++)
        draw_cell(block->map, i, peak, grid, out);
    text_add(out, "</svg>\n");
}
