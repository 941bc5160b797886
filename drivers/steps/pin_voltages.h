/*
 * The step `pin_voltages`. A sink draws the same current through a shorted LED or a bridge as
 * through a good LED, so only probes show those. Each topology is probed in its own way.
 */
#ifndef DRIVERS_STEPS_PIN_VOLTAGES_H
#define DRIVERS_STEPS_PIN_VOLTAGES_H

#include "drivers/test.h"

enum pin_measure {
    PIN_VOLTAGE,
    PIN_ISOLATION,
    PIN_STRING_VOLTAGE,
    PIN_FORWARD_VOLTAGE,
    PIN_SWITCH_LEAKAGE,
    PIN_NEXT_ROW,
    PIN_PROBE_DROP,
    PIN_SWING,
};

/* For the controller's ADC, and for LEDs that are not quite at their working current. */
#define PIN_MARGIN_V 0.3

struct probing {
    const char *needs; /* the probes without which it can see nothing */
    void (*plan)(struct plan *plan, struct step *step, const struct target *target);
    bool (*run)(struct test *test, const struct target *target, struct error *err);
};

extern const struct probing channel_probing, matrix_probing, charlieplex_probing;

/* Whether both of its ends can be sampled. */
bool led_is_probed(const struct led *led);

#endif
