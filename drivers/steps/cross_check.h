/*
 * The step "(cross-check)": whether the bench, or a fact that a driver has inferred, has spoiled
 * the readings. If so the step is an ERROR, and test->doubt gives the cause and the cure.
 *
 * It follows a failure. A board that passes gets it only if its recipe has left one of those
 * unconfirmed, which no shipped recipe does.
 */
#ifndef DRIVERS_STEPS_CROSS_CHECK_H
#define DRIVERS_STEPS_CROSS_CHECK_H

#include "drivers/test.h"

extern const struct step cross_check;

/* After the last step of a board that has passed them all. */
bool cross_check_is_due_after_pass(const struct test *test);
/* After a failure: false if nothing was measured, or if lighting the LEDs again could do harm. */
bool cross_check_is_due_after_failure(const struct test *test, bool halted);

/* In meter_path.c. Sets test->doubt if the current of this LED rail does not go where it should. */
bool meter_path_check(struct test *test, const struct rail *rail, struct error *err);
/* In line_charge.c. Sets test->doubt if the device's probed lines keep their charge too long. */
bool line_charge_check(struct test *test, const struct device *device, struct error *err);
/* In inferred_timing.c. Sets test->doubt if the device's scan is not timed as was inferred. */
bool inferred_timing_applies(const struct device *device);
bool inferred_timing_check(struct test *test, const struct device *device, struct error *err);

#endif
