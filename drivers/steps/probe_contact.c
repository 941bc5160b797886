/* A probe that does not touch reads 0 V, which must not be taken for a fault of the board. */
#include "drivers/steps/diagnosis.h"
#include "drivers/steps/survey.h"

#include <math.h>

/* Within this share of its rated current, an LED is plainly being driven by its sink. */
static const double driven_share = 0.25;

bool probe_check_contact(struct test *test, const char *pin, const struct led *led,
                         struct error *err)
{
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
