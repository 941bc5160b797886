#include "drivers/steps/overcurrent.h"

#include "drivers/steps/dark_subtraction.h"
#include "drivers/steps/survey.h"

#include <math.h>

/* The rating limits the current that may be set. A good sink can exceed that by its tolerance. */
static bool is_overdriven(const struct test *test, const struct led *led)
{
    const struct device *device = led->device;
    double most_a = device->most_led_a * device->current.high / device_rated_a(device);
    return survey_of(test, led)->amps.value > fmax(most_a, device->most_led_a);
}

static const struct led *on_another_sink(const struct led *led)
{
    const struct leds *leds = &led->device->leds;
    for (size_t i = 0; i < leds->count; i++)
        if (leds->items[i]->sink_index != led->sink_index)
            return leds->items[i];
    return NULL;
}

/* Lights another sink at a level low enough to be safe, and gives its current over the nominal. */
static bool try_another_sink(struct test *test, const struct led *led, double *excess,
                             struct error *err)
{
    const struct device *device = led->device;
    struct setting dim = device->chip->dimming.rated;
    struct exposures list = {0};
    dim.level = (unsigned)fmax(device->least_level, dim.level / 4.0);
    exposures_add_led(test, &list, on_another_sink(led), dim);
    if (!exposures_measure(test, list, (struct accuracy){.ripple = 0.05}, err))
        return false;
    *excess = exposure_on_amps(list.items).value / device->chip->waveform(device, dim, 0).amps;
    return true;
}

static bool halt_for(struct test *test, const struct led *led, struct error *err)
{
    const struct device *device = led->device;
    double amps = survey_of(test, led)->amps.value, excess = amps / device_rated_a(device);
    double other_excess = 1;
    if (on_another_sink(led) && !try_another_sink(test, led, &other_excess, err))
        return false;
    bool whole_chip = other_excess > (1 + excess) / 2;
    /* In a scan, a fault that lights a column's other dots reads as high, and does no harm. */
    if (!whole_chip && lighting_frame_s(device) > 0)
        return true;
    if (!whole_chip) {
        test_blame(test, "current", led->location, "it draws %s, above the sink's rating of %s",
                   quantity_show(amps, "A").text, quantity_show(device->most_led_a, "A").text);
        return test_halt(err);
    }
    /* The dim sink tells the resistor better, as the bright one may have run out of voltage. */
    double riset_ohm = device->part->riset_ohm;
    struct suspicion *iset = test_blame(
        test, "iset", device->name,
        "%s draws %s, above the rating of %s, as if the %s resistor were %s and not %s",
        led->location, quantity_show(amps, "A").text, quantity_show(device->most_led_a, "A").text,
        device->chip->resistor, quantity_show(riset_ohm / fmax(excess, other_excess), "Ω").text,
        quantity_show(riset_ohm, "Ω").text);
    if (device->chip->resistor_lookalikes)
        device->chip->resistor_lookalikes(test, device, iset, false);
    return test_halt(err);
}

bool stop_at_overcurrent(struct test *test, struct error *err)
{
    const struct plan *plan = test->plan;
    struct leds firsts = {0};
    for (size_t i = 0; i < plan->device_count; i++)
        if (plan->devices[i].leds.count)
            leds_add(&firsts, plan->devices[i].leds.items[0], &test->scratch);
    if (!survey_take_pilots(test, firsts, err))
        return false;
    for (size_t i = 0; i < plan->leds.count; i++) {
        const struct led *led = plan->leds.items[i];
        bool counts = lighting_frame_s(led->device) == 0 || led == led->device->leds.items[0];
        if (counts && is_overdriven(test, led) && !halt_for(test, led, err))
            return false;
    }
    return true;
}
