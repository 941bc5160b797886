/*
 * Fake hardware for the controller core, with a link and a clock for the client. It keeps a log,
 * and aborts if the core ever drives an unpowered board, breaks a live rail, closes two routes or
 * lets chip select near the frame pulse.
 */
#ifndef TESTS_CONTROLLER_FAKE_H
#define TESTS_CONTROLLER_FAKE_H

#include "base/clock.h"
#include "base/text.h"
#include "fixtures/controller/controller.h"
#include "fixtures/link/link.h"

#define NEVER UINT64_MAX

struct hal {
    struct link link;
    struct clock clock;
    struct controller core;
    uint64_t now; /* microseconds */

    /* For the test to set */
    uint64_t lid_opens_at, rail_1_collapses_at, meter_us;
    uint64_t time_scale; /* waits pass this many times faster, for the fuzzer */
    bool start_down, clock_input_dead;
    /* May change or shorten the bytes on their way, in either direction. */
    void (*tamper)(struct hal *hal, struct text *bytes, bool to_controller);
    unsigned tamper_state;

    /* For the test to read */
    struct text log; /* "rail0=1 pin2=1 spi:0102+3 ..." */
    unsigned writes, triggers;
    size_t bytes_written;
    uint64_t rail_switched_at[4];
    uint8_t rails, pins, routes, bypasses;
    uint16_t divider;

    enum bus_mode bus;
    bool gate;
    uint64_t first_rise, frame_us, expected_rise, meter_done_at, gate_ends_at, count_began;
    struct text sent;
};

struct hal *fake_new(void);
void fake_free(struct hal *hal);
/* Runs the idle controller. */
void fake_idle(struct hal *hal, uint64_t us);
/* Hands the controller a sound frame with this body. */
void fake_frame(struct hal *hal, const void *body, size_t length);
bool fake_all_off(const struct hal *hal);

#endif
