/* The step `headroom`: each sink's current against its pin's voltage, as the LED rail falls. */
#include "drivers/power.h"
#include "drivers/rail_sweep.h"
#include "drivers/steps/dark_current.h"
#include "drivers/steps/dark_subtraction.h"
#include "drivers/steps/steps.h"

#include <math.h>

enum { KNEE, FIRST_SHARE };
enum { MOST_POINTS = 60 };
static const double pin_volts[] = {0.2, 0.4, 0.6}; /* of the shares, in the measures' order */
static const double knee_share = 0.95;
static const double setting_step_v = 0.1;
/*
 * The datasheet's on-resistance gives a straight line from zero to the full current. A real sink
 * rounds off the corner, so a share passes down to this much of that line.
 */
static const double least_of_line = 0.8;
static const double most_share = 1.05;

/* One LED's curve, from the rail's own voltage downwards. Shares are of the first current. */
struct curve {
    struct reading volts[MOST_POINTS], share[MOST_POINTS];
    size_t count;
    struct reading first_a;
};

static bool has_own_sinks(const struct device *device)
{
    return device->chip->topology == TOPOLOGY_CHANNELS;
}

static bool plan_headroom(struct plan *plan, struct step *step, struct error *err)
{
    double least_v = step->targets[0].device->chip->sinks.least_v;
    if (!rail_sweep_plan_leds(plan, step, 0, at_most(least_v), err))
        return false;
    for (size_t led = 0, leds = step->expectation_count; led < leds; led++)
        for (size_t i = 0; i < COUNT(pin_volts); i++)
            step_expect(
                plan, step, FIRST_SHARE + i, step->expectations[led].location,
                (struct limits){least_of_line * fmin(1, pin_volts[i] / least_v), most_share});
    return true;
}

static bool is_too_weak(const struct curve *curve, const struct led *led)
{
    return curve->first_a.value < device_rated_a(led->device) / 2;
}

/* Adds a point to each curve, and gives in `done` whether all have gone far enough. */
static bool add_points(struct test *test, struct leds leds, struct curve *curves, bool *done,
                       struct error *err)
{
    struct exposures list = {0};
    for (size_t i = 0; i < leds.count; i++) {
        const struct led *led = leds.items[i];
        exposures_add_led(test, &list, led, led->device->chip->dimming.rated)->points[0] =
            led->location;
    }
    if (!exposures_measure(test, list, (struct accuracy){0}, err))
        return false;
    *done = true;
    for (size_t i = 0; i < leds.count; i++) {
        struct curve *curve = &curves[i];
        if (curve->count == 0)
            curve->first_a = list.items[i].amps;
        curve->volts[curve->count] = list.items[i].volts[0];
        curve->share[curve->count] = reading_over(list.items[i].amps, curve->first_a);
        bool is_past = curve->volts[curve->count].value < pin_volts[0] &&
                       curve->share[curve->count].value < knee_share;
        *done &= is_past || is_too_weak(curve, leds.items[i]);
        curve->count++;
    }
    return true;
}

/* The `y` where `x` first falls below that value, between the points on either side; or NAN. */
static struct reading interpolate(const struct reading *x, const struct reading *y, size_t count,
                                  double at)
{
    for (size_t i = 1; i < count; i++) {
        if (x[i].value >= at || x[i - 1].value < at)
            continue;
        double slope = (y[i - 1].value - y[i].value) / (x[i - 1].value - x[i].value);
        return (struct reading){.value = y[i].value + slope * (at - x[i].value),
                                .uncertainty =
                                    y[i - 1].uncertainty + fabs(slope) * x[i - 1].uncertainty};
    }
    return (struct reading){.value = NAN};
}

static bool judge(struct test *test, const struct led *led, const struct curve *curve,
                  struct error *err)
{
    if (is_too_weak(curve, led)) {
        test_symptom(
            test_blame(test, "current", led->location, "it draws too little to try its headroom"));
        return true;
    }
    if (curve->volts[0].value < pin_volts[COUNT(pin_volts) - 1])
        return fail(err, BLAME_STATION,
                    "%s starts at only %s while it carries its current; check that its probe "
                    "touches, or raise %s",
                    led->location, quantity_show(curve->volts[0].value, "V").text, led->rail->name);
    test_record(test, KNEE, led->location,
                interpolate(curve->share, curve->volts, curve->count, knee_share));
    for (size_t i = 0; i < COUNT(pin_volts); i++)
        test_record(test, FIRST_SHARE + i, led->location,
                    interpolate(curve->volts, curve->share, curve->count, pin_volts[i]));
    return true;
}

static bool sweep(struct test *test, const struct rail *rail, struct leds leds, struct error *err)
{
    struct curve *curves = test_scratch(test, leds.count, sizeof *curves);
    bool done = false;
    for (size_t point = 0; !done && point < MOST_POINTS; point++) {
        double volts = fmax(rail->volts - (double)point * setting_step_v, setting_step_v);
        if (!rail_sweep_to(test, rail, volts, err) || !add_points(test, leds, curves, &done, err))
            return false;
    }
    if (!rail_sweep_restore(test, rail, err))
        return false;
    for (size_t i = 0; i < leds.count; i++)
        if (!judge(test, leds.items[i], &curves[i], err))
            return false;
    return true;
}

static bool run_headroom(struct test *test, const struct step *step, struct error *err)
{
    const struct board *board = test->board;
    if (!board_ready_to_light(test, err))
        return false;
    for (const struct rail *rail = board->rails; rail < board->rails + board->rail_count; rail++) {
        struct leds leds = rail_sweep_leds(test, step, rail);
        if (leds.count && !sweep(test, rail, leds, err))
            return false;
    }
    power_note_alteration(test); /* every channel has flagged itself open */
    return true;
}

const struct step_kind step_headroom = {
    .name = "headroom",
    .help =
        "Lowers the LED rail with a programmable supply, and follows each probed sink's current",
    .measures = {{"knee", "The pin's voltage at which 95 % of the current is left", "V",
                  .finding = "current"},
                 {"share_200mV", "What is left with 0.2 V at the pin", "ratio", "current",
                  .symptom = true},
                 {"share_400mV", "What is left with 0.4 V at the pin", "ratio", "current",
                  .symptom = true},
                 {"share_600mV", "What is left with 0.6 V at the pin", "ratio", "current",
                  .symptom = true}},
    .suits = has_own_sinks,
    .needs = "a chip with a sink for each string",
    .plan = plan_headroom,
    .run = run_headroom,
};
