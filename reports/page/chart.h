/* Plots and board maps, drawn in characters and in SVG. */
#ifndef REPORTS_PAGE_CHART_H
#define REPORTS_PAGE_CHART_H

#include "reports/page/page.h"

struct axis {
    double from, to;
    double step; /* between ticks, which lie at its multiples */
    const char *unit;
};

/* Both hold every value and every guide. */
struct axis plot_x_axis(const struct plot *plot, double ticks);
struct axis plot_y_axis(const struct plot *plot, double ticks);
/* From 0 at the axis's start to 1 at its end. */
double axis_place(const struct axis *axis, double value);
struct shown axis_label(const struct axis *axis, double value, double resolution);
/* The x of a slot's left edge; add a half for its middle. */
double slot_edge(const struct plot *plot, double slot);

/* Several slots that are drawn as one, where there are more slots than there is room. */
struct bundle {
    double x, least, most;
    double marked; /* the value of a marked point among them, or NAN */
};

struct bundle plot_bundle(const struct plot *plot, const struct trace *trace, size_t index,
                          size_t bundles);

size_t widest_label(const char **labels, size_t count);
size_t map_peak(const struct board_map *map);

/* Lines over named slots are left to the table beside them. */
bool plot_has_text(const struct plot *plot);
void plot_write_text(const struct plot *plot, struct text *out);
void map_write_text(const struct board_map *map, struct text *out);
void plot_write_svg(const struct block *block, struct text *out);
void map_write_svg(const struct block *block, struct text *out);

#endif
