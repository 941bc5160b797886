/*
 * A dot of a matrix is a narrow pulse, and an aperture that holds a part of one is off by far more
 * than a trim's step. Dots on different anodes take turns, though, so together they draw an almost
 * steady current, which a short aperture reads well whatever the chip's clock does.
 *
 * So dots are read in such sets, each at its own code. Where a set's dots have codes of their own,
 * each is first held on alone, and the set's current is shared out by what they drew then. With a
 * dot's strength s and its nominal mean current n at its code, it gets s n / Σ (s n) of the sum.
 */
#include "drivers/steps/trim_reading.h"

#include "base/text.h"
#include "drivers/steps/dark_subtraction.h"
#include "drivers/steps/trimming.h"

#include <math.h>

/* What a part pulse in the meter's aperture, or its noise, may add to a reading, in steps. */
static const double ripple_steps = 0.15, noise_steps = 0.1;

struct trimmed_list trimmed_list_of(struct test *test, struct picture picture)
{
    struct trimmed_list list = {0};
    for (const struct lit *lit = picture.lit; lit < picture.lit + picture.count; lit++) {
        const char *location = trimming_location(lit->led);
        if (!list.count || !text_equal(list.items[list.count - 1].location, location))
            *ARENA_PUSH(&test->scratch, list.items, list.count) =
                (struct trimmed){lit->led->device, location, .setting = lit->setting};
        leds_add(&list.items[list.count - 1].leds, lit->led, &test->scratch);
    }
    return list;
}

static bool is_scanned_dot(const struct trimmed *trimmed)
{
    return trimmed->leds.items[0]->anode && !trimming_is_per_chip(trimmed->device);
}

static struct setting held(const struct trimmed *dot)
{
    struct setting setting =
        trimming_with_code(dot->device, dot->setting, trimming_top_code(dot->device));
    setting.scan = SCAN_HELD;
    return setting;
}

/* A steady channel is read well enough by its chip's usual setup, which saves changing that. */
static struct accuracy accuracy_for(struct exposures exposures)
{
    struct accuracy accuracy = {.ungated = true};
    for (size_t i = 0; i < exposures.count; i++) {
        struct picture picture = exposures.items[i].picture;
        const struct device *device = picture.lit->led->device;
        if (!device->chip->dimming.trims_by_duty)
            continue;
        double ripple = ripple_steps / trimming_top_code(device);
        double amps = picture_draw(picture, picture.lit->led->rail).mean_a;
        double noise_a = noise_steps * amps / picture.lit->setting.duty;
        accuracy.ripple = accuracy.ripple > 0 ? fmin(accuracy.ripple, ripple) : ripple;
        accuracy.noise_a = accuracy.noise_a > 0 ? fmin(accuracy.noise_a, noise_a) : noise_a;
    }
    return accuracy;
}

static bool read_strengths(struct test *test, struct trimmed_list list, struct error *err)
{
    struct exposures exposures = {0};
    struct trimmed **dots = test_scratch(test, list.count, sizeof(struct trimmed *));
    for (struct trimmed *dot = list.items; dot < list.items + list.count; dot++) {
        if (dot->is_read || !is_scanned_dot(dot) || dot->strength.uncertainty > 0)
            continue;
        dots[exposures.count] = dot;
        exposures_add_led(test, &exposures, dot->leds.items[0], held(dot));
    }
    if (!exposures_measure(test, exposures, accuracy_for(exposures), err))
        return false;
    for (size_t i = 0; i < exposures.count; i++)
        dots[i]->strength = reading_times(exposures.items[i].amps,
                                          1 / trimming_nominal_a(dots[i]->device, held(dots[i])));
    return true;
}

/* What is read together, and the exposures whose sum is its current. */
struct set {
    struct trimmed *members[CHIP_SINKS];
    size_t member_count, first_exposure, exposure_count;
};

static bool may_join(const struct set *set, const struct trimmed *dot)
{
    for (size_t i = 0; i < set->member_count; i++) {
        const struct trimmed *member = set->members[i];
        if (!is_scanned_dot(dot) || member->device != dot->device ||
            member->leds.items[0]->anode_index == dot->leds.items[0]->anode_index)
            return false;
    }
    return true;
}

/* The first set that has an anode free for it, or else a new one. */
static struct set *set_for(struct set *sets, size_t *count, const struct trimmed *trimmed)
{
    for (size_t i = 0; i < *count; i++)
        if (may_join(&sets[i], trimmed))
            return &sets[i];
    return &sets[(*count)++];
}

/* A whole chip is lit a sink at a time, which loads the rail no more than one dot does. */
static void add_exposures(struct test *test, struct exposures *exposures, struct set *set)
{
    const struct trimmed *first = set->members[0];
    set->first_exposure = exposures->count;
    if (trimming_is_per_chip(first->device)) {
        struct leds sinks = leds_one_per_sink(first->leds, &test->scratch);
        for (size_t i = 0; i < sinks.count; i++) {
            struct leds leds = leds_on_sink(first->leds, sinks.items[i]->sink, &test->scratch);
            exposures_add(test, exposures, picture_of(leds, first->setting, &test->scratch));
        }
    } else {
        struct lit *lit = test_scratch(test, set->member_count, sizeof *lit);
        for (size_t i = 0; i < set->member_count; i++)
            lit[i] = (struct lit){set->members[i]->leds.items[0], set->members[i]->setting};
        exposures_add(test, exposures, (struct picture){lit, set->member_count});
    }
    set->exposure_count = exposures->count - set->first_exposure;
}

static void share_among_dots(const struct set *set, struct reading sum)
{
    struct reading expected[CHIP_SINKS];
    for (size_t i = 0; i < set->member_count; i++) {
        const struct trimmed *dot = set->members[i];
        expected[i] = reading_times(dot->strength, trimming_nominal_a(dot->device, dot->setting));
    }
    struct reading mean = reading_mean(expected, set->member_count);
    for (size_t i = 0; i < set->member_count; i++) {
        struct reading share =
            reading_times(reading_over(expected[i], mean), 1.0 / (double)set->member_count);
        set->members[i]->amps = reading_times(sum, share.value);
        set->members[i]->amps.uncertainty += fabs(sum.value) * share.uncertainty;
    }
}

static void share_out(struct test *test, const struct set *set, struct exposures exposures)
{
    struct reading *amps = test_scratch(test, set->exposure_count, sizeof *amps);
    for (size_t i = 0; i < set->exposure_count; i++)
        amps[i] = exposures.items[set->first_exposure + i].amps;
    struct reading sum =
        reading_times(reading_mean(amps, set->exposure_count), (double)set->exposure_count);
    if (set->member_count > 1)
        share_among_dots(set, sum);
    else
        set->members[0]->amps = reading_times(sum, 1.0 / (double)set->members[0]->leds.count);
    for (size_t i = 0; i < set->member_count; i++)
        set->members[i]->is_read = true;
}

static bool is_unread(const struct set *set)
{
    for (size_t i = 0; i < set->member_count; i++)
        if (!set->members[i]->is_read)
            return true;
    return false;
}

bool trimmed_list_read(struct test *test, struct trimmed_list list, struct error *err)
{
    struct set *sets = test_scratch(test, list.count, sizeof *sets);
    struct exposures exposures = {0};
    size_t count = 0;
    if (!read_strengths(test, list, err))
        return false;
    for (struct trimmed *one = list.items; one < list.items + list.count; one++) {
        struct set *set = set_for(sets, &count, one);
        set->members[set->member_count++] = one;
    }
    for (size_t i = 0; i < count; i++)
        if (is_unread(&sets[i]))
            add_exposures(test, &exposures, &sets[i]);
    if (!exposures_measure(test, exposures, accuracy_for(exposures), err))
        return false;
    for (size_t i = 0; i < count; i++)
        if (sets[i].exposure_count)
            share_out(test, &sets[i], exposures);
    return true;
}
