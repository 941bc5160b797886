/* A client on a simulated bench, whose controller is the emulated firmware or the simulator's own.
 */
#ifndef TESTS_AVR_BENCH_H
#define TESTS_AVR_BENCH_H

#include "fixtures/sim/sim.h"
#include "recipes/station_file.h"
#include "tests/avr/mega.h"
#include "tests/controller/lists.h"

struct bench {
    struct link link; /* to the firmware, with no cost but that of the bytes */
    struct recipe *recipe;
    struct wiring wiring;
    struct sim *sim;
    struct fixture *fixture;
    struct mega *mega;
    struct client *client;
    struct meter *meter;
};

/* With a good board of that shipped recipe in the nest; `fault` may be NULL. */
struct bench *bench_new(const char *recipe, const char *fault, bool emulated);
void bench_free(struct bench *bench);
/* Every rail of the recipe in its order, then pin 0; the power-down list is the reverse. */
void bench_power_up(struct bench *bench);
/* On a powered BU16501, turns I2C on and brings the oscillator out on CLKIO. */
void bench_start_oscillator(struct bench *bench);
/* Has the meter wait for that many triggers. */
void bench_arm_meter(struct bench *bench, double aperture_s, size_t readings);

extern struct error err;
#define RUN(bench, ...) client_run((bench)->client, LIST(__VA_ARGS__), &err)

#endif
