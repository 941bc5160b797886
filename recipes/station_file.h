/* A station file: what belongs to one bench. */
#ifndef RECIPES_STATION_FILE_H
#define RECIPES_STATION_FILE_H

#include "drivers/meters/meter.h"
#include "fixtures/link/serial.h"
#include "recipes/recipe.h"

#define USUAL_CURRENT_RATING_A 1.0 /* of the fixture in docs/fixture.md */

struct station_file {
    struct arena arena;
    const char *name;    /* for messages */
    const char *warning; /* about its encoding; or NULL */
    const char *id;
    const char *database; /* with a relative path taken from the file's folder; or NULL */
    struct serial_address controller;
    struct meter_config meter;
    const char *calibration_due; /* the meter's, as YYYY-MM-DD; or NULL */
    struct instrument_address supply_addresses[FIXTURE_RAILS]; /* by the wiring's supplies */
    double current_rating_a; /* of the fixture's rails; 0 if the file gives none */
    double mains_hz;
    struct wiring wiring; /* as far as the file gives it */
    struct line_rules line;
};

struct station_file *station_file_load(const char *path, struct error *err);
struct station_file *station_file_parse(const char *name, const char *bytes, size_t length,
                                        struct error *err);
/* The same, with every error in `problems`, which starts empty. */
struct station_file *station_file_check(const char *name, const char *bytes, size_t length,
                                        struct problems *problems, struct error *err);
/* Whether the bytes look like a station file rather than a recipe. They need not be valid. */
bool is_station_file(const char *bytes, size_t length);
/* The bench of a dry run that has no station file, with id "sim". */
struct station_file *station_file_for_sim(const struct recipe *recipe);
void station_file_free(struct station_file *file);

/*
 * The channel of each of the recipe's signals. A group that the file leaves out is wired in order:
 * rails and pins as the chip lists them, then as the recipe does. The wiring points into the
 * file and the recipe, so both must outlast it.
 */
bool station_wiring(const struct station_file *file, const struct recipe *recipe,
                    struct wiring *wiring, struct error *err);

#endif
