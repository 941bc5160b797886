/* What the step `light` tells the steps after it. */
#ifndef DRIVERS_STEPS_LIGHT_H
#define DRIVERS_STEPS_LIGHT_H

#include "drivers/test.h"

/* If that step has LEDs lit on the rail, suits the range, burden and aperture to what they draw. */
void light_adapt_metering(struct test *test, struct metering *need);

#endif
