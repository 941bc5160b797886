/*
 * Runs a recipe on the board in the nest.
 *
 * PASS is earned: every planned result exists and is within its limits. A stop does not undo a
 * failure. Every way out powers the board down once, in order.
 */
#ifndef STATION_EXECUTOR_H
#define STATION_EXECUTOR_H

#include "db/record.h"
#include "drivers/test.h"
#include "recipes/recipe.h"

/* Who follows a run. Any member may be left empty. */
struct observer {
    void (*step_started)(void *context, const struct step *step);
    /* After each try, with the evidence so far and where the try's time went, by enum cost. */
    void (*step_tried)(void *context, const struct step_try *tried, const struct evidence *evidence,
                       const double *costs);
    /* In a long run, stores the evidence so far. If it cannot, the run ends as an ERROR. */
    bool (*save)(void *context, struct error *err);
    void *context;
    struct interrupt interrupt;
    struct asker asker; /* if empty, questions get the recipe's dry-run answer */
    /* For an estimate: long waits and all but a few rounds are left out, and their time added here.
     */
    double *seconds_left_out;
};

/* Fills in the run's verdict, reason, bench_seconds and evidence. */
void execute(const struct recipe *recipe, const struct instruments *instruments,
             const struct observer *observer, struct run *run);

#endif
