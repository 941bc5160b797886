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
    bool is_leakage;            /* absorption.c sees to what the rail's capacitors add */
    const struct rail *rising;  /* the rail that it switches on, */
    const struct rail *falling; /* or whose fall it waits for */
    uint32_t number;            /* what came back */
};

/* What a rail's capacitors may still draw: at most `most_coulombs` over the time since. */
struct absorption {
    double charged_at, most_coulombs;
};

void absorption_begin(struct absorption *absorption, const struct rail *rail, double charged_at);
double absorption_most_a(const struct absorption *absorption, double time);
/* Lowers the bound by a reading of the rail's current at that time. */
void absorption_learn(struct absorption *absorption, double time, struct reading amps);

struct timed_list {
    struct playback playback;
    struct arena arena; /* holds the entries and their bytes */
    struct entry *entries;
    size_t count, readings;
    struct metering need;
    struct method method;
    unsigned wanted_route; /* for the coming readings */
    double watchdog_s;
    struct absorption absorptions[FIXTURE_RAILS]; /* by the board's rails */
    struct meter_use meter_use;
    bool changing_range; /* the meter has been told to, and may not be done */
    bool unproven;       /* none of the last currents read above zero */
    bool cut_short;      /* the meter may still be waiting for triggers */
};

/* That of the rail which the meter is set up for. */
struct absorption *timed_list_absorption(struct timed_list *list);
/* Adds a wait until it cannot spoil the differences between the coming readings. */
void timed_list_outwait_absorption(struct timed_list *list);

#endif
