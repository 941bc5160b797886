/*
 * The order of a recipe's steps: retries, skips, stops, and groups that repeat.
 *
 * Each time that a step runs or is skipped it gets the next try number. A retry marks the results
 * before it as replaced. A further round replaces nothing: a board must pass every round.
 */
#ifndef STATION_SEQUENCER_H
#define STATION_SEQUENCER_H

#include "station/execution.h"

/* The verdict of all the steps. Unless it is PASS or FAIL, run->error says why. */
enum verdict sequencer_run(struct execution *run, const struct recipe *recipe);

#endif
