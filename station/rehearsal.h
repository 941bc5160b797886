/* The dry run of one good board that `check` makes, on a simulated copy of the station. */
#ifndef STATION_REHEARSAL_H
#define STATION_REHEARSAL_H

#include "db/record.h"
#include "drivers/measure/timed_list.h"
#include "recipes/station_file.h"

/* Long waits, and all but a few rounds of a group, are left out. */
struct rehearsal {
    bool brief;               /* set by the caller: give up if the recipe is long even so */
    bool given_up;            /* then the run is ABORTED, and `seconds` is the time until then */
    double seconds;           /* bench time, including what was left out */
    double costs[COST_COUNT]; /* where the time went that was not left out */
    struct run run;
    struct text assumed; /* a sentence about the meter's figures, if any are guesses */
};

/* The caller frees the rehearsal, even after a failure. */
bool rehearse(const struct recipe *recipe, const struct station_file *station,
              struct rehearsal *rehearsal, struct error *err);
void rehearsal_free(struct rehearsal *rehearsal);
/* Refuses a golden value that no result of the run would be compared with. */
bool check_golden_values(const struct golden_rule *golden, const struct evidence *evidence,
                         struct error *err);

#endif
