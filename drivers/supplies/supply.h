/* A programmable bench supply. Outputs count from 1, as on its front panel. */
#ifndef DRIVERS_SUPPLIES_SUPPLY_H
#define DRIVERS_SUPPLIES_SUPPLY_H

#include "base/clock.h"
#include "drivers/supplies/models.h"

struct power_supply;

struct supply_setting {
    double volts, limit_a;
};

struct output_state {
    bool on;
    bool regulating; /* it holds its voltage, and is not in current limit */
};

/* `key` is its place in the station file, for messages. */
struct link *power_supply_link_open(const struct supply_model *model,
                                    const struct instrument_address *address, const char *key,
                                    struct error *err);
/*
 * Checks that it is that model. It borrows the link. The supply is not reset, since its other
 * outputs may be feeding something else.
 */
struct power_supply *power_supply_open(struct link *link, const struct clock *clock,
                                       const struct supply_model *model, struct error *err);
void power_supply_close(struct power_supply *supply);
const char *power_supply_identity(const struct power_supply *supply);

/* These two cannot tell that the supply obeyed: read it back. */
bool power_supply_set(struct power_supply *supply, unsigned output, struct supply_setting setting,
                      struct error *err);
bool power_supply_switch(struct power_supply *supply, unsigned output, bool on, struct error *err);

bool power_supply_read_setting(struct power_supply *supply, unsigned output,
                               struct supply_setting *setting, struct error *err);
bool power_supply_read_state(struct power_supply *supply, unsigned output,
                             struct output_state *state, struct error *err);
/* At its terminals, by its own voltmeter. */
bool power_supply_read_volts(struct power_supply *supply, unsigned output, double *volts,
                             struct error *err);

#endif
