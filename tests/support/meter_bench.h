/* A simulated meter alone on a virtual clock, with a steady input that the test sets. */
#ifndef TESTS_SUPPORT_METER_BENCH_H
#define TESTS_SUPPORT_METER_BENCH_H

#include "base/clock.h"
#include "base/text.h"
#include "fixtures/link/link.h"
#include "fixtures/sim/meter.h"

struct meter_bench {
    struct link link;
    struct clock clock;
    struct sim_meter *sim;
    double now, input;
    struct text sent;   /* all that went down the link */
    const char *unread; /* bytes that the link gives next, ahead of the meter's own */
    bool clear_does_nothing;
};

struct meter_bench *meter_bench_new(const char *model);
void meter_bench_free(struct meter_bench *bench);
void meter_bench_wait(struct meter_bench *bench, double seconds);
/* Triggers a reading of this input, and waits up to 5 s for the completion pulse. */
bool meter_bench_trigger(struct meter_bench *bench, double input);

#endif
