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

/* Each count is of the test's suspicions, from the first. Start with all zeros. */
struct failures {
    size_t found;    /* up to the last step that finally failed */
    size_t credible; /* up to the last of those whose currents did not all read as nothing */
    size_t proven;   /* up to the last of those after which the meter has read a current */
    struct meter_use meter_use; /* when the last step ended */
};

/* After each step that ran to its end, with the test's suspicions so far. */
void failures_after_step(struct failures *failures, const struct timed_list *list,
                         size_t suspicions);
/* How many suspicions stand after the run has broken off in this way. */
size_t failures_standing(const struct failures *failures, const struct timed_list *list,
                         enum breakoff breakoff);

#endif
