/* What a rail carries with every LED dark, and what is to blame if that is too much. */
#ifndef DRIVERS_STEPS_DARK_CURRENT_H
#define DRIVERS_STEPS_DARK_CURRENT_H

#include "drivers/test.h"

/*
 * Powers the board fully, and shows that no LED conducts by itself or draws more than its sink's
 * rating. Either would do harm, so it halts the test. Whatever lights an LED calls this first.
 */
bool board_ready_to_light(struct test *test, struct error *err);

/* The least of a board that has a dark current of its own: a rail, a matrix or an anode. */
struct dark_place {
    const char *location;
    const struct led *led; /* the first that hangs on it */
    struct reading amps;
    bool is_fine;  /* that was read as finely as its limit needs */
    bool too_high; /* for the step's limit, or for going on */
};

struct dark_places {
    struct dark_place *items;
    size_t count;
};

/* In dark_diagnosis.c: names the cause for the places that are too high. */
bool blame_dark_current(struct test *test, struct dark_places places, bool dangerous,
                        struct error *err);

#endif
