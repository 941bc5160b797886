/* The step `phase_delay`: DLYCNT moves each channel's pulse within the frame, as its probe shows.
 */
#include "drivers/chips/bd12801/bd12801.h"

#include "drivers/lighting.h"
#include "drivers/power.h"

/* A pulse of a quarter of the frame, delayed by half of it. */
enum { PULSE_CLOCKS = BD_FRAME_CLOCKS / 4, HALF_FRAME_CODE = 0x80 };
/* From VSYNC to well within an undelayed pulse, and from there to within the delayed one. */
static const double early_s = BD_FRAME_S / 16, later_s = BD_FRAME_S * 7 / 16;
/* By how much more a string surely drops at its working current than at the probe's. */
static const double least_swing_v = 0.15;

static bool is_probed(const struct led *led)
{
    return names_have(&led->device->board->probes, led->sink);
}

static bool is_bd12801(const struct device *device)
{
    return device->chip == &bd12801;
}

static bool plan_delay(struct plan *plan, struct step *step, struct error *err)
{
    for (size_t i = 0; i < step->leds.count; i++)
        if (is_probed(step->leds.items[i]))
            step_expect(plan, step, 0, step->leds.items[i]->location, at_least(least_swing_v));
    return step->expectation_count ||
           fail(err, BLAME_INPUT, "step: it needs LED pins among board.probes");
}

static void sample_pulse(struct test *test, const struct led *led, struct reading volts[2])
{
    struct lit lit = {led, {.level = led->device->least_level, .duty = PULSE_CLOCKS}};
    bd_write_byte(test, led->device, BD_DLYCNT + led->column, HALF_FRAME_CODE);
    lighting_show(test, (struct picture){&lit, 1});
    bd_wait_frames(test, 1);
    timed_list_wait(test->list, early_s, COST_DATASHEET);
    timed_list_read_probe(test->list, led->sink, &volts[0]);
    timed_list_wait(test->list, later_s, COST_DATASHEET);
    timed_list_read_probe(test->list, led->sink, &volts[1]);
    bd_write_byte(test, led->device, BD_DLYCNT + led->column, 0);
    lighting_go_dark(test);
}

static bool run_delay(struct test *test, const struct step *step, struct error *err)
{
    struct reading(*volts)[2] = test_scratch(test, step->leds.count, sizeof *volts);
    if (!power_up_to(test, STAGE_LEDS_ON, err))
        return false;
    timed_list_bypass_meter(test->list);
    for (size_t i = 0; i < step->leds.count; i++)
        if (is_probed(step->leds.items[i]))
            sample_pulse(test, step->leds.items[i], volts[i]);
    if (!bd_read_flags(test, step->targets[0].device->family, err))
        return false;
    for (size_t i = 0; i < step->leds.count; i++)
        if (is_probed(step->leds.items[i]))
            test_record(test, 0, step->leds.items[i]->location,
                        reading_minus(volts[i][0], volts[i][1]));
    return true;
}

const struct step_kind bd_phase_delay = {
    .name = "phase_delay",
    .help = "Delays each probed channel's pulse by half a frame, and samples its pin",
    .measures = {{"delay_swing", "The pin's voltage before the delayed pulse, less that within it",
                  "V", "pwm", .symptom = true}},
    .effect = EFFECT_BRIEF,
    .suits = is_bd12801,
    .needs = "a BD12801MUF-M",
    .plan = plan_delay,
    .run = run_delay,
};
