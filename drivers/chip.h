/* All that the station knows of one LED driver chip. */
#ifndef DRIVERS_CHIP_H
#define DRIVERS_CHIP_H

#include "base/layout.h"
#include "base/memory.h"
#include "drivers/step.h"
#include "fixtures/board.h"
#include "fixtures/controller/protocol.h"

#include <stdint.h>

enum { CHIP_EDGES = 6, CHIP_INFERRED = 6 };

/* A recipe's board with what follows from it. */
struct plan {
    struct arena arena;
    const struct chip *chip;
    struct board board;
    struct arg inferred[CHIP_INFERRED]; /* by the chip's `inferred` */
    struct layout layout;
    double guard_band; /* limits move inwards by this many uncertainties */
    const char **warnings;
    size_t warning_count;
    struct names figures; /* what the chip's plan worked out, as lines for `check` to show */
};

/* One edge of the power-up sequence. Power-down takes the same edges backwards. */
struct power_edge {
    enum { EDGE_RAIL, EDGE_PIN, EDGE_BUS, EDGE_CLOCKS } kind;
    const char *signal; /* NULL ends the sequence */
    unsigned up_wait_us, down_wait_us;
    const char *up_wait_inferred; /* the key in `inferred` that stands for up_wait_us, or NULL */
};

struct rail_rating {
    const char *name; /* NULL ends the list */
    double least_v, most_v;
};

struct chip {
    const char *name; /* "BD12801MUF-M" */
    unsigned most_chips;
    struct rail_rating rails[FIXTURE_RAILS]; /* the chip's own supply first */
    const char *logic_rail;                  /* no pin is driven while it is off */
    const char *led_rail;                    /* which the probed pins can reach */
    double most_standby_a, most_running_a;   /* of one chip, from its own supply */
    struct power_edge power[CHIP_EDGES];
    enum bus_mode spi_mode;
    unsigned clock_divider, clocks_per_frame; /* for EDGE_CLOCKS */
    /* Facts that the datasheet does not settle, which a recipe may override. */
    struct param inferred[CHIP_INFERRED];
    const struct step_kind *const *steps; /* ends with NULL */
    size_t state_size;                    /* of test->state */

    /*
     * Refuses a board outside the ratings or with a location that the chip lacks; fills in the
     * layout, and bus_hz if that is 0. A message starts with the board's key: "riset: ...".
     */
    bool (*plan)(struct plan *plan, struct error *err);
    /* Brings the board up fully, with its LEDs dark, for a general step. */
    bool (*ready)(struct test *test, struct error *err);
    /* Ends a general step: runs the timed list, and halts the test if the chip has shut down. */
    bool (*finish)(struct test *test, struct error *err);
    /* Refuses an access that the datasheet forbids. `value` is -1 for a read. */
    bool (*allows)(const struct plan *plan, unsigned address, int value, struct error *err);
    /*
     * `chip` counts from 1. These may leave their work queued for `finish`. A later chip-aware step
     * must not depend on what was written.
     */
    bool (*write)(struct test *test, unsigned chip, uint8_t address, uint8_t value,
                  struct error *err);
    bool (*read)(struct test *test, unsigned chip, uint8_t address, uint8_t *value,
                 struct error *err);
};

/* It ends with NULL. */
extern const struct chip *const known_chips[];

/* Checks the rails and the number of chips against the ratings, then calls the chip's `plan`. */
bool plan_board(struct plan *plan, struct error *err);
void plan_warn(struct plan *plan, const char *format, ...) PRINTF_LIKE(2);
/* Adds a cell at the layout's row and column, unless the board lists it or a parent as unused. */
void plan_cell(struct plan *plan, struct cell cell);
/* Refuses a name in the list under `key` that is not among the valid ones, and names the nearest.
 */
bool plan_known(const char *key, const struct names *given, const struct names *valid,
                struct error *err);

#endif
