/* Judging and showing a chip's error flags. */
#ifndef DRIVERS_STEPS_FLAGS_H
#define DRIVERS_STEPS_FLAGS_H

#include "base/text.h"
#include "drivers/test.h"

bool device_has_flags(const struct device *device);
/* Records a word of flags at the target's device, and blames each of its LEDs that is set there. */
void flags_record(struct test *test, size_t measure, const struct target *target, unsigned word,
                  const char *meaning);
/* In words: "open: U1.LED5 U1.LED6; hot: U1.LED1". */
void flags_describe(struct text *out, const struct device *device, struct flags flags);

#endif
