/*
 * The quick way to the mean current of one pulsed LED. A plain reading must last whole periods, as
 * nobody knows when the pulse comes. Where the chip gives a cue for that, the meter need see only
 * the pulse. That rests on more of the board, so whatever does not look good is measured again.
 */
#ifndef DRIVERS_STEPS_CUED_READING_H
#define DRIVERS_STEPS_CUED_READING_H

#include "drivers/steps/dark_subtraction.h"

/* Whether the result of one exposure of the list, which was read on a cue, may stand. */
typedef bool quick_check(const struct test *test, struct exposures list,
                         const struct exposure *one);

/*
 * As exposures_measure, for exposures of one LED each. They are read on a cue where the chip, the
 * board and the meter allow that, and in the plain way where they do not or `is_good` says no.
 */
bool exposures_measure_quickly(struct test *test, struct exposures list, struct accuracy accuracy,
                               quick_check *is_good, struct error *err);

#endif
