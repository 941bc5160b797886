/*
 * Which failures stand when a run is stopped before its end.
 *
 * A stop must not undo a failure, or opening the lid would buy a bad board another attempt. But a
 * bench that is breaking down makes good boards fail: a blown fuse reads like open LEDs. So a step
 * that has finally failed stands unless whatever stopped the run may have spoiled its readings.
 */
#ifndef STATION_FAILURES_H
#define STATION_FAILURES_H

#include "drivers/measure/timed_list.h"

/*
 * Each count says how many of the test's suspicions, from the first, have come this far. Start with
 * all zeros.
 */
struct failures {
    size_t found;    /* their step has failed on its last try */
    size_t credible; /* and its currents did not all read as zero, as with a blown fuse */
    size_t proven;   /* the meter has read a current since, so the bench was sound */
    struct meter_use meter_use; /* when the last step ended */
};

/* After each step that ran to its end, with the test's suspicions so far. */
void failures_after_step(struct failures *failures, const struct timed_list *list,
                         size_t suspicions);
/* How many suspicions stand after the run has broken off in this way. */
size_t failures_standing(const struct failures *failures, const struct timed_list *list,
                         enum breakoff breakoff);

#endif
