/* A board's power-up sequence, merged from those of its parts. Power-down is its reverse. */
#ifndef DRIVERS_POWER_SEQUENCE_H
#define DRIVERS_POWER_SEQUENCE_H

#include "drivers/chip.h"

enum { SEQUENCE_EDGES = FIXTURE_RAILS + FIXTURE_PINS + 3 }; /* and two buses, and the clocks */

/* What a family of chips must do once an edge stands. */
struct edge_action {
    const struct family *family;
    bool (*run)(struct test *test, const struct family *family, struct error *err);
};

struct board_edge {
    enum edge_kind kind; /* never EDGE_LED_RAILS: each of those is an EDGE_RAIL */
    const char *signal;  /* the board's rail, the pin, "SPI", "I2C" or "clocks" */
    double up_wait_s, down_wait_s;
    const struct chip *chip; /* whose SPI mode or clocks these are */
    struct edge_action *actions;
    size_t action_count;
};

struct power_sequence {
    struct board_edge edges[SEQUENCE_EDGES];
    size_t count;
    /* How many edges stand in standby: the chips have their supplies, and are held in reset. */
    size_t standby_edges;
    /* And how many with the chips awake: all but the rails that feed nothing except LEDs. */
    size_t awake_edges;
    const char *logic_rail; /* no pin is driven while it is off */
};

/* Refuses a board on which no order suits every part. The result lasts as long as the plan. */
const struct power_sequence *power_sequence_merge(struct plan *plan, struct error *err);
/* Where the rail comes in the sequence, from 0. */
size_t power_sequence_position(const struct power_sequence *sequence, const struct rail *rail);

#endif
