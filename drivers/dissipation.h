/* How much heat lit LEDs make in their chip. */
#ifndef DRIVERS_DISSIPATION_H
#define DRIVERS_DISSIPATION_H

#include "drivers/lighting.h"

/* The room that a station is taken to stand in. */
#define COOLEST_ROOM_C 20.0
#define WARMEST_ROOM_C 30.0
/* The most that a good chip is heated to on purpose. */
#define MOST_OPERATING_C 125.0

/* What the LED's rail leaves for its chip at this current, over all tolerances. */
struct limits led_chip_volts(const struct led *led, double amps);
/*
 * What the device dissipates while the picture is lit. `volts` has the chip's voltage at each lit
 * LED; or it is NULL, for that over all tolerances.
 */
struct limits picture_watts(struct picture picture, const struct device *device,
                            const struct limits *volts);
/* Refuses a picture under which a good chip could in time pass its highest rated temperature. */
bool picture_fits_chips(const struct plan *plan, struct picture picture, struct error *err);

#endif
