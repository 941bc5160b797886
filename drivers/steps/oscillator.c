/* The step `oscillator`: each chip's own clock, counted against the controller's. */
#include "drivers/power.h"
#include "drivers/steps/steps.h"

/* One count in a few thousand. */
static const double counting_error = 0.0005;

static bool has_oscillator(const struct device *device)
{
    return device->chip->clock_pin != NULL;
}

/* A chip at the very end of its range must not fail on the controller's own clock. */
static bool plan_oscillator(struct plan *plan, struct step *step, struct error *err)
{
    const double error = CONTROLLER_CLOCK_ERROR + counting_error;
    for (size_t i = 0; i < step->target_count; i++) {
        const struct device *device = step->targets[i].device;
        struct limits hz = device->chip->oscillator_hz;
        if (device_is_wired(device, device->chip->clock_pin))
            step_expect(plan, step, 0, device->name,
                        (struct limits){hz.low * (1 - error), hz.high * (1 + error)});
    }
    const struct device *first = step->targets[0].device;
    return step->expectation_count ||
           fail(err, BLAME_INPUT, "step: it needs %s.%s, which is not connected; remove the step",
                first->name, first->chip->clock_pin);
}

static bool run_oscillator(struct test *test, const struct step *step, struct error *err)
{
    if (!power_up_to(test, STAGE_LEDS_ON, err))
        return false;
    for (size_t i = 0; i < step->expectation_count; i++) {
        const struct device *device = plan_device(test->plan, step->expectations[i].location);
        struct reading hz;
        if (!device->chip->count_clock(test, device, &hz, err))
            return false;
        if (test_record_fails(test, 0, device->name, hz) && hz.value == 0)
            test_blame(test, "link", device->name, "no clock comes from %s; check that pin's joint",
                       device->chip->clock_pin);
    }
    return true;
}

const struct step_kind step_oscillator = {
    .name = "oscillator",
    .help = "Counts each chip's own clock at CLKIO",
    .measures = {{"oscillator", "Its frequency", "Hz", .finding = "oscillator"}},
    .effect = EFFECT_BRIEF,
    .spares_meter = true,
    .suits = has_oscillator,
    .needs = "a chip with an oscillator",
    .plan = plan_oscillator,
    .run = run_oscillator,
};
