/* What the general steps and the prompt share: they work on the board as those before left it. */
#ifndef DRIVERS_STEPS_BY_HAND_H
#define DRIVERS_STEPS_BY_HAND_H

#include "drivers/test.h"

/* Powers the board fully and safely, the first time, and takes the meter out of circuit. */
bool by_hand_begin(struct test *test, struct error *err);
/* Runs the list. A chip that has shut down, or a supply at its current limit, ends the test. */
bool by_hand_end(struct test *test, struct error *err);

/* Between those two. The chip's `allows` must have accepted the access. */
bool by_hand_write(struct test *test, const struct device *device, uint8_t address, uint8_t value,
                   struct error *err);
/* The value is there once the list has run. */
bool by_hand_read(struct test *test, const struct device *device, uint8_t address, uint8_t *value,
                  struct error *err);

#endif
