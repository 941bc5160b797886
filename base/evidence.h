/* What a test learns about one board. */
#ifndef BASE_EVIDENCE_H
#define BASE_EVIDENCE_H

#include "base/memory.h"
#include "base/verdict.h"

/* One try of one step. */
struct step_try {
    const char *step;
    unsigned number; /* from 1 */
    enum verdict verdict;
    double seconds;
};

/* Step, try, name and location together are unique in a run. */
struct result {
    const char *step, *name, *unit;
    const char *location; /* "" for the whole board */
    unsigned try_number;
    bool retried; /* a later try of the step replaced it */
    double value;
    double uncertainty;   /* 0 for what is exact, such as a flag */
    struct limits limits; /* as applied, guard band included */
    double guard_band;    /* by how many uncertainties each limit was moved inwards */
    enum verdict verdict;
};

struct cause {
    const char *kind, *location;
};

struct finding {
    const char *kind, *location, *message;
    struct cause *candidates; /* every cause that fits the evidence, if there are several */
    size_t candidate_count;
};

/* The setting that brings one channel, one dot or a whole chip to its target. */
struct trim {
    const char *location;
    unsigned chip;    /* from 1, counting the board's LED drivers in the recipe's order */
    unsigned channel; /* from 1; 0 for a whole chip */
    unsigned code;
    double target, before, after; /* one LED's mean current, over whole frames */
    const char *register_name;    /* where the code goes: "LCDAC", "DT" or "PWMSET" */
    /* The code holds at this level of the dot and this IMAX of its chip. Both are 0 for LCDAC. */
    unsigned level, imax;
};

struct row_counts {
    size_t tries, results;
};

/* Its strings belong to the arena or to the recipe. Free it with arena_free. */
struct evidence {
    struct arena arena;
    struct step_try *tries;
    struct result *results;
    struct finding *findings; /* root cause first */
    struct trim *trims;
    size_t try_count, result_count, finding_count, trim_count;
    /*
     * A long soak frees rounds from memory once they are stored. In the database, the first
     * `settled` rows here are followed by the `shed` rows that were freed, and then by the rest.
     */
    struct row_counts settled, shed;
};

#endif
