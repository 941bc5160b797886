/* Each LED lit alone at its rated setting: the evidence that several steps judge. */
#ifndef DRIVERS_STEPS_SURVEY_H
#define DRIVERS_STEPS_SURVEY_H

#include "drivers/test.h"

struct surveyed {
    struct reading amps; /* while it is on, less the dark current */
    double burden_a;     /* by which the voltage that the meter took may have lowered that */
    /* While it was lit. NAN without a probe, and on a matrix, whose slots are too short. */
    struct reading anode_v, sink_v;
    struct reading next_sink_v; /* of the device's next channel */
    struct flags flags;         /* its device's; at other levels a good LED can look shorted */
    unsigned long taken_at;
    bool is_pilot;
};

/* Makes the board ready, and measures those of the LEDs whose last survey does not serve. */
bool survey_take(struct test *test, struct leds leds, enum use use, struct error *err);
/*
 * A first look at a few LEDs, on a board that the caller has made ready. survey_take measures them
 * again, so that all LEDs of a chip are read alike.
 */
bool survey_take_pilots(struct test *test, struct leds leds, struct error *err);
const struct surveyed *survey_of(const struct test *test, const struct led *led);
bool survey_flags_open(const struct test *test, const struct led *led);

/* Whether the LED drew so little that no ratio to its current means anything. */
bool led_is_dead(const struct led *led, double amps);
/* Whether it drew enough. One that did not is blamed, if nothing else is. */
bool led_check_alive(struct test *test, const struct led *led, double amps);
/* The first of them that the survey found alive, or NULL. */
const struct led *survey_first_alive(struct test *test, struct leds leds);
/* The device's next fitted channel, or NULL. */
const struct led *led_next_channel(const struct led *led);

#endif
