/* A shipped recipe on the simulator, with no database. */
#ifndef TESTS_STATION_DRY_BENCH_H
#define TESTS_STATION_DRY_BENCH_H

#include "station/bench.h"

struct rig {
    struct recipe *recipe;
    struct station_file *station;
    struct bench *bench;
    struct run run;
};

struct rig rig_open(const char *name);
void rig_close(struct rig *rig);
/* Faults are parted by spaces. The board must end unpowered with no rule broken. */
enum verdict rig_test(struct rig *rig, const char *fault, struct observer observer);

#endif
