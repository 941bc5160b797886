/* When many of a chip's LEDs are wrong in the same way, blames the resistor that sets them all. */
#include "drivers/steps/diagnosis.h"
#include "drivers/steps/survey.h"

#include <math.h>

static double median_amps(struct test *test, struct leds leds)
{
    double *amps = test_scratch(test, leds.count, sizeof *amps);
    for (size_t i = 0; i < leds.count; i++)
        amps[i] = survey_of(test, leds.items[i])->amps.value;
    return median(amps, leds.count);
}

/* The wrong LEDs that are near the usual current, and that the chip does not flag as open. */
static struct leds wrong_alike(struct test *test, struct leds wrong, double usual_a)
{
    struct leds alike = {0};
    for (size_t i = 0; i < wrong.count; i++) {
        const struct led *led = wrong.items[i];
        double near_a = fmax(usual_a, device_rated_a(led->device)) * led->device->matching;
        bool is_near = led_is_dead(led, usual_a)
                           ? led_is_dead(led, survey_of(test, led)->amps.value)
                           : fabs(survey_of(test, led)->amps.value - usual_a) < near_a;
        if (is_near && !survey_flags_open(test, led))
            leds_add(&alike, led, &test->scratch);
    }
    return alike;
}

bool blame_wrong_resistor(struct test *test, const struct target *target, struct leds wrong)
{
    const struct device *device = target->device;
    const struct chip *chip = device->chip;
    if (!wrong.count)
        return false;
    if (survey_of(test, wrong.items[0])->flags.iset) {
        test_blame(test, "iset", device->name, "the chip flags its %s resistor as shorted",
                   chip->resistor);
        return true;
    }

    /*
     * It takes a quarter of the LEDs, on at least two sinks, since one sink can be wrong by itself.
     * A dark matrix must be wholly dark, since one open line darkens many dots.
     */
    double usual_a = median_amps(test, target->leds);
    struct leds alike = wrong_alike(test, wrong, usual_a);
    bool dark = led_is_dead(wrong.items[0], usual_a);
    bool needs_all = dark && chip->topology != TOPOLOGY_CHANNELS;
    size_t enough = needs_all ? target->leds.count : (target->leds.count + 3) / 4;
    if (alike.count < enough || leds_one_per_sink(alike, &test->scratch).count < 2)
        return false;

    double riset_ohm = device->part->riset_ohm, rated_a = device_rated_a(device);
    struct suspicion *suspicion =
        dark ? test_blame(test, "iset", device->name,
                          "no LED draws its current; its %s resistor looks open", chip->resistor)
             : test_blame(test, "iset", device->name,
                          "its LEDs all draw about %s, as if its %s resistor were %s and not %s",
                          quantity_show(usual_a, "A").text, chip->resistor,
                          quantity_show(riset_ohm * rated_a / usual_a, "Ω").text,
                          quantity_show(riset_ohm, "Ω").text);
    if (chip->resistor_lookalikes)
        chip->resistor_lookalikes(test, device, suspicion, dark);
    return true;
}
