/*
 * Weighing a sink's level bits three at a time.
 *
 * Three neighbouring bits change together, and the change in current is compared with the sum of
 * their ideal weights. A bit that is stuck, high or low, adds nothing to it. So faults can only add
 * up and never cancel, and a change that is right to a small part of the lowest bit proves all
 * three. Each bit's result is the weight that it would have if the whole error were its own.
 *
 * The survey gives the other reading. For a channel that is full scale, and each group is cleared
 * from it. For a matrix's column it is the top bit alone, and the group is the three below it.
 */
#include "drivers/steps/dac_bits.h"
#include "drivers/steps/survey.h"

#include <math.h>

enum { GROUP_BITS = 3 };
/* With more drift than this since the survey, a stuck lowest bit could look right. */
static const double most_drift_steps = 0.25;

/* What a column's reading may have of noise, and of ripple: a sixth of the top bit's limit. */
static const double column_noise_steps = 0.025, column_ripple = 0.01;

static bool bits_are_clearly_good(const struct test *test, const struct dac_sink *sink)
{
    const struct led *led = sink->leds.items[0];
    for (unsigned bit = 0; bit < dac_testable_bits(led->device); bit++)
        if (!test_is_clearly_good(test, DAC_BIT, led->sink, sink->bits[bit]))
            return false;
    return true;
}

/* The bits from `lowest` on that are cleared together, as a mask; 0 if there are none. */
static unsigned group_from(const struct device *device, unsigned lowest)
{
    unsigned top = chip_top_level(device->chip), mask = 0;
    for (unsigned bit = lowest; bit < lowest + GROUP_BITS && bit < dac_testable_bits(device);
         bit++) {
        if (top - mask - (1U << bit) < device->least_level)
            break;
        mask |= 1U << bit;
    }
    return mask;
}

/* How far the weighing of one channel has come. */
struct channel {
    struct dac_sink *sink;
    const struct led *led;
    unsigned next_bit;
    bool has_drifted;
};

struct channels {
    struct channel *items;
    size_t count;
};

static struct channels channels_on(struct test *test, const struct rail *rail,
                                   struct dac_sinks sinks, struct leds *leds)
{
    struct channels channels = {0};
    for (struct dac_sink *sink = sinks.items; sink < sinks.items + sinks.count; sink++) {
        const struct led *led = sink->leds.items[0];
        if (led->device->chip->topology != TOPOLOGY_CHANNELS || led->rail != rail)
            continue;
        *ARENA_PUSH(&test->scratch, channels.items, channels.count) =
            (struct channel){.sink = sink, .led = led};
        leds_add(leds, led, &test->scratch);
    }
    return channels;
}

static unsigned next_group(const struct channel *channel)
{
    return channel->has_drifted || channel->sink->is_dead
               ? 0
               : group_from(channel->led->device, channel->next_bit);
}

static void weigh_group(struct test *test, struct channel *channel, struct reading amps)
{
    const struct device *device = channel->led->device;
    struct reading full = survey_of(test, channel->led)->amps;
    unsigned mask = next_group(channel);
    double step_share = dac_ideal_step_a(device) / dac_amps(device, chip_top_level(device->chip));
    /* No stuck bit takes the current away. A second reading must not hide such a dropout. */
    double level_share = 1 - mask * step_share;
    channel->sink->is_dead = !led_check_alive(test, channel->led, amps.value / level_share);
    struct reading steps = reading_over(reading_minus(full, amps), reading_times(full, step_share));
    for (; mask & (1U << channel->next_bit); channel->next_bit++) {
        double weight = 1U << channel->next_bit;
        channel->sink->bits[channel->next_bit] = (struct reading){
            .value = 1 + (steps.value - mask) / weight, .uncertainty = steps.uncertainty / weight};
    }
}

static void check_drift(struct test *test, struct channels channels, const struct exposure *again)
{
    const struct led *led = again->picture.lit->led;
    double drift_a = again->amps.value - survey_of(test, led)->amps.value;
    if (fabs(drift_a) <= most_drift_steps * dac_ideal_step_a(led->device))
        return;
    for (size_t i = 0; i < channels.count; i++)
        channels.items[i].has_drifted |= channels.items[i].led->device == led->device;
}

/*
 * Reads the next group of every channel that has one, and says in `*any` whether there was one. The
 * noise allowed grows with the weight of the group's lowest bit, which makes the later ones quick.
 * The first round also reads one channel of each chip at full scale, to look for drift; that
 * exposure has no owner.
 */
static bool read_next_groups(struct test *test, struct channels channels, bool *any,
                             struct error *err)
{
    struct exposures list = {0};
    struct channel **owners = test_scratch(test, 2 * channels.count, sizeof(struct channel *));
    const struct device *before = NULL;
    double noise_a = INFINITY;
    for (struct channel *one = channels.items; one < channels.items + channels.count; one++) {
        const struct device *device = one->led->device;
        unsigned top = chip_top_level(device->chip);
        if (!next_group(one))
            continue;
        if (one->next_bit == 0 && device != before)
            exposures_add_led(test, &list, one->led, dac_setting(device, top));
        owners[list.count] = one;
        exposures_add_led(test, &list, one->led, dac_setting(device, top - next_group(one)));
        noise_a = fmin(noise_a, lighting_noise_a(device) * (1U << one->next_bit));
        before = device;
    }
    *any = list.count > 0;
    if (!exposures_measure(test, list, (struct accuracy){.noise_a = noise_a}, err))
        return false;
    for (size_t i = 0; i < list.count; i++)
        if (owners[i])
            weigh_group(test, owners[i], list.items[i].amps);
    for (size_t i = 0; i < list.count; i++)
        if (!owners[i])
            check_drift(test, channels, &list.items[i]);
    return true;
}

static bool screen_rail(struct test *test, const struct rail *rail, struct dac_sinks sinks,
                        struct error *err)
{
    struct leds leds = {0};
    struct channels channels = channels_on(test, rail, sinks, &leds);
    if (!channels.count)
        return true;
    if (!survey_take(test, leds, USE_AS_REFERENCE, err))
        return false;
    for (struct channel *one = channels.items; one < channels.items + channels.count; one++)
        one->sink->is_dead =
            !led_check_alive(test, one->led, survey_of(test, one->led)->amps.value);
    for (bool any = true; any;)
        if (!read_next_groups(test, channels, &any, err))
            return false;
    for (struct channel *one = channels.items; one < channels.items + channels.count; one++)
        one->sink->is_weighed =
            !one->has_drifted && !one->sink->is_dead && bits_are_clearly_good(test, one->sink);
    return true;
}

/* One rail is finished before the next, as moving the meter takes time. */
bool dac_screen_channels(struct test *test, struct dac_sinks sinks, struct error *err)
{
    for (size_t i = 0; i < test->board->rail_count; i++)
        if (!screen_rail(test, &test->board->rails[i], sinks, err))
            return false;
    return true;
}

/* A whole column draws the same in every slot, so the meter need see only one, and not a frame. */
static bool is_whole_column(const struct dac_sink *sink)
{
    const struct device *device = sink->leds.items[0]->device;
    const struct dimming *dimming = &device->chip->dimming;
    return dimming->bits_from_zero && dimming->rated.level == 1U << GROUP_BITS &&
           dimming->level_bits == GROUP_BITS + 1 &&
           sink->leds.count == device->chip->waveform(device, dimming->rated, 0).slots;
}

/*
 * Results are errors in the column's own steps, as when its bits are weighed one by one. Let r be
 * the low bits' current over the top bit's, and T the top level.
 *
 * If the top bit is the wrong one, it has T / (1 + r) steps. If a low bit of weight w is, the low
 * bits are off by e = 8 r - 7 ideal steps, and that bit has (w + e) T / (T + e) of the column's.
 * Each uncertainty is that of r, times the slope of its formula.
 */
static void weigh_column(struct test *test, struct dac_sink *sink, struct reading low_bits)
{
    const struct chip *chip = sink->leds.items[0]->device->chip;
    struct reading dots[CHIP_SINKS];
    for (size_t i = 0; i < sink->leds.count; i++)
        dots[i] = survey_of(test, sink->leds.items[i])->amps;
    struct reading top_bit = reading_mean(dots, sink->leds.count);
    struct reading ratio = reading_over(low_bits, top_bit);
    double top = chip_top_level(chip), top_weight = 1U << GROUP_BITS;
    sink->bits[GROUP_BITS] =
        (struct reading){.value = top / (1 + ratio.value) - top_weight,
                         .uncertainty = ratio.uncertainty * top / pow(1 + ratio.value, 2)};
    double error = top_weight * ratio.value - (top - top_weight);
    for (unsigned bit = 0; bit < GROUP_BITS; bit++) {
        double weight = 1U << bit;
        double slope = top_weight * top * (top - weight) / pow(top + error, 2);
        sink->bits[bit] = (struct reading){.value = (weight + error) * top / (top + error) - weight,
                                           .uncertainty = ratio.uncertainty * slope};
    }
    sink->is_weighed = bits_are_clearly_good(test, sink);
}

bool dac_screen_columns(struct test *test, struct dac_sinks sinks, struct error *err)
{
    struct exposures list = {0};
    struct leds dots = {0};
    struct accuracy accuracy = {.ripple = column_ripple, .noise_a = INFINITY, .one_slot = true};
    for (const struct dac_sink *sink = sinks.items; sink < sinks.items + sinks.count; sink++) {
        const struct device *device = sink->leds.items[0]->device;
        if (!is_whole_column(sink))
            continue;
        struct setting low_bits = dac_setting(device, (1U << GROUP_BITS) - 1);
        exposures_add(test, &list, picture_of(sink->leds, low_bits, &test->scratch));
        accuracy.noise_a = fmin(accuracy.noise_a, column_noise_steps * dac_ideal_step_a(device));
        for (size_t i = 0; i < sink->leds.count; i++)
            leds_add(&dots, sink->leds.items[i], &test->scratch);
    }
    if (!list.count)
        return true;
    if (!survey_take(test, dots, USE_AS_REFERENCE, err) ||
        !exposures_measure(test, list, accuracy, err))
        return false;
    const struct exposure *next = list.items;
    for (struct dac_sink *sink = sinks.items; sink < sinks.items + sinks.count; sink++)
        if (is_whole_column(sink))
            weigh_column(test, sink, exposure_on_amps(next++));
    return true;
}
