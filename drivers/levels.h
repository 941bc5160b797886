/* The fixture's own voltages, which are set by hand: its two logic levels and its analog supply. */
#ifndef DRIVERS_LEVELS_H
#define DRIVERS_LEVELS_H

#include "fixtures/client.h"

#define LEAST_ANALOG_SUPPLY_V 12.0
#define LEVELS_NOT_MONITORED                                                                       \
    "V_L, V_I2C and the 18 V supply cannot be checked, since this fixture or its firmware has no " \
    "level monitors; measure them by hand, or add the monitors as docs/fixture.md describes"

struct fixture_levels {
    bool monitored; /* if not, the rest is 0 */
    double logic_v, i2c_v, analog_supply_v;
};

bool fixture_levels_read(struct client *client, struct fixture_levels *levels, struct error *err);

#endif
