/* The steps around a recipe that stores trims on the board; see drivers/steps/store_trims.h. */
#ifndef STATION_TRIM_SEAL_H
#define STATION_TRIM_SEAL_H

#include "station/execution.h"

void trim_seal_begin(struct execution *run, const struct recipe *recipe);
/* Before the first step, makes any old image invalid. False if the run cannot go on. */
bool trim_seal_void(struct execution *run, const struct recipe *recipe, enum verdict *verdict);
/* Once every step has passed, makes the new image valid. */
enum verdict trim_seal_apply(struct execution *run, const struct recipe *recipe);

/* For a run that did not pass: adds to its reason that the board may still hold a valid image. */
void trim_seal_warn(const struct recipe *recipe, struct run *record);

#endif
