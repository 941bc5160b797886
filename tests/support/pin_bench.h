/* A simulated board driven at pin level, with no controller or driver in between. */
#ifndef TESTS_SUPPORT_PIN_BENCH_H
#define TESTS_SUPPORT_PIN_BENCH_H

#include "fixtures/sim/fixture.h"
#include "fixtures/sim/sim.h"

/* The rails take the fixture's channels in the board's order, and so do its probes. */
struct pin_bench {
    struct board board;
    struct wiring wiring;
    struct sim *sim;
    struct fixture *fixture;
};

/* `pin` is the control pin, and `fault` may be NULL. */
void pin_bench_open(struct pin_bench *bench, const struct board *board, const char *pin,
                    const char *fault);
void pin_bench_close(struct pin_bench *bench);
void pin_bench_wait(struct pin_bench *bench, double seconds);
/* Switches a rail and waits out its ramp. */
void pin_bench_rail(struct pin_bench *bench, unsigned rail, bool on);
double pin_bench_volts(struct pin_bench *bench, unsigned channel);
/* The mean current into a rail over 200 ms, on the meter's 1 A range. */
double pin_bench_amps(struct pin_bench *bench, unsigned rail);
/* Asserts that the first violation holds this text; or for NULL, that there is none. */
void pin_bench_expect(const struct pin_bench *bench, const char *violation);

#endif
