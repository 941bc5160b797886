/* Dots share their sinks, but each has a level of its own, in which a bit may be stuck high. */
#include "drivers/steps/dac_bits.h"
#include "drivers/steps/diagnosis.h"

#include <math.h>

/* Enough to see that something flows at level 0. */
static const double blank_ripple = 0.1;

static bool has_dots(const struct target *target)
{
    return target->leds.count && target->device->chip->topology != TOPOLOGY_CHANNELS;
}

/* Level 0 cannot be judged on a board where it serves as the dark reading. */
static bool has_blank(const struct target *target)
{
    return has_dots(target) && !dark_is_level_zero(target->leds.items[0]);
}

void dac_plan_blank(struct plan *plan, struct step *step, const struct target *target)
{
    const struct device *device = target->device;
    double step_a = dac_ideal_step_a(device);
    double share = device->chip->waveform(device, setting_in_product(device->chip), 0).share;
    if (has_dots(target) && !has_blank(target))
        plan_warn(plan,
                  "%s draws its own current from its LEDs' rail, so a low level bit that is stuck "
                  "high in one dot can pass; feed its supply pins apart to see that",
                  device->name);
    else if (has_dots(target) && device->chip->dimming.bits_from_zero)
        step_expect(plan, step, DAC_BLANK, device->name, at_most(step_a / 2));
    else if (has_dots(target))
        step_expect(plan, step, DAC_ZERO, device->name, at_most(step_a * share / 3));
}

static struct picture blank(struct test *test, struct leds leds)
{
    struct setting setting = setting_in_product(leds.items[0]->device->chip);
    setting.level = 0;
    return picture_of(leds, setting, &test->scratch);
}

static void add_spoilt(struct test *test, struct names *spoilt, const char *sink)
{
    if (sink)
        *ARENA_PUSH(&test->scratch, spoilt->items, spoilt->count) = sink;
}

/*
 * Where the sink conducts whichever of its dots is chosen, the bit may still be one dot's: that dot
 * then has less to gain from the top level than the others.
 */
static bool blame_dot_on_sink(struct test *test, struct leds on_sink, struct error *err)
{
    unsigned top = chip_top_level(on_sink.items[0]->device->chip);
    struct exposures list = {0};
    double most_a = 0;
    bool in_a_dot = false;
    for (size_t i = 0; i < on_sink.count; i++)
        exposures_add(test, &list, blank(test, on_sink))->picture.lit[i].setting.level = top;
    exposures_add(test, &list, blank(test, on_sink));
    if (!exposures_measure(test, list, (struct accuracy){.ripple = 0.01}, err))
        return false;
    const struct exposure *none = &list.items[on_sink.count];
    for (size_t i = 0; i < on_sink.count; i++)
        most_a = fmax(most_a, exposure_difference(&list.items[i], none).value);
    for (size_t i = 0; i < on_sink.count; i++) {
        double level = round(top * (1 - exposure_difference(&list.items[i], none).value / most_a));
        if (!(level > 0))
            continue;
        in_a_dot = true;
        test_also(test,
                  test_blame(test, level >= top ? "stuck-on" : "dac", on_sink.items[i]->location,
                             "set to level 0, it lights at about level %.0f", level),
                  on_sink.items[i]->sink);
    }
    if (!in_a_dot)
        test_blame(test, "dac", on_sink.items[0]->sink,
                   "set to level 0, every dot of it still lights: a brightness bit is stuck high");
    return true;
}

static bool blame_stuck_bits(struct test *test, const struct target *target, struct names *spoilt,
                             struct error *err)
{
    struct exposures list = {0};
    struct leds lighting = {0};
    for (size_t i = 0; i < target->leds.count; i++)
        exposures_add(test, &list, blank(test, (struct leds){&target->leds.items[i], 1}));
    if (!exposures_measure(test, list, (struct accuracy){.ripple = blank_ripple}, err))
        return false;
    for (size_t i = 0; i < list.count; i++) {
        const struct led *led = target->leds.items[i];
        if (exposure_on_amps(&list.items[i]).value < dac_ideal_step_a(target->device) / 2)
            continue;
        leds_add(&lighting, led, &test->scratch);
        add_spoilt(test, spoilt, led->sink);
        add_spoilt(test, spoilt, led->sets_held_level_of);
    }
    if (target->device->chip->dimming.duty_per_led) {
        blame_leds_or_sinks(test, lighting, "dac", "draws current at level 0: a bit is stuck high");
        return true;
    }
    struct leds sinks = leds_one_per_sink(lighting, &test->scratch);
    for (size_t i = 0; i < sinks.count; i++)
        if (!blame_dot_on_sink(
                test, leds_on_sink(target->leds, sinks.items[i]->sink, &test->scratch), err))
            return false;
    return true;
}

bool dac_test_blank(struct test *test, const struct target *target, struct names *spoilt,
                    struct error *err)
{
    const struct device *device = target->device;
    struct exposures list = {0};
    if (!has_blank(target))
        return true;
    const struct exposure *all = exposures_add(test, &list, blank(test, target->leds));
    if (!exposures_measure(test, list, (struct accuracy){.ripple = blank_ripple}, err))
        return false;
    struct reading while_on = reading_times(exposure_on_amps(all), (double)target->leds.count);
    bool fails = device->chip->dimming.bits_from_zero
                     ? test_record_fails(test, DAC_BLANK, device->name, while_on)
                     : test_record_fails(test, DAC_ZERO, device->name, all->amps);
    return !fails || blame_stuck_bits(test, target, spoilt, err);
}
