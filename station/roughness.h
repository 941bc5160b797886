/* --rough and --assume, for the commands that use the simulator. */
#ifndef STATION_ROUGHNESS_H
#define STATION_ROUGHNESS_H

#include "station/bench.h"
#include "station/cli.h"

extern const struct option roughness_options[];

/* Reads them into a configuration whose seed is set. */
bool roughness_from_args(const struct args *args, struct bench_config *config, struct error *err);

#endif
