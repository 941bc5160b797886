/* How hard and for how long the step `heat` must light a chip, to find an unsoldered pad. */
#ifndef DRIVERS_STEPS_HEATING_H
#define DRIVERS_STEPS_HEATING_H

#include "drivers/lighting.h"

/* How a chip on this board sheds its heat. */
struct cooling {
    double kelvin_per_watt; /* with its pad soldered */
    double no_pad_factor;   /* the least by which a missing pad multiplies that */
    double time_constant_s; /* the longest in which a chip without its pad heats up */
};

struct heating {
    const struct device *device;
    struct cooling cooling;
    struct picture picture;
    unsigned safe_level; /* at which every good board stays cool enough */
    unsigned top_level;  /* that the supplies and the sinks' headroom allow */
    bool probed;         /* every lit pin has a probe, so the level can be fitted to each board */
    double least_watts;  /* on any good board */
};

/* Its picture is at the safe level, or is empty if there is none. */
struct heating heating_plan(const struct plan *plan, const struct device *device, struct leds leds,
                            struct cooling cooling, struct arena *arena);
/*
 * Sets the picture to the highest level that is safe with these voltages at the lit pins. Gives
 * the least that the chip dissipated while they were read.
 */
double heating_fit_level(struct heating *heating, const struct reading *pin_volts,
                         struct arena *arena);

/* The least temperature for which a chip without its pad heads, at this power. */
double heating_bad_c(const struct heating *heating, double watts);
/* Whether that is far enough beyond its trip point, before a run or from a measured power. */
bool heating_tells_apart(const struct heating *heating);
bool heating_suffices(const struct heating *heating, double watts);
/* The time that it then takes to trip; or one time constant, if it may never do so. */
double heating_seconds(const struct heating *heating, double watts);
/* The most that this can be on any board. */
double heating_most_seconds(const struct heating *heating);

#endif
