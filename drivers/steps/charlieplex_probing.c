/* `pin_voltages` on charlieplexed dots: each lit dot's drop, and all pins with one anode driven. */
#include "base/text.h"
#include "drivers/lighting.h"
#include "drivers/steps/diagnosis.h"
#include "drivers/steps/pin_voltages.h"
#include "drivers/steps/survey.h"

#include <math.h>

static const double forward_margin_v = 0.2;

/* The device's probed pins that carry a dot, by their index. NULL for the others. */
static void list_pins(const struct device *device, const char *pins[CHIP_SINKS])
{
    for (size_t i = 0; i < CHIP_SINKS; i++)
        pins[i] = NULL;
    for (size_t i = 0; i < device->leds.count; i++) {
        const struct led *led = device->leds.items[i];
        if (pin_is_probed(device, led->anode))
            pins[led->anode_index] = led->anode;
        if (pin_is_probed(device, led->sink))
            pins[led->sink_index] = led->sink;
    }
}

/* The first probed dot on each anode. */
static struct leds one_per_anode(const struct target *target, struct arena *arena)
{
    struct leds found = {0};
    unsigned anodes = 0;
    for (size_t i = 0; i < target->leds.count; i++) {
        const struct led *led = target->leds.items[i];
        if (led_is_probed(led) && !(anodes >> led->anode_index & 1)) {
            anodes |= 1U << led->anode_index;
            leds_add(&found, led, arena);
        }
    }
    return found;
}

static double least_forward_v(const struct device *device)
{
    double volts = INFINITY;
    for (size_t i = 0; i < device->leds.count; i++)
        volts = fmin(volts, device->leds.items[i]->group->vf_min);
    return volts;
}

static void plan_dots(struct plan *plan, struct step *step, const struct target *target)
{
    struct leds anodes = one_per_anode(target, &plan->arena);
    for (size_t i = 0; i < target->leds.count; i++) {
        const struct led *led = target->leds.items[i];
        struct limits good = led_string_volts(led);
        if (led_is_probed(led))
            step_expect(plan, step, PIN_FORWARD_VOLTAGE, led->location,
                        (struct limits){good.low - forward_margin_v, good.high + forward_margin_v});
    }
    /* Even at the probe's microampere an LED drops more than half its forward voltage. */
    for (size_t i = 0; i < anodes.count; i++)
        step_expect(plan, step, PIN_ISOLATION, anodes.items[i]->anode,
                    at_least(least_forward_v(target->device) / 4));
}

static struct reading forward_v(const struct test *test, const struct led *led)
{
    return reading_minus(survey_of(test, led)->anode_v, survey_of(test, led)->sink_v);
}

static bool is_shorted(const struct test *test, const struct led *led)
{
    return forward_v(test, led).value < led->group->vf_min / 2;
}

static bool is_between(const struct led *led, unsigned a, unsigned b)
{
    return (led->anode_index == a && led->sink_index == b) ||
           (led->anode_index == b && led->sink_index == a);
}

/* Blames what lies between two pins: the dots either way, and a bridge if it could be one. */
static void blame_pair(struct test *test, const struct device *device, unsigned a, unsigned b,
                       bool shorted, const char *message)
{
    const char *pins[CHIP_SINKS];
    struct cause causes[3];
    size_t count = 0;
    list_pins(device, pins);
    for (size_t i = 0; i < device->leds.count && count < 2; i++)
        if (is_between(device->leds.items[i], a, b))
            causes[count++] =
                (struct cause){shorted ? "short" : "leak", device->leds.items[i]->location};
    if (count == 0 || (shorted && (a + 1 == b || b + 1 == a)))
        causes[count++] = (struct cause){"bridge", pins[a < b ? a : b]};
    struct suspicion *suspicion =
        test_blame(test, causes[0].kind, causes[0].location, "%s", message);
    for (size_t i = 1; i < count; i++)
        test_candidate(test, suspicion, causes[i].kind, causes[i].location);
}

static void judge_forward(struct test *test, const struct led *led)
{
    struct reading volts = forward_v(test, led);
    if (!test_record_fails(test, PIN_FORWARD_VOLTAGE, led->location, volts))
        return;
    const char *message =
        arena_printf(&test->scratch, "it drops %s when lit", quantity_show(volts.value, "V").text);
    /* Current that goes round an open dot passes two others. */
    double two_dots_v = fmax(step_limits(test->step, PIN_FORWARD_VOLTAGE, led->location).high,
                             1.5 * least_forward_v(led->device));
    if (led_is_dead(led, survey_of(test, led)->amps.value) || volts.value > two_dots_v)
        blame_open_led(test, led, message);
    else if (is_shorted(test, led))
        blame_pair(test, led->device, led->anode_index, led->sink_index, true, message);
    else
        test_blame(test, "voltage", led->location, "%s; check that it is the right LED", message);
}

/* With every sink off, another pin follows the anode only through a short or a leak. */
static void judge_isolation(struct test *test, const struct target *target, const struct led *led,
                            const struct reading *volts)
{
    const char *pins[CHIP_SINKS];
    unsigned anode = led->anode_index, nearest = led->sink_index;
    list_pins(led->device, pins);
    for (unsigned pin = 0; pin < CHIP_SINKS; pin++)
        if (pins[pin] && pin != anode && volts[pin].value > volts[nearest].value)
            nearest = pin;
    if (!test_record_fails(test, PIN_ISOLATION, led->anode,
                           reading_minus(volts[anode], volts[nearest])))
        return;
    if (volts[anode].value < least_forward_v(led->device)) {
        test_blame(test, "open", led->anode, "it stays at %s when it is driven high",
                   quantity_show(volts[anode].value, "V").text);
        return;
    }
    bool shorted = true;
    for (size_t i = 0; i < target->leds.count; i++)
        if (is_between(target->leds.items[i], anode, nearest))
            shorted &= is_shorted(test, target->leds.items[i]);
    blame_pair(test, led->device, anode, nearest, shorted,
               arena_printf(&test->scratch, "%s follows %s with every sink off", pins[nearest],
                            led->anode));
}

/* A dot whose drop is wrong may have lost the probe at either end. */
static bool probes_touch(struct test *test, const struct led *led, struct error *err)
{
    struct limits limits = step_limits(test->step, PIN_FORWARD_VOLTAGE, led->location);
    if (limits_judge(limits, forward_v(test, led).value, 0) == VERDICT_PASS &&
        !reading_is_nil(survey_of(test, led)->sink_v))
        return true;
    return probe_check_contact(test, led->anode, led, err) &&
           probe_check_contact(test, led->sink, led, err);
}

/*
 * A pin that was an anode before keeps its charge. So each is first drained, until it is half a
 * forward voltage below the driven anode.
 */
static void sample_pins(struct test *test, const struct led *led, struct reading *volts)
{
    struct lit anode_only = {led, led->device->chip->dimming.rated};
    const char *pins[CHIP_SINKS];
    double drained_v = rail_volts(led->rail).low - least_forward_v(led->device) / 2;
    anode_only.setting.duty = 0;
    list_pins(led->device, pins);
    lighting_show(test, (struct picture){&anode_only, 1});
    for (size_t pin = 0; pin < CHIP_SINKS; pin++) {
        if (pin != led->anode_index)
            timed_list_drain_probe(test->list, pins[pin], drained_v, PROBE_DRAIN_S);
        timed_list_read_probe(test->list, pins[pin], &volts[pin]);
    }
}

static bool probe_dots(struct test *test, const struct target *target, struct error *err)
{
    struct leds anodes = one_per_anode(target, &test->scratch);
    struct reading(*volts)[CHIP_SINKS] = test_scratch(test, anodes.count, sizeof *volts);
    if (!anodes.count)
        return true;
    for (size_t i = 0; i < target->leds.count; i++)
        if (led_is_probed(target->leds.items[i]) && !probes_touch(test, target->leds.items[i], err))
            return false;
    for (size_t i = 0; i < anodes.count; i++)
        sample_pins(test, anodes.items[i], volts[i]);
    lighting_go_dark(test);
    if (!target->device->chip->check(test, target->device->family, err))
        return false;
    for (size_t i = 0; i < target->leds.count; i++)
        if (led_is_probed(target->leds.items[i]))
            judge_forward(test, target->leds.items[i]);
    for (size_t i = 0; i < anodes.count; i++)
        judge_isolation(test, target, anodes.items[i], volts[i]);
    return true;
}

const struct probing charlieplex_probing = {"both pins of a dot among board.probes", plan_dots,
                                            probe_dots};
