/* `doctor`'s check of the programmable supplies. */
#ifndef STATION_DOCTOR_SUPPLIES_H
#define STATION_DOCTOR_SUPPLIES_H

#include "drivers/supplies/supplies.h"
#include "recipes/station_file.h"
#include "station/doctor/checkup.h"

/*
 * Reaches each supply. If `no_board`, it also switches the outputs on at a few volts, to see that
 * each feeds its rail and for the checks that follow. supplies_free switches them off again.
 */
struct supplies *check_supplies(struct checkup *checkup, const struct station_file *station,
                                bool no_board);

#endif
