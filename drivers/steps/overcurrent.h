/* The test stops at the first reading above a sink's rating. */
#ifndef DRIVERS_STEPS_OVERCURRENT_H
#define DRIVERS_STEPS_OVERCURRENT_H

#include "drivers/test.h"

/*
 * A timed list's readings arrive only after all of it has run, which is too late to protect a chip.
 * So this first lights one LED of each chip for a single reading. It halts the test if that LED, or
 * any that has been surveyed, draws too much.
 */
bool stop_at_overcurrent(struct test *test, struct error *err);

#endif
