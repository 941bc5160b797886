/* The steps around a recipe that stores trims on the board; see drivers/steps/store_trims.h. */
#ifndef STATION_TRIM_SEAL_H
#define STATION_TRIM_SEAL_H

#include "station/execution.h"

void trim_seal_begin(struct execution *run, const struct recipe *recipe);
/* Before the first step. False if the run cannot go on. */
bool trim_seal_void(struct execution *run, const struct recipe *recipe, enum verdict *verdict);
/* Once every step has passed. */
enum verdict trim_seal_apply(struct execution *run, const struct recipe *recipe);

/* Adds to the reason of a run that did not pass that its board may hold a valid image even so. */
void trim_seal_warn(const struct recipe *recipe, struct run *record);

#endif
