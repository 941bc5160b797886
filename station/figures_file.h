/* The bench's measured figures, as `doctor` stores them beside the station file. */
#ifndef STATION_FIGURES_FILE_H
#define STATION_FIGURES_FILE_H

#include "base/clock.h"
#include "base/text.h"
#include "drivers/measure/bench_figures.h"

struct dated_figures {
    struct bench_figures figures;
    struct timestamp measured_at; /* empty for the cautious figures */
    struct timestamp loopback_at; /* of those that need the loopback plug; or empty */
};

enum figures_state {
    FIGURES_FRESH,
    FIGURES_OLD,     /* they are still used */
    FIGURES_MISSING, /* or damaged, or another meter's: the cautious ones are used */
};

/* "station.json" keeps them in "station.figures.json". */
const char *figures_path(const char *station_path, struct arena *arena);
/* Unless they are fresh, `why` says what is wrong. */
enum figures_state figures_load(const char *station_path, const char *meter_identity,
                                struct dated_figures *dated, struct error *why);
/* Replaces the file in one step. */
bool figures_save(const char *station_path, const char *meter_identity,
                  const struct dated_figures *dated, struct error *err);
/* Adds them as members of a JSON object that is open. */
void figures_add_json(struct text *out, const struct dated_figures *dated);

#endif
