#include "reports/page/chart.h"

#include <math.h>
#include <stdio.h>

enum { LINES = 9, COLUMNS = 64, MARGIN = 12 };

struct canvas {
    const char *glyphs[LINES][COLUMNS]; /* line 0 is the lowest */
    struct axis x, y;
};

static size_t place(const struct axis *axis, double value, size_t size)
{
    return (size_t)fmin(fmax(axis_place(axis, value) * (double)size, 0), (double)size - 1);
}

static void draw_bars(struct canvas *canvas, const struct plot *plot, const struct trace *trace)
{
    static const char *const eighths[] = {"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
    double heights[COLUMNS] = {0};
    for (size_t slot = 0; slot < plot->count; slot++) {
        size_t column = place(&canvas->x, slot_edge(plot, (double)slot), COLUMNS);
        size_t end = place(&canvas->x, slot_edge(plot, (double)slot + 1), COLUMNS);
        do
            heights[column] = fmax(heights[column], axis_place(&canvas->y, trace->values[slot]));
        while (++column < end);
    }
    for (size_t column = 0; column < COLUMNS; column++) {
        size_t height = (size_t)ceil(heights[column] * LINES * 8);
        for (size_t line = 0; line < LINES && line * 8 < height; line++)
            canvas->glyphs[line][column] = eighths[height - line * 8 > 8 ? 7 : (height - 1) % 8];
    }
}

static void draw_points(struct canvas *canvas, const struct plot *plot, const struct trace *trace)
{
    size_t bundles = plot->count < COLUMNS ? plot->count : COLUMNS;
    for (size_t i = 0; i < bundles; i++) {
        struct bundle bundle = plot_bundle(plot, trace, i, bundles);
        size_t column = (2 * i + 1) * COLUMNS / (2 * bundles);
        size_t top = place(&canvas->y, bundle.most, LINES);
        for (size_t line = place(&canvas->y, bundle.least, LINES); line <= top; line++)
            canvas->glyphs[line][column] = "•";
        if (!isnan(bundle.marked))
            canvas->glyphs[place(&canvas->y, bundle.marked, LINES)][column] = "X";
    }
}

static void draw_guide(struct canvas *canvas, const struct guide *guide, bool upright)
{
    for (size_t line = 0; upright && line < LINES; line++)
        canvas->glyphs[line][place(&canvas->x, guide->at, COLUMNS)] = "┆";
    for (size_t column = 0; !upright && column < COLUMNS; column++)
        canvas->glyphs[place(&canvas->y, guide->at, LINES)][column] = "┄";
}

static void write_padded_left(const char *string, size_t columns, struct text *out)
{
    size_t width = utf8_width(string);
    text_add_plain(out, "", columns > width ? columns - width : 0);
    text_add_plain(out, string, 0);
}

static void write_canvas(const struct canvas *canvas, struct text *out)
{
    const struct axis *y = &canvas->y;
    for (size_t line = LINES; line--;) {
        struct shown label = axis_label(y, line ? y->to : y->from, y->step);
        write_padded_left(line == 0 || line == LINES - 1 ? label.text : "", MARGIN, out);
        text_add(out, " │");
        size_t end = COLUMNS;
        while (end && !canvas->glyphs[line][end - 1])
            end--;
        for (size_t column = 0; column < end; column++)
            text_add(out, canvas->glyphs[line][column] ? canvas->glyphs[line][column] : " ");
        text_add(out, "\n");
    }
}

static void write_named_bars(const struct plot *plot, struct text *out)
{
    const double *values = plot->traces[0].values;
    struct axis axis = plot_y_axis(plot, 200);
    size_t width = widest_label(plot->labels, plot->count);
    for (size_t i = 0; i < plot->count; i++) {
        text_add(out, "  ");
        text_add_plain(out, plot->labels[i], width + 2);
        for (size_t column = 0; (double)column < axis_place(&axis, values[i]) * COLUMNS; column++)
            text_add(out, "█");
        text_printf(out, " %s\n", axis_label(&axis, values[i], axis.step).text);
    }
}

static void write_grid(const struct plot *plot, struct text *out)
{
    struct canvas canvas = {.x = plot_x_axis(plot, 50), .y = plot_y_axis(plot, 50)};
    const struct trace *trace = &plot->traces[0];
    struct text legend = {0};
    for (const struct guide *guide = plot->guides; guide < plot->guides + COUNT(plot->guides);
         guide++) {
        if (!guide->name || !isfinite(guide->at))
            continue;
        const struct axis *axis = trace->bars ? &canvas.x : &canvas.y;
        draw_guide(&canvas, guide, trace->bars);
        text_printf(&legend, "%s%s %s", legend.length ? ", " : "", guide->name,
                    axis_label(axis, guide->at, axis->step).text);
    }
    (trace->bars ? draw_bars : draw_points)(&canvas, plot, trace);
    write_canvas(&canvas, out);

    double from = trace->bars ? canvas.x.from : slot_edge(plot, 0.5);
    double to = trace->bars ? canvas.x.to : slot_edge(plot, (double)plot->count - 0.5);
    text_add_plain(out, "", MARGIN + 2);
    struct shown left = axis_label(&canvas.x, from, canvas.x.step);
    struct shown right = axis_label(&canvas.x, to, canvas.x.step);
    text_add_plain(out, plot->times[0] ? plot->times[0] : left.text, COLUMNS / 2);
    write_padded_left(plot->times[0] ? plot->times[PLOT_TIMES - 1] : right.text, COLUMNS / 2, out);
    text_add(out, "\n");
    if (legend.length)
        text_printf(out, "%*s%s\n", MARGIN + 2, "", legend.data);
    text_free(&legend);
}

bool plot_has_text(const struct plot *plot)
{
    return !plot->labels || plot->traces[0].bars;
}

void plot_write_text(const struct plot *plot, struct text *out)
{
    (plot->labels ? write_named_bars : write_grid)(plot, out);
}

static struct shown show_cell(const struct board_map *map, size_t row, size_t column)
{
    struct shown shown = {""};
    for (size_t i = 0; i < map->layout->cell_count; i++) {
        if (map->layout->cells[i].row != row || map->layout->cells[i].column != column)
            continue;
        if (map->counts[i] && !map->crosses)
            snprintf(shown.text, sizeof shown.text, "%zu", map->counts[i]);
        else
            snprintf(shown.text, sizeof shown.text, map->counts[i] ? "X" : "·");
    }
    return shown;
}

void map_write_text(const struct board_map *map, struct text *out)
{
    const struct layout *layout = map->layout;
    size_t digits = (size_t)snprintf(NULL, 0, "%zu", map_peak(map));
    size_t side = 2 + widest_label(layout->row_labels, layout->rows);
    size_t letters = widest_label(layout->column_labels, layout->columns);
    size_t width = 1 + (letters > digits ? letters : digits);
    text_add_plain(out, "", side);
    for (size_t column = 0; column < layout->columns; column++)
        write_padded_left(layout->column_labels[column], width, out);
    text_add(out, "\n");
    for (size_t row = 0; row < layout->rows; row++) {
        write_padded_left(layout->row_labels[row], side, out);
        for (size_t column = 0; column < layout->columns; column++)
            write_padded_left(show_cell(map, row, column).text, width, out);
        text_add(out, "\n");
    }
}
