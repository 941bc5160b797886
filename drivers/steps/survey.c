#include "drivers/steps/survey.h"

#include "drivers/steps/cued_reading.h"
#include "drivers/steps/dark_current.h"

#include <math.h>

/* Of its nominal current. Some gets round an open dot, through two others. */
static const double dead_share = 0.2;
/* Where whole frames cannot be had; an eighth of the tightest limits of a scanned chip. */
static const double ripple = 0.008;

/* How much a sink's current may follow its pin's voltage. Our estimate: no datasheet gives it. */
static const double most_share_per_volt = 0.01;

enum { AT_SINK, AT_ANODE, AT_NEXT_SINK };

struct survey {
    struct surveyed *by_led;
};

const struct surveyed *survey_of(const struct test *test, const struct led *led)
{
    return &test->survey->by_led[led->index];
}

bool survey_flags_open(const struct test *test, const struct led *led)
{
    return survey_of(test, led)->flags.open >> led->sink_index & 1;
}

const struct led *led_next_channel(const struct led *led)
{
    const struct leds *own = &led->device->leds;
    size_t next = led->index - own->items[0]->index + 1;
    return !led->anode && next < own->count ? own->items[next] : NULL;
}

static void add_led(struct test *test, struct exposures *list, const struct led *led)
{
    const struct chip *chip = led->device->chip;
    const struct led *next = led_next_channel(led);
    struct exposure *exposure = exposures_add_led(test, list, led, chip->dimming.rated);
    if (chip->topology == TOPOLOGY_MATRIX || !names_have(&test->board->probes, led->sink))
        return;
    exposure->points[AT_SINK] = led->sink;
    exposure->points[AT_ANODE] = led->anode ? led->anode : led->rail->name;
    exposure->points[AT_NEXT_SINK] = next ? next->sink : NULL;
}

/*
 * The device's first LED has been read in the plain way, as its pilot. A reading of it on the cue
 * must agree with that. A dead pilot proves nothing, as it reads the same whenever the cue comes.
 */
static bool agrees_with_pilot(const struct test *test, struct exposures list,
                              const struct device *device)
{
    for (const struct exposure *one = list.items; one < list.items + list.count; one++) {
        if (one->picture.lit->led != device->leds.items[0])
            continue;
        struct reading cued = exposure_on_amps(one);
        struct reading pilot = survey_of(test, device->leds.items[0])->amps;
        return !led_is_dead(device->leds.items[0], pilot.value) &&
               fabs(cued.value - pilot.value) <= cued.uncertainty + pilot.uncertainty;
    }
    return false;
}

static bool cued_reading_stands(const struct test *test, struct exposures list,
                                const struct exposure *one)
{
    const struct device *device = one->picture.lit->led->device;
    struct reading amps = exposure_on_amps(one);
    return limits_judge(device->current, amps.value, amps.uncertainty) == VERDICT_PASS &&
           agrees_with_pilot(test, list, device);
}

static bool measure(struct test *test, struct exposures list, bool is_pilot, struct error *err)
{
    for (size_t i = 0; i < test->plan->family_count; i++) {
        const struct family *family = &test->plan->families[i];
        if (family->chip->clear_flags)
            family->chip->clear_flags(test, family);
    }
    if (!exposures_measure_quickly(test, list, (struct accuracy){.ripple = ripple},
                                   cued_reading_stands, err))
        return false;
    for (const struct exposure *one = list.items; one < list.items + list.count; one++) {
        const struct led *led = one->picture.lit->led;
        struct reading amps = exposure_on_amps(one);
        double drop_v = timed_list_path_ohms(test->list, led->rail) * amps.value;
        test->survey->by_led[led->index] = (struct surveyed){
            .amps = amps,
            .burden_a = most_share_per_volt * drop_v * amps.value,
            .anode_v = one->volts[AT_ANODE],
            .sink_v = one->volts[AT_SINK],
            .next_sink_v = one->volts[AT_NEXT_SINK],
            .flags = test_device(test, led->device)->flags,
            .taken_at = freshness_now(test->freshness),
            .is_pilot = is_pilot,
        };
    }
    return true;
}

/* Whether the LED may be read on a cue, and the list lacks its device's pilot to check that by. */
static bool lacks_pilot(struct exposures list, const struct led *led)
{
    const struct device *device = led->device;
    if (!device->chip->cue_timing || lighting_frame_s(device) == 0 || led == device->leds.items[0])
        return false;
    return list.count == 0 || list.items[list.count - 1].picture.lit->led->device != device;
}

static bool take(struct test *test, struct leds leds, enum use use, bool is_pilot,
                 struct error *err)
{
    struct exposures list = {0};
    if (!test->survey) {
        test->survey = arena_alloc(&test->lasting, sizeof *test->survey);
        test->survey->by_led =
            arena_alloc(&test->lasting, test->plan->leds.count * sizeof(struct surveyed));
    }
    for (size_t i = 0; i < leds.count; i++) {
        const struct surveyed *last = survey_of(test, leds.items[i]);
        bool serves = freshness_holds(test->freshness, last->taken_at, use);
        bool needs_more_than_pilot = last->is_pilot && !is_pilot;
        if (serves && !needs_more_than_pilot)
            continue;
        if (lacks_pilot(list, leds.items[i]))
            add_led(test, &list, leds.items[i]->device->leds.items[0]);
        add_led(test, &list, leds.items[i]);
    }
    return !list.count || measure(test, list, is_pilot, err);
}

bool survey_take(struct test *test, struct leds leds, enum use use, struct error *err)
{
    return board_ready_to_light(test, err) && take(test, leds, use, false, err);
}

bool survey_take_pilots(struct test *test, struct leds leds, struct error *err)
{
    return take(test, leds, USE_AS_REFERENCE, true, err);
}

bool led_is_dead(const struct led *led, double amps)
{
    return amps < dead_share * device_rated_a(led->device);
}

bool led_check_alive(struct test *test, const struct led *led, double amps)
{
    if (led_is_dead(led, amps))
        test_symptom(test_blame(test, "open", led->location, "it draws only %s",
                                quantity_show(amps, "A").text));
    return !led_is_dead(led, amps);
}

const struct led *survey_first_alive(struct test *test, struct leds leds)
{
    for (size_t i = 0; i < leds.count; i++)
        if (led_check_alive(test, leds.items[i], survey_of(test, leds.items[i])->amps.value))
            return leds.items[i];
    return NULL;
}
