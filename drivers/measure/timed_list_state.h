/* What timed_list.c gathers and acquisition.c runs. */
#ifndef DRIVERS_MEASURE_TIMED_LIST_STATE_H
#define DRIVERS_MEASURE_TIMED_LIST_STATE_H

#include "base/memory.h"
#include "drivers/measure/playback.h"

/* Readings become operations only as the list runs, since an overload changes how. */
struct entry {
    struct op op; /* no code for a meter reading */
    double seconds;
    enum cost cost;
    struct reading *reading; /* for a meter reading, a sample or a count */
    double per_count;        /* volts for a sample, hertz for a count */
    bool *acknowledged;
    uint32_t number; /* what came back */
};

struct timed_list {
    struct playback playback;
    struct arena arena; /* holds the entries and their bytes */
    struct entry *entries;
    size_t count, readings;
    struct metering need;
    struct method method;
    unsigned wanted_route; /* for the coming readings */
    double watchdog_s;
    struct meter_use meter_use;
    bool changing_range; /* the meter has been told to, and may not be done */
    bool unproven;       /* none of the last currents read above zero */
    bool cut_short;      /* the meter may still be waiting for triggers */
};

#endif
