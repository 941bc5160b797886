/*
 * One measurement of coverage while it is under way, for the files that make it up.
 *
 *   trial     one fault at one location
 *   pattern   the first trial of its kind, value and sort of location; it gets the whole recipe
 *   follower  any other trial; it first gets a shortcut, chosen by what happened to its pattern
 *   scope     the chip or column to which a shortcut narrows the recipe
 *   end       a board with every tolerance high, or every tolerance low
 *   tester    a simulated bench with its own copy of the recipe, used by one thread
 */
#ifndef STATION_COVERAGE_STUDY_H
#define STATION_COVERAGE_STUDY_H

#include "station/coverage/tester.h"

#define GOOD_SERIAL "good"

struct trials {
    struct trial **items;
    size_t count;
};

struct study {
    struct coverage *coverage;
    const struct recipe *recipe;
    const struct bench_config *config;
    struct testers testers;
    bool thorough;
    /* SIM_END_NEITHER stands in for an end at which the recipe fails good boards. */
    enum sim_end ends[COVERAGE_ENDS];
    struct run good;        /* of the ordinary board with GOOD_SERIAL */
    struct trials patterns; /* the trials that are their own pattern */
    struct scope *scopes;
    size_t scope_count;
};

/* Trials that lie close together, with the recipe applied to their place alone. */
struct scope {
    const char *place;  /* NULL for the whole board */
    const char *change; /* which narrows the recipe to it; or NULL */
    struct trial **trials;
    size_t count;
};

/* What a thread has for trying a fault. */
struct workplace {
    const struct study *study;
    struct tester *whole;
    struct tester *narrowed; /* for the fault's scope; it may be the same */
    struct arena *arena;
};

typedef void trial_job(void *context, const struct workplace *workplace, struct trial *trial);

/* Divides the followers into scopes. Call it once the trials are listed. */
void study_divide(struct study *study);
/* Does a job for each of these trials, on the whole board. */
void study_each_of(struct study *study, struct trials trials, const char *label, trial_job *job,
                   void *context);
/* Does a job for each trial that is not its own pattern, within its scope. */
void study_each_follower(struct study *study, const char *label, trial_job *job, void *context);

/* The trial's fault at one end, with the whole recipe. */
struct attempt study_attempt(const struct study *study, const struct trial *trial, size_t end);
/* The same with only the steps that caught its pattern. False if there is no such shortcut. */
bool study_shortcut(const struct study *study, const struct trial *trial, size_t end,
                    struct attempt *attempt);

/* The four stages, in the order in which they must run. */
void study_faults(struct study *study);
void study_sizes(struct study *study);
void study_steps(struct study *study);
void study_remedies(struct study *study);

#endif
