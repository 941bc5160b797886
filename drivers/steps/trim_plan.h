/* Planning the steps in trim.c: whether a target can be reached, at what level, and how closely. */
#ifndef DRIVERS_STEPS_TRIM_PLAN_H
#define DRIVERS_STEPS_TRIM_PLAN_H

#include "drivers/chip.h"

/* The keys of `trim`. */
enum { TRIM_TARGET, TRIM_LEVEL, TRIM_IMAX };

bool plan_trim(struct plan *plan, struct step *step, struct error *err);
bool plan_verify_trims(struct plan *plan, struct step *step, struct error *err);
/* The setting from which the step trims the device's LEDs down. */
struct setting trim_untrimmed_setting(const struct step *step, const struct device *device);

#endif
