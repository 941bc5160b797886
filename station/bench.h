/* The controller and the meter, real or simulated. They differ only in the links and the clock. */
#ifndef STATION_BENCH_H
#define STATION_BENCH_H

#include "fixtures/sim/sim.h"
#include "recipes/station_file.h"
#include "station/executor.h"

struct bench_config {
    const struct recipe *recipe;
    const struct station_file *station;
    enum pacing pacing;
    bool simulated;
    uint64_t seed;
    FILE *trace;
    struct assumptions assumed;
    bool unmeasured; /* a dry run keeps the cautious figures */
};

struct bench;

/* Checks the wiring, and touches no instrument yet. */
struct bench *bench_new(const struct bench_config *config, struct error *err);
void bench_free(struct bench *bench);
/* The simulator, in which the caller puts each board; NULL on a real bench. */
struct sim *bench_sim(struct bench *bench);

/* Opens the instruments if they are closed, and gives the run their identities. */
bool bench_connect(struct bench *bench, struct run *run, struct error *err);
/* Tests the board. An ERROR closes the instruments, so that the next board starts afresh. */
void bench_test(struct bench *bench, const struct observer *observer, struct run *run);
/*
 * For a PASS that has just been taken back: makes void the trims that were sealed on the board, or
 * adds to the run's reason that it could not.
 */
void bench_void_trims(struct bench *bench, struct run *run);

/* The fixture's lamps (enum lamp) and start button. They do nothing while it is not connected. */
void bench_lamps(struct bench *bench, unsigned lamps);
bool bench_start_pressed(struct bench *bench);
/* Whether it is known that the lid is closed on a board. */
bool bench_is_loaded(struct bench *bench);

#endif
