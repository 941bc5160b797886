/* From the LEDs that measure wrong to the place that is at fault. */
#ifndef DRIVERS_STEPS_DIAGNOSIS_H
#define DRIVERS_STEPS_DIAGNOSIS_H

#include "drivers/test.h"

/* Blames the LED, or a pin that serves no other; paralleled channels share the finding. */
void blame_open_led(struct test *test, const struct led *led, const char *message);
/* Makes a finding at a channel explain the others on its string too. */
void blame_whole_string(struct test *test, struct suspicion *suspicion, const struct led *led);
/*
 * Blames each of these LEDs of one device; or their sink, where it has several and all are among
 * them. The message continues "it ...".
 */
void blame_leds_or_sinks(struct test *test, struct leds wrong, const char *kind,
                         const char *message);
/*
 * Blames the resistor that sets the device's current, if the survey shows that its LEDs are wrong
 * together. `wrong` are those of the target that are outside their limits. True if it did.
 */
bool blame_wrong_resistor(struct test *test, const struct target *target, struct leds wrong);
/*
 * For a probe that reads nothing at a pin of the LED. A pin that is really at 0 V passes no current
 * through that LED, so if one flows this blames the station.
 */
bool probe_check_contact(struct test *test, const char *pin, const struct led *led,
                         struct error *err);

#endif
