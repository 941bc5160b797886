/* Runs operations on the controller, books their time, and says who is to blame if they stop. */
#ifndef DRIVERS_RUNNER_H
#define DRIVERS_RUNNER_H

#include "drivers/queue.h"

struct runner {
    const struct instruments *instruments;
    const struct board *board;
    struct interrupt interrupt;
    double deadline;
    double costs[COST_COUNT];
    unsigned route;           /* where the meter is once the pending operations have run */
    bool halted;              /* by anything but the meter, so that trying again is no use */
    const char *fallen_rail;  /* after a collapse from which the supply recovered */
    const char *shorted_rail; /* after a stop with BLAME_BOARD */

    struct op *ops; /* pending */
    size_t count, capacity;
};

/* A time that is long enough even on a fast controller. */
uint32_t controller_us(double seconds);
/* Adds an operation that is planned to take this long. */
void runner_add(struct runner *runner, struct op op, double seconds, enum cost cost);
/* Runs what is pending. */
bool runner_flush(struct runner *runner, struct error *err);
void runner_free(struct runner *runner);

#endif
