/* The fixture's own voltages, which are set by hand: its two logic levels and its analog supply. */
#ifndef DRIVERS_LEVELS_H
#define DRIVERS_LEVELS_H

#include "drivers/plan.h"
#include "fixtures/client.h"

#define LEAST_ANALOG_SUPPLY_V 12.0
#define LEVELS_NOT_MONITORED                                                                       \
    "V_L, V_I2C and the 18 V supply cannot be checked, since this fixture or its firmware has no " \
    "level monitors; measure them by hand, or add the monitors as docs/fixture.md describes"

struct fixture_levels {
    bool monitored; /* if not, the rest is 0 */
    double logic_v, i2c_v, analog_supply_v;
};

/* `inputs` is what OP_INPUTS gave. */
bool fixture_levels_read(struct client *client, uint32_t inputs, struct fixture_levels *levels,
                         struct error *err);

/*
 * What a board needs of them. Each window is where all its parts take the level as high, without
 * harm; it is unbounded if no part uses that level, and has `low` above `high` if none suits all.
 */
struct level_needs {
    struct limits logic_v, i2c_v;
    double least_analog_supply_v;
};

struct level_needs level_needs_of(const struct plan *plan);
/*
 * A good setting for such a window. If no level suits all parts, this is the highest that does no
 * harm. It is 0 if any level will do.
 */
double level_setting(struct limits window);
/* Blames the station for a level that is surely outside what the board needs. */
bool fixture_levels_suit(const struct fixture_levels *levels, const struct plan *plan,
                         struct error *err);

#endif
