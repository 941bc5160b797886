/*
 * A probe that does not touch reads 0 V, or a share of the sample before it. Neither must be taken
 * for a fault of the board.
 */
#include "drivers/lighting.h"
#include "drivers/steps/diagnosis.h"
#include "drivers/steps/survey.h"

#include <math.h>

/* Within this share of its rated current, an LED is plainly being driven by its sink. */
static const double driven_share = 0.25;

/* Below what any sink needs, and well above the ADC's offset. */
static const double least_contact_v = 0.1;
/* Longer than a frame of any scan. */
static const double look_s = 0.01;

/* Whether the probe, taken by itself, sees any voltage while the LED is lit. */
static bool sees_voltage(struct test *test, const char *pin, const struct led *led, uint32_t *seen,
                         struct error *err)
{
    const struct device *device = led->device;
    timed_list_bypass_meter(test->list);
    lighting_show(test, picture_of_one(led, device->chip->dimming.rated, &test->scratch));
    timed_list_clear_probes(test->list);
    timed_list_wait_for_probe(test->list, pin, least_contact_v, true, look_s, seen);
    lighting_go_dark(test);
    return device->chip->check(test, device->family, err);
}

bool probe_check_contact(struct test *test, const char *pin, const struct led *led,
                         struct error *err)
{
    uint32_t seen;
    if (!sees_voltage(test, pin, led, &seen, err))
        return false;
    if (seen)
        return true;
    if (!survey_take(test, (struct leds){&led, 1}, USE_AS_RESULT, err))
        return false;
    double share = survey_of(test, led)->amps.value / device_rated_a(led->device);
    if (fabs(share - 1) > driven_share || survey_flags_open(test, led))
        return true;
    if (!test_look_for_shutdown(test, err)) /* which may have come and gone in between */
        return false;
    return fail(
        err, BLAME_STATION,
        "the probe at %s reads nothing while that pin carries its current; check its contact", pin);
}
