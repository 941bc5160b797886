/* Reads a station file's supplies, and checks a recipe against their ratings and the fixture's. */
#ifndef RECIPES_STATION_SUPPLIES_H
#define RECIPES_STATION_SUPPLIES_H

#include "recipes/field.h"
#include "recipes/station_file.h"

/* One entry of "supplies", as `supply_fields` reads it. */
struct written_supply {
    struct supply_wiring wiring;
    struct instrument_address address;
};

extern const struct field supply_fields[];

/* Checks the entries and adds them to the file. */
void station_read_supplies(const struct document *document, const cJSON *node,
                           const struct written_supply *written, size_t count,
                           struct station_file *file);
/* Refuses a rail that is beyond the fixture's rating or its supply's, or swept without a supply. */
bool station_check_rails(const struct station_file *file, const struct plan *plan,
                         const struct wiring *wiring, struct error *err);
/* For a dry run with no station file: gives every rail a supply, if the recipe sweeps any. */
void station_simulate_supplies(const struct plan *plan, struct wiring *wiring);

#endif
