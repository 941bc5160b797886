/* Reading LEDs' mean currents at their trim codes, to a small part of one step. */
#ifndef DRIVERS_STEPS_TRIM_READING_H
#define DRIVERS_STEPS_TRIM_READING_H

#include "drivers/lighting.h"

/* The LEDs that share one code: a single one, or all those of a chip. */
struct trimmed {
    const struct device *device;
    const char *location;
    struct leds leds;
    struct setting setting;
    bool is_read;        /* at that setting; clear it after a change */
    struct reading amps; /* one LED's mean current */
    /* What a scanned dot draws when held on, over its nominal current. 0 until that is read. */
    struct reading strength;
};

struct trimmed_list {
    struct trimmed *items;
    size_t count;
};

/* Gathers the picture's LEDs by the code that they share, in scratch memory. */
struct trimmed_list trimmed_list_of(struct test *test, struct picture picture);
/* Reads those that are not read yet. The board must be ready and dark. */
bool trimmed_list_read(struct test *test, struct trimmed_list list, struct error *err);

#endif
