/* `pin_voltages` on channels: each pin while its string is lit, and the next pin meanwhile. */
#include "drivers/steps/diagnosis.h"
#include "drivers/steps/pin_voltages.h"
#include "drivers/steps/survey.h"

#include <math.h>

/* The next channel, if a bridge to it could be seen; otherwise NULL. */
static const struct led *probed_neighbour(const struct target *target, size_t index)
{
    const struct led *led = target->leds.items[index], *next = led_next_channel(led);
    if (index + 1 == target->leds.count || target->leds.items[index + 1] != next ||
        !led_is_probed(next))
        return NULL;
    return led->parallel && led->parallel == next->parallel ? NULL : next;
}

/*
 * The pin's own limits must allow for the supply's tolerance, which the string's voltage is free
 * of. That limit lies halfway between a good string and one with a shorted LED, where there is
 * room.
 */
static double least_string_v(struct plan *plan, const struct led *led)
{
    const struct group *group = led->group;
    double good_v = led_string_volts(led).low, shorted_v = (group->series - 1) * group->vf_max;
    if (good_v - shorted_v > 2 * PIN_MARGIN_V)
        return (good_v + shorted_v) / 2;
    if (good_v - shorted_v < 1.5 * PIN_MARGIN_V)
        plan_warn(plan,
                  "a string of %u with one shorted LED may drop %s and a good one only %s, so "
                  "pin_voltages can miss a short; fit LEDs of a narrower forward voltage",
                  group->series, quantity_show(shorted_v, "V").text,
                  quantity_show(good_v, "V").text);
    return good_v - PIN_MARGIN_V;
}

static void plan_channels(struct plan *plan, struct step *step, const struct target *target)
{
    for (size_t i = 0; i < target->leds.count; i++) {
        const struct led *led = target->leds.items[i];
        if (!led_is_probed(led))
            continue;
        step_expect(plan, step, PIN_VOLTAGE, led->location,
                    (struct limits){led->device->chip->sinks.least_v - PIN_MARGIN_V,
                                    led_spare_volts(led).high + PIN_MARGIN_V});
        if (led->group->series > 1)
            step_expect(plan, step, PIN_STRING_VOLTAGE, led->location,
                        at_least(least_string_v(plan, led)));
        if (probed_neighbour(target, i))
            step_expect(plan, step, PIN_ISOLATION, led->location, at_least(PIN_MARGIN_V));
    }
}

static void judge_string(struct test *test, const struct led *led)
{
    const struct surveyed *lit = survey_of(test, led);
    struct reading pin = lit->sink_v, string = reading_minus(lit->anode_v, pin);
    if (test_record_fails(test, PIN_VOLTAGE, led->location, pin)) {
        double least_v = step_limits(test->step, PIN_VOLTAGE, led->location).low;
        bool high = pin.value > least_v + 2 * pin.uncertainty;
        blame_whole_string(test,
                           test_blame(test, high ? "short" : "open", led->location,
                                      "its pin is at %s when lit: the string drops too %s",
                                      quantity_show(pin.value, "V").text, high ? "little" : "much"),
                           led);
    }
    if (led->group->series > 1 &&
        test_record_fails(test, PIN_STRING_VOLTAGE, led->location, string))
        blame_whole_string(test,
                           test_blame(test, "short", led->location,
                                      "its %u LEDs drop only %s when lit", led->group->series,
                                      quantity_show(string.value, "V").text),
                           led);
}

/* A bridged neighbour follows this pin, and is where it would be if it were lit itself. */
static void judge_isolation(struct test *test, const struct led *led, const struct led *next)
{
    const struct surveyed *lit = survey_of(test, led);
    struct reading apart = reading_minus(lit->next_sink_v, lit->sink_v);
    struct reading from_own = reading_minus(lit->next_sink_v, survey_of(test, next)->sink_v);
    apart.value = fmax(fabs(apart.value), fabs(from_own.value));
    if (!test_record_fails(test, PIN_ISOLATION, led->location, apart))
        return;
    struct suspicion *bridge =
        test_blame(test, "bridge", led->location, "%s moves with it", next->location);
    test_also(test, bridge, next->location);
    blame_whole_string(test, bridge, led);
    blame_whole_string(test, bridge, next);
}

static bool probe_channels(struct test *test, const struct target *target, struct error *err)
{
    for (size_t i = 0; i < target->leds.count; i++) {
        const struct led *led = target->leds.items[i];
        bool too_low = survey_of(test, led)->sink_v.value < led->device->chip->sinks.least_v;
        if (led_is_probed(led) && too_low && !probe_check_contact(test, led->sink, led, err))
            return false;
    }
    for (size_t i = 0; i < target->leds.count; i++) {
        const struct led *led = target->leds.items[i];
        if (!led_is_probed(led))
            continue;
        judge_string(test, led);
        if (probed_neighbour(target, i))
            judge_isolation(test, led, probed_neighbour(target, i));
    }
    return true;
}

const struct probing channel_probing = {"LED pins among board.probes", plan_channels,
                                        probe_channels};
