/* What the files of the step `dac_bits` share. */
#ifndef DRIVERS_STEPS_DAC_BITS_H
#define DRIVERS_STEPS_DAC_BITS_H

#include "drivers/steps/dark_subtraction.h"

enum { DAC_BIT, DAC_STEP, DAC_ZERO, DAC_BLANK }; /* the step's measures */
enum { DAC_MOST_BITS = 8 };

/* One sink, and what has been found of its bits. */
struct dac_sink {
    struct leds leds; /* that hang on it */
    bool is_dead, is_weighed;
    struct reading bits[DAC_MOST_BITS]; /* the results, once it is */
    struct reading step;                /* likewise, on a chip whose datasheet limits that */
};

struct dac_sinks {
    struct dac_sink *items;
    size_t count;
};

/* dac_weights.c */
struct setting dac_setting(const struct device *device, unsigned level);
double dac_amps(const struct device *device, unsigned level);
double dac_ideal_step_a(const struct device *device);
/* How many bits, from the lowest, can be tried within the levels that the datasheet allows. */
unsigned dac_testable_bits(const struct device *device);
/* Weighs each bit of the sinks that are neither weighed yet nor dead. */
bool dac_weigh_each_bit(struct test *test, struct dac_sinks sinks, struct error *err);

/* dac_groups.c: the quick way, which weighs only the sinks that are clearly good. */
bool dac_screen_channels(struct test *test, struct dac_sinks sinks, struct error *err);
bool dac_screen_columns(struct test *test, struct dac_sinks sinks, struct error *err);

/* dac_blank.c */
void dac_plan_blank(struct plan *plan, struct step *step, const struct target *target);
/* Judges the target's dots at level 0, and adds the sinks that a stuck bit of one spoils. */
bool dac_test_blank(struct test *test, const struct target *target, struct names *spoilt,
                    struct error *err);

#endif
