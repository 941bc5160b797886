/* The firmware's image under simavr, with its pins wired to the simulated fixture. */
#ifndef TESTS_AVR_MEGA_H
#define TESTS_AVR_MEGA_H

#include "fixtures/sim/fixture.h"

#include <stddef.h>

struct mega;

/* What was seen at the pins. The least of nothing is INFINITY. */
struct mega_observed {
    unsigned frames_counted; /* the first two of each start, as the fast clock is slow to emulate */
    unsigned fewest_clocks, most_clocks; /* fast clocks in one of those frames */
    double shortest_pulse_us;
    double trigger_us;             /* the last whole pulse's length */
    bool select_high, i2c_powered; /* now */
    double least_gap_us;           /* between chip select and the frame pulse, on either side */
    unsigned gate_edges;           /* of the clock input, in the last gate pulse */
    unsigned recovery_clocks;      /* on SCL, by hand */
    unsigned static_bytes, stack_bytes; /* of RAM; the deepest that the stack has been */
};

/* From an ELF or Intel HEX image; NULL if that cannot be read. It borrows the fixture. */
struct mega *mega_new(const char *path, struct fixture *fixture);
void mega_free(struct mega *mega);
/* Presses reset, as opening the port does. */
void mega_restart(struct mega *mega);

/* Queues bytes from the host, which then arrive at the baud rate. */
void mega_receive(struct mega *mega, const void *bytes, size_t length);
/* Takes what the firmware has sent, and gives its length. */
size_t mega_take(struct mega *mega, void *bytes, size_t capacity);
/* Runs the firmware and the fixture until that fixture time. */
void mega_run(struct mega *mega, double until);

/* A device holds SDA low until SCL has been clocked this often. */
void mega_jam_i2c(struct mega *mega, unsigned clocks);
/* Makes the processor spin where it is. */
void mega_hang(struct mega *mega);
struct mega_observed mega_observed(const struct mega *mega);

#endif
