/* A board's channels or dots as a grid, so that screens and reports need know no chip. */
#ifndef BASE_LAYOUT_H
#define BASE_LAYOUT_H

#include <stdbool.h>
#include <stddef.h>

enum { CELL_PARENTS = 3 };

struct cell {
    const char *location; /* "U1.SW3.LED12" */
    /* Its chip, then the lines that it hangs on, or NULL: "U1", "U1.SW3", "U1.LED12". */
    const char *parents[CELL_PARENTS];
    unsigned row, column; /* from 0 */
};

/* An unused channel or dot has no cell. */
struct layout {
    const char **row_labels, **column_labels;
    struct cell *cells;
    size_t rows, columns, cell_count;
};

/* Whether the location is the cell or one of its parents. */
bool cell_is_at(const struct cell *cell, const char *location);

#endif
