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

struct execution;

/* Who follows a run. Any member may be left empty. */
struct observer {
    void (*step_started)(void *context, const struct step *step);
    /* After each try, with the evidence so far and where the try's time went, by enum cost. */
    void (*step_tried)(void *context, const struct step_try *tried, const struct evidence *evidence,
                       const double *costs);
    /* In a long run, stores the evidence so far. If it cannot, the run ends as an ERROR. */
    bool (*save)(void *context, struct error *err);
    /* Runs in place of the recipe's steps, and gives their verdict. */
    enum verdict (*conduct)(void *context, struct execution *run);
    void *context;
    struct interrupt interrupt;
    struct asker asker; /* if empty, questions get the recipe's dry-run answer */
    /* For an estimate: long waits and later rounds are left out, and their time added here. */
    double *seconds_left_out;
};

/* What a run has left in the EEPROM that holds the board's trims. */
enum image_state {
    IMAGE_UNTOUCHED, /* the run is not one that stores trims */
    IMAGE_UNKNOWN,   /* an image from an earlier run may still be valid */
    IMAGE_VOID,
    IMAGE_SEALED, /* sealing has begun, so the image may be valid */
};

/* Fills in the run's verdict, reason, bench_seconds and evidence. */
enum image_state execute(const struct recipe *recipe, const struct instruments *instruments,
                         const struct observer *observer, struct run *run);
/* Powers the board once more, only to make a sealed image void. True if that succeeded. */
bool execute_voiding(const struct recipe *recipe, const struct instruments *instruments);

#endif
