/* Simulated benches that test one board after another for `coverage`, on every core. */
#ifndef STATION_COVERAGE_TESTER_H
#define STATION_COVERAGE_TESTER_H

#include "station/coverage/coverage.h"

/* One simulated board, and how much of the recipe it gets. */
struct attempt {
    const char *serial;
    const char *fault; /* or NULL */
    struct sim_corner corner;
    const bool *chosen; /* by step; NULL for all */
    bool every_round;   /* repeating groups are not cut short */
};

/* A bench with its own copy of a recipe. */
struct tester;

/*
 * `change` is NULL, or JSON members that change the recipe as `extends` does. If the station's
 * wiring does not serve the changed recipe, it gets a dry run's.
 */
struct tester *tester_new(const struct bench_config *config, const char *change, struct error *err);
void tester_free(struct tester *tester);
struct sim *tester_sim(struct tester *tester);

/* Free the run with run_free. Gives whether a repeating group was cut short. */
bool tester_run(struct tester *tester, struct attempt attempt, struct run *run);
/* The same, for the verdict and, unless that is NULL, which steps failed. */
enum verdict tester_verdict(struct tester *tester, struct attempt attempt, bool *failed);
void tester_failed_steps(const struct tester *tester, const struct run *run, bool *failed);

enum { MOST_TESTERS = 16 };

struct testers {
    struct tester *items[MOST_TESTERS];
    struct arena arenas[MOST_TESTERS]; /* for what each finds */
    size_t count;
};

typedef void tester_job(void *context, size_t index, struct tester *tester, struct arena *arena);

/* One for each core. Call testers_free whatever this returns. */
bool testers_open(struct testers *testers, const struct bench_config *config, struct error *err);
void testers_free(struct testers *testers);
/* Does a job for each index. Each tester has a fixed share of them, so that runs repeat exactly. */
void testers_share(struct testers *testers, const char *label, size_t count, tester_job *job,
                   void *context);

#endif
