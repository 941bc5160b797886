/*
 * A report as a tree of blocks, built once and then written as text, JSON or HTML.
 *
 * Whatever has a key goes into JSON, and whatever has a title is shown to people. Texts are copied;
 * keys, field titles, and plots' arrays must last as long as the arena.
 */
#ifndef REPORTS_PAGE_PAGE_H
#define REPORTS_PAGE_PAGE_H

#include "base/layout.h"
#include "base/memory.h"
#include "reports/page/value.h"

struct field {
    const char *key, *title;
    struct value value;
};

struct row {
    struct field *fields;
    size_t count;
};

enum { PLOT_TIMES = 3, PLOT_GROUPS = 8 };

/* `count` slots lie evenly along the x axis, and each trace has a value in each. */
struct plot {
    size_t count;
    double x_from, x_to; /* the outer edges of the slots */
    const char **labels; /* of the slots, in place of x values */
    size_t label_count;  /* if the labels are of fewer, equal stretches */
    const char *x_unit, *y_unit, *x_title;
    const char *times[PLOT_TIMES]; /* at even steps from the first slot to the last; or NULL */
    /* Each slot's group, such as its station, which colours the first trace's points; or NULL. */
    const unsigned char *groups;
    const char **group_names;
    size_t group_count;
    double y_ceiling; /* what no value can exceed, or 0 */
    struct trace {
        const char *name;
        const double *values;
        const unsigned char *marks; /* nonzero for a point that needs attention */
        bool bars;
    } traces[2];
    struct guide {
        const char *name;
        double at; /* on the x axis if the plot has bars, else on y; none if not finite */
        enum tone tone;
    } guides[3];
};

struct board_map {
    const struct layout *layout;
    size_t *counts; /* for each cell */
    bool crosses;   /* marks the cells instead of giving their counts */
};

enum block_kind {
    BLOCK_SECTION, /* in JSON an object under its key, or without a key part of its parent */
    BLOCK_LIST,    /* of sections; in JSON an array */
    BLOCK_FIGURES, /* one row of headline values; in JSON members of the section */
    BLOCK_FACTS,   /* the same in small print */
    BLOCK_TABLE,   /* in JSON an array of objects */
    BLOCK_NOTE,    /* a sentence that must not be missed; in JSON, one of the page's `notes` */
    BLOCK_PLOT,
    BLOCK_MAP,
};

struct block {
    enum block_kind kind;
    struct arena *arena;
    const char *key, *title;
    const char *caption;    /* how to read it */
    bool half;              /* shares a line with a neighbour */
    bool hidden;            /* from people */
    bool last_first;        /* for people */
    bool only_by_reference; /* JSON has it only where a field refers to it */
    struct block **children;
    struct row *rows;
    size_t child_count, row_count;
    size_t most_shown; /* rows for people, or 0 for all; JSON has all */
    struct plot *plot;
    struct board_map *map;
    const struct block *json; /* of the page: the block that alone is its JSON, or NULL */
    bool simulated;           /* of the page */
};

struct block *page_new(struct arena *arena, const char *title);
struct block *page_add(struct block *parent, enum block_kind kind, const char *key,
                       const char *title);
void page_note(struct block *parent, const char *format, ...) PRINTF_LIKE(2);
struct block *page_plot(struct block *parent, const char *title, struct plot plot);

struct board_map map_new(struct arena *arena, const struct layout *layout);
/* Adds to the cells at the location. If that is no cell or every cell, it adds nothing: false. */
bool map_count(struct board_map *map, const char *location, size_t count);
struct block *page_map(struct block *parent, const char *title, struct board_map map);

/* ROW(block, {key, title, value}, ...). A table's rows all have the same fields. */
#define ROW(block, ...)                                                                            \
    page_row(block, (struct field[]){__VA_ARGS__}, COUNT(((struct field[]){__VA_ARGS__})))
void page_row(struct block *block, const struct field *fields, size_t count);

void page_write_text(const struct block *page, struct text *out);
void page_write_json(const struct block *page, struct text *out);
void page_write_html(const struct block *page, struct text *out);

/* For the writers. */
size_t table_rows_shown(const struct block *table);
/* Whether it has a title, and a value in some row. */
bool table_column_is_shown(const struct block *table, size_t column);
const struct block *block_child_for_people(const struct block *parent, size_t index);
bool block_is_shown(const struct block *block);

#endif
