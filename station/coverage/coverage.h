/*
 * What a recipe would let through: the real executor on simulated boards with each fault.
 *
 * Nothing here knows which step is meant to catch what. Every claim comes from a run: that a fault
 * is caught, that only one step catches it, how small it may be, and that a remedy works.
 */
#ifndef STATION_COVERAGE_COVERAGE_H
#define STATION_COVERAGE_COVERAGE_H

#include "station/bench.h"

/* Each fault goes on a board at the low end of its tolerances, and on one at the high end. */
enum { COVERAGE_ENDS = 2 };

/* A change to the recipe that has been seen to catch an escape, and to pass good boards. */
struct remedy {
    const char *advice;
    const char *change; /* as JSON members of a recipe that `extends` this one; or NULL for none */
};

/* One fault, and what came of it. */
struct trial {
    struct sim_fault fault;
    const struct part *part; /* NULL for a rail's */
    /* The first trial of the same kind, value and sort of place, which gets the whole recipe. */
    const struct trial *pattern;

    enum verdict verdict;        /* FAIL, if that is so at both ends; any other is an escape */
    bool located;                /* the first finding names it, with no doubt of the place */
    char note[200];              /* that finding, or the reason for an ERROR */
    char gist[200];              /* the same, in a form that like faults elsewhere share */
    bool *failed[COVERAGE_ENDS]; /* by step */
    bool needs_every_round;      /* it is caught only when repeating groups run in full */

    /* Of an escape. */
    bool accepted; /* it leaves the exit code alone */
    struct remedy remedy;
};

/* The faults of one kind, to one side of the good value. */
struct sensitivity {
    const char *kind, *unit;
    bool below;                /* smaller values than the good one, as a gain of 0.9 is */
    double smallest;           /* the departure from the good value that is always caught, or NAN */
    const char *hardest;       /* the fault that needs that size, or that no size shows */
    const struct trial *trial; /* that fault at its usual size */
};

/* A step that judges something, and a fault that escapes without it; or NULL if it is unproven. */
struct step_proof {
    const char *step, *only_catches;
};

struct coverage {
    struct arena arena;
    const struct recipe *recipe;
    struct trial *trials; /* with the faults of a kind together */
    struct sensitivity *sensitivities;
    struct step_proof *proofs;
    size_t count, sensitivity_count, proof_count;
    struct names warnings;
};

/*
 * Refuses a recipe that does not pass a good board, since that would catch everything. `thorough`
 * gives every fault the whole recipe. Free the result with arena_free, whatever this returns.
 */
bool coverage_measure(const struct bench_config *config, bool thorough, struct coverage *coverage,
                      struct error *err);

#endif
