/* Weighing a sink's level bits one by one: by setting each from 0, or flipping each in turn. */
#include "drivers/steps/dac_bits.h"
#include "drivers/steps/survey.h"

/* A sixth of the limit of a matrix's top bit. */
static const double ripple = 0.01;
/* A sink whose step is under this share of the ideal one is taken for open. */
static const double least_step_share = 0.1;

struct setting dac_setting(const struct device *device, unsigned level)
{
    struct setting setting = device->chip->dimming.rated;
    setting.level = level;
    return setting;
}

double dac_amps(const struct device *device, unsigned level)
{
    return device->chip->waveform(device, dac_setting(device, level), 0).amps;
}

double dac_ideal_step_a(const struct device *device)
{
    return dac_amps(device, 1) - dac_amps(device, 0);
}

unsigned dac_testable_bits(const struct device *device)
{
    unsigned top = chip_top_level(device->chip), bits = 0;
    while (bits < device->chip->dimming.level_bits && top - (1U << bits) >= device->least_level)
        bits++;
    return bits;
}

static const struct device *device_of(const struct dac_sink *sink)
{
    return sink->leds.items[0]->device;
}

static void add_level(struct test *test, struct exposures *list, struct leds leds, unsigned level)
{
    struct setting setting = dac_setting(leds.items[0]->device, level);
    exposures_add(test, list, picture_of(leds, setting, &test->scratch));
}

static void add_set_bits(struct test *test, struct exposures *list, const struct dac_sink *sink)
{
    for (unsigned bit = 0; bit < dac_testable_bits(device_of(sink)); bit++)
        add_level(test, list, sink->leds, 1U << bit);
}

/*
 * Each error is in the sink's own steps, so that a wrong gain or a dead dot does not fail here as
 * well. False if the sink draws next to nothing.
 */
static bool weigh_set_bits(struct dac_sink *sink, const struct exposure *readings)
{
    const struct device *device = device_of(sink);
    unsigned count = dac_testable_bits(device);
    struct reading amps[DAC_MOST_BITS];
    for (unsigned bit = 0; bit < count; bit++)
        amps[bit] = exposure_on_amps(&readings[bit]);
    struct reading step =
        reading_times(reading_mean(amps, count), (double)count / chip_top_level(device->chip));
    if (step.value < least_step_share * dac_ideal_step_a(device))
        return false;
    for (unsigned bit = 0; bit < count; bit++) {
        sink->bits[bit] = reading_over(amps[bit], step);
        sink->bits[bit].value -= 1U << bit;
    }
    return true;
}

/*
 * The level from which each bit is flipped. It is usually full scale. If the datasheet limits the
 * step up from the rated level, it is the level above that, so flipping bit 0 measures that step.
 */
static unsigned base_level(const struct chip *chip)
{
    return chip->dimming.most_step > 0 ? chip->dimming.rated.level | 1 : chip_top_level(chip);
}

/* The base comes right before the smallest bit, which has the least room for drift. */
static void add_flipped_bits(struct test *test, struct exposures *list, const struct led *led)
{
    struct leds alone = {&led, 1};
    unsigned base = base_level(led->device->chip);
    add_level(test, list, alone, base);
    for (unsigned bit = 0; bit < dac_testable_bits(led->device); bit++)
        add_level(test, list, alone, base ^ (1U << bit));
}

static void weigh_flipped_bits(struct dac_sink *sink, const struct exposure *base)
{
    const struct device *device = device_of(sink);
    const struct exposure *flipped = base + 1;
    unsigned level = base_level(device->chip);
    struct reading step =
        reading_times(base->amps, dac_ideal_step_a(device) / dac_amps(device, level));
    for (unsigned bit = 0; bit < dac_testable_bits(device); bit++) {
        struct reading weight = level >> bit & 1 ? exposure_difference(base, &flipped[bit])
                                                 : exposure_difference(&flipped[bit], base);
        sink->bits[bit] = reading_over(weight, reading_times(step, 1U << bit));
    }
    sink->step = exposure_difference(base, &flipped[0]);
}

static void add_sink(struct test *test, struct exposures *list, const struct dac_sink *sink)
{
    if (device_of(sink)->chip->dimming.bits_from_zero) {
        add_set_bits(test, list, sink);
        return;
    }
    const struct led *led =
        sink->leds.count > 1 ? survey_first_alive(test, sink->leds) : sink->leds.items[0];
    if (led)
        add_flipped_bits(test, list, led);
}

static void weigh_sink(struct test *test, struct dac_sink *sink, const struct exposure *readings)
{
    const struct led *led = readings->picture.lit->led;
    if (led->device->chip->dimming.bits_from_zero) {
        sink->is_weighed = weigh_set_bits(sink, readings);
        if (!sink->is_weighed)
            test_symptom(test_blame(test, "open", led->sink, "it draws no current at any level"));
    } else if (led_check_alive(test, led, readings->amps.value)) {
        weigh_flipped_bits(sink, readings);
        sink->is_weighed = true;
    }
}

bool dac_weigh_each_bit(struct test *test, struct dac_sinks sinks, struct error *err)
{
    struct exposures list = {0};
    size_t *starts = test_scratch(test, sinks.count + 1, sizeof *starts);
    for (size_t i = 0; i < sinks.count; i++) {
        if (!sinks.items[i].is_weighed && !sinks.items[i].is_dead)
            add_sink(test, &list, &sinks.items[i]);
        starts[i + 1] = list.count;
    }
    if (!exposures_measure(test, list, (struct accuracy){.ripple = ripple}, err))
        return false;
    for (size_t i = 0; i < sinks.count; i++)
        if (starts[i + 1] > starts[i])
            weigh_sink(test, &sinks.items[i], &list.items[starts[i]]);
    return true;
}
