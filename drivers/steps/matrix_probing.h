/* Sampling the lines of a scanned matrix within each row's slot. Sets of lines are bit masks. */
#ifndef DRIVERS_STEPS_MATRIX_PROBING_H
#define DRIVERS_STEPS_MATRIX_PROBING_H

#include "drivers/lighting.h"

enum { MATRIX_LINES = 16 }; /* the most rows, or columns */

/* How far a column surely falls when it is lit; a good LED drops about 0.6 V more then. */
#define MATRIX_LEAST_SWING_V 0.15
/* Below this a line is at ground. */
#define MATRIX_GROUNDED_V 0.15

/* Some dots of one device, by their lines. */
struct matrix {
    const struct device *device;
    struct leds leds;
    const struct led *dots[MATRIX_LINES][MATRIX_LINES];     /* by row and column; NULL for none */
    const char *rows[MATRIX_LINES], *columns[MATRIX_LINES]; /* NULL for one without a dot */
    unsigned probed_rows, probed_columns;
    double row_on_v; /* between a row that is on, and one that an LED holds up through a fault */
};

void matrix_of(struct matrix *matrix, const struct device *device, struct leds leds);
/* Scans it that many times slower than usual, with these columns lit. Gives the longest frame. */
double matrix_scan(struct test *test, const struct matrix *matrix, unsigned columns,
                   unsigned slowdown);
/* Puts it out, and runs the list. */
bool matrix_run(struct test *test, const struct matrix *matrix, struct error *err);

struct row_lock {
    uint32_t fell, rose; /* each is 0 after a timeout */
};
/* Waits for the start of a row's slot. */
void matrix_wait_for_row(struct test *test, const struct matrix *matrix, unsigned row,
                         double frame_s, struct row_lock *lock);

/* One row's slot. The even columns are lit in one frame and the odd ones in the next. */
struct slot {
    struct row_lock lock;
    struct reading columns[MATRIX_LINES], row_halfway, row;
};

struct slot_survey {
    struct slot slots[2][MATRIX_LINES];
    unsigned rows;               /* that came on, and stayed on until their last sample */
    unsigned dots[MATRIX_LINES]; /* the columns seen on each of those */
    unsigned late;               /* rows that came on, but went off too soon */
    double swing[MATRIX_LINES];  /* by column, the mean of unlit less lit; NAN if unseen */
    double unlit[MATRIX_LINES];  /* and the mean of unlit */
};

/* Slows the scan until a slot has time for all its samples. */
bool matrix_survey(struct test *test, const struct matrix *matrix, struct slot_survey *survey,
                   struct error *err);
/* The slot in which the dot was lit, or in which it was not. */
const struct slot *slot_of(const struct slot_survey *survey, unsigned row, unsigned column,
                           bool lit);
/* The median over the columns that were seen. */
double typical_column(const double by_column[MATRIX_LINES]);

/* Names the column that conducts while it is off. */
bool matrix_blame_dark_current(struct test *test, const struct device *device, double amps,
                               bool dangerous, struct error *err);

#endif
