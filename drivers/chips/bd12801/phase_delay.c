/* The step `phase_delay`: DLYCNT moves each channel's pulse in the frame, as its probe shows. */
#include "drivers/chips/bd12801/bd12801.h"

#include "drivers/lighting.h"
#include "drivers/power.h"

/*
 * The pulse fills the second half of the frame, where without its delay it would fill the first.
 * Four channels are lit at once, at the least current, and sampled in each half. Together they draw
 * less than one channel at 100 mA, and their samples take 0.6 ms.
 */
enum { PULSE_CLOCKS = BD_FRAME_CLOCKS / 2, HALF_FRAME_CODE = 0x80, AT_ONCE = 4 };
/* From VSYNC until the pins have followed, and a sample with its operation (docs/protocol.md). */
static const double pin_settling_s = 0.2e-3, sample_s = 0.12e-3;
/* By how much more a string surely drops at its working current than at the probe's. */
static const double least_swing_v = 0.15;

static bool plan_delay(struct plan *plan, struct step *step, struct error *err)
{
    for (size_t i = 0; i < step->leds.count; i++)
        if (pin_is_probed(step->leds.items[i]->device, step->leds.items[i]->sink))
            step_expect(plan, step, 0, step->leds.items[i]->location, at_least(least_swing_v));
    return step->expectation_count ||
           fail(err, BLAME_INPUT, "step: it needs LED pins among board.probes");
}

struct swing {
    const struct led *led;
    struct reading before, within; /* the delayed pulse */
};

/* The first pulse comes in the second half of the frame that shows them, and is the one sampled. */
static void sample_pulses(struct test *test, struct swing *swings, size_t count)
{
    const struct device *device = swings->led->device;
    struct lit lit[AT_ONCE];
    for (size_t i = 0; i < count; i++)
        lit[i] = (struct lit){swings[i].led, {.level = device->least_level, .duty = PULSE_CLOCKS}};
    bd_set_delay(test, device, HALF_FRAME_CODE);
    lighting_show(test, (struct picture){lit, count});
    timed_list_wait(test->list, pin_settling_s, COST_SETTLING);
    for (size_t i = 0; i < count; i++)
        timed_list_read_probe(test->list, swings[i].led->sink, &swings[i].before);
    timed_list_wait(test->list, BD_FRAME_S / 2 - (double)count * sample_s, COST_DATASHEET);
    for (size_t i = 0; i < count; i++)
        timed_list_read_probe(test->list, swings[i].led->sink, &swings[i].within);
}

/* How many from the first on can be lit together: of one chip, and no two on one string. */
static size_t count_together(const struct swing *swings, size_t count)
{
    const struct led *first = swings->led;
    double most_count = first->device->current.high / BD_LEAST_A;
    size_t together = 1;
    while (together < count && together < AT_ONCE && (double)together + 1 <= most_count &&
           swings[together].led->device == first->device && !first->parallel &&
           !swings[together].led->parallel)
        together++;
    return together;
}

static bool run_delay(struct test *test, const struct step *step, struct error *err)
{
    struct swing *swings = test_scratch(test, step->leds.count, sizeof *swings);
    size_t count = 0;
    for (size_t i = 0; i < step->leds.count; i++)
        if (pin_is_probed(step->leds.items[i]->device, step->leds.items[i]->sink))
            swings[count++].led = step->leds.items[i];
    if (!power_up_to(test, STAGE_LEDS_ON, err))
        return false;
    timed_list_bypass_meter(test->list);
    for (size_t first = 0; first < count;) {
        size_t together = count_together(&swings[first], count - first);
        sample_pulses(test, &swings[first], together);
        first += together;
    }
    lighting_go_dark(test);
    if (!bd_read_flags(test, step->targets[0].device->family, err))
        return false;
    for (size_t i = 0; i < count; i++)
        test_record(test, 0, swings[i].led->location,
                    reading_minus(swings[i].before, swings[i].within));
    return true;
}

const struct step_kind bd_phase_delay = {
    .name = "phase_delay",
    .help = "Delays each probed channel's pulse by half a frame, and samples its pin",
    .measures = {{"delay_swing", "The pin's voltage before the delayed pulse, less that within it",
                  "V", "pwm", .symptom = true}},
    .effect = EFFECT_BRIEF,
    .suits = bd_is_device,
    .needs = "a BD12801MUF-M",
    .plan = plan_delay,
    .run = run_delay,
};
