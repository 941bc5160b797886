/* Lighting any LEDs of a board, whatever their chips, and working out what they will draw. */
#ifndef DRIVERS_LIGHTING_H
#define DRIVERS_LIGHTING_H

#include "drivers/test.h"

/* LEDs to be lit together. Those of one device must be next to each other. */
struct picture {
    struct lit *lit;
    size_t count;
};

/* All at one setting. */
struct picture picture_of(struct leds leds, struct setting setting, struct arena *arena);
struct picture picture_of_one(const struct led *led, struct setting setting, struct arena *arena);
/* The chip's rated setting, but scanned as in the product. */
struct setting setting_in_product(const struct chip *chip);
/* Refuses a level, duty or range that the device does not have or must not be given. */
bool setting_is_allowed(const struct device *device, struct setting setting, struct error *err);

/* These two only add to the timed list. A list with readings must begin and end dark. */

/* Lights the picture and nothing else, and waits until it shows. */
void lighting_show(struct test *test, struct picture picture);
void lighting_go_dark(struct test *test);

/* What a picture nominally draws from one rail. */
struct draw {
    double peak_a, mean_a;
    double duty;    /* the share of the time for which any of it is on */
    unsigned slots; /* of the scan that it uses */
};
struct draw picture_draw(struct picture picture, const struct rail *rail);
/* Refuses a picture that a supply, at its current limit, could not feed. */
bool picture_fits_supplies(const struct plan *plan, struct picture picture, struct error *err);

/* Counts the device's own clock into its state, unless it has none or the last count holds. */
bool lighting_count_clock(struct test *test, const struct device *device, struct error *err);
/* The longest that the device takes to scan its LEDs at their rated setting; 0 if it does not. */
double lighting_frame_s(const struct device *device);
/* Above this voltage the LED's anode has its switch closed. */
double led_anode_on_v(const struct led *led);
/* The noise allowed in a reading. It is the same for every step, so that all share one setup. */
double lighting_noise_a(const struct device *device);
/*
 * What the meter needs to read each of these pictures, which hang on one rail and share one period.
 * `ripple` is the error allowed where whole periods cannot be had.
 */
struct metering lighting_metering(struct test *test, const struct picture *pictures, size_t count,
                                  double ripple);
/* Roughly what most of the test's readings will need: those of the first LED, lit alone. */
struct metering lighting_usual_metering(struct test *test);
/* Whether the second picture replaces the first in an instant, with nearly the same current. */
bool picture_is_small_step(struct picture from, struct picture to);

#endif
