/* What a recipe would let through: the real executor on a simulated board with each fault. */
#ifndef STATION_COVERAGE_H
#define STATION_COVERAGE_H

#include "station/bench.h"

struct trial {
    struct sim_fault fault;
    enum verdict verdict; /* FAIL is caught; any other is an escape */
    bool located;         /* the first finding names it, or only faults that are the same */
    char note[200];       /* that finding, or the reason for an ERROR */
};

struct coverage {
    struct arena arena;
    struct trial *trials; /* with the faults of a kind together */
    size_t count;
};

/* Refuses a recipe that does not pass a good board, since that would catch everything. */
bool coverage_measure(const struct bench_config *config, struct coverage *coverage,
                      struct error *err);
/* What would catch an escape. */
const char *coverage_remedy(const struct recipe *recipe, const struct trial *trial,
                            struct arena *arena);

#endif
