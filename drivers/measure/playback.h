/* Runs operations on the controller, books their time, and says who is to blame if they stop. */
#ifndef DRIVERS_MEASURE_PLAYBACK_H
#define DRIVERS_MEASURE_PLAYBACK_H

#include "drivers/measure/timed_list.h"

/* The controller waits this long after it has switched a rail (docs/protocol.md). */
#define RAIL_SWITCH_S 0.005

struct playback {
    const struct instruments *instruments;
    const struct board *board;
    struct interrupt interrupt;
    double deadline;
    double costs[COST_COUNT];
    unsigned route;           /* where the meter is once the pending operations have run */
    bool has_left_rail;       /* the meter has left a rail, and read no current since */
    bool halted;              /* by anything but the meter, so that trying again is no use */
    enum breakoff breakoff;   /* how the work ended, if it could not be finished */
    const char *fallen_rail;  /* after a collapse from which the supply recovered */
    const char *shorted_rail; /* after a stop with BLAME_BOARD */

    struct op *ops; /* pending */
    size_t count, capacity;
};

/* A time that is long enough even on a fast controller. */
uint32_t controller_us(double seconds);
/* Adds an operation that is planned to take this long. */
void playback_add(struct playback *playback, struct op op, double seconds, enum cost cost);
/* Runs what is pending. */
bool playback_flush(struct playback *playback, struct error *err);
void playback_free(struct playback *playback);

#endif
