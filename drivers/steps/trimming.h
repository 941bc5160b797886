/* What a trim can set on each chip, what the recipe plans to trim, and the trims as settings. */
#ifndef DRIVERS_STEPS_TRIMMING_H
#define DRIVERS_STEPS_TRIMMING_H

#include "drivers/lighting.h"

/* What the recipe's latest `trim` so far means to do with one LED. */
struct planned_trim {
    bool planned;
    struct setting untrimmed; /* with the code at its top */
    double target_a;
};

/* Whether one code serves all of the device's LEDs. */
bool trimming_is_per_chip(const struct device *device);
/* The codes that a trim may choose from. */
unsigned trimming_least_code(const struct device *device);
unsigned trimming_top_code(const struct device *device);
struct setting trimming_with_code(const struct device *device, struct setting setting,
                                  unsigned code);
/* One LED's nominal mean current, over whole frames. */
double trimming_nominal_a(const struct device *device, struct setting setting);
/* What one code adds to that. */
double trimming_step_a(const struct device *device, struct setting setting);
/* Where the LED's trim is: at the LED, or at its chip. */
const char *trimming_location(const struct led *led);

struct planned_trim *trimming_plan_of(struct plan *plan, const struct led *led);
/* How many trims the steps planned so far will give. */
size_t trimming_planned_count(const struct plan *plan);

/* Refuses the key unless an earlier step trims each of these LEDs. */
bool trimming_check_planned(struct plan *plan, struct leds leds, const char *key,
                            struct error *err);
/* The LEDs at their trims, in scratch memory. It fails if the step that trims one has not run. */
bool trimming_picture(struct test *test, struct leds leds, struct picture *picture,
                      struct error *err);

#endif
