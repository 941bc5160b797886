/*
 * The step `pwm_bits`: the weight of each bit of each LED's duty. Each bit is added to the shortest
 * pulse that the chip allows, so that the edges of the pulse cancel.
 */
#include "drivers/steps/dark_subtraction.h"
#include "drivers/steps/steps.h"
#include "drivers/steps/survey.h"

#include <math.h>

static const struct limits weight_limits = {0.5, 1.5};
/* Of a bit's weight, for the ripple and again for the noise of each of its two readings. */
static const double error_share = 0.08;

static bool has_duty_bits(const struct device *device)
{
    return device->chip->dimming.duty_bits > 0;
}

static bool plan_bits(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    for (size_t i = 0; i < step->leds.count; i++)
        step_expect_several(plan, step, 0, step->leds.items[i]->location,
                            step->leds.items[i]->device->chip->dimming.duty_bits, weight_limits);
    return true;
}

/* Takes the least allowed code in which the bit is clear, and then sets the bit if asked to. */
static struct setting with_bit(const struct chip *chip, unsigned bit, bool set)
{
    const struct dimming *dimming = &chip->dimming;
    struct setting setting = setting_in_product(chip);
    unsigned code = dimming->least_duty - dimming->duty_over_code;
    while (code >> bit & 1)
        code++;
    if (set)
        code |= 1U << bit;
    setting.duty = code + dimming->duty_over_code;
    return setting;
}

static bool weigh_bit(struct test *test, const struct target *target, unsigned bit,
                      struct error *err)
{
    const struct device *device = target->device;
    struct setting clear = with_bit(device->chip, bit, false),
                   set = with_bit(device->chip, bit, true);
    double set_share = device->chip->waveform(device, set, 0).share;
    double bit_share = set_share - device->chip->waveform(device, clear, 0).share;
    struct accuracy accuracy = {.ripple = error_share * bit_share / set_share,
                                .noise_a = error_share * bit_share * device_rated_a(device)};
    struct exposures list = {0};
    for (size_t i = 0; i < target->leds.count; i++) {
        exposures_add_led(test, &list, target->leds.items[i], clear);
        exposures_add_led(test, &list, target->leds.items[i], set);
    }
    if (!exposures_measure(test, list, accuracy, err))
        return false;
    const char *name = arena_printf(&test->evidence->arena, "pwm_bit%u", bit);
    for (size_t i = 0; i < target->leds.count; i++) {
        const struct led *led = target->leds.items[i];
        struct reading on = survey_of(test, led)->amps;
        struct reading gain = exposure_difference(&list.items[2 * i + 1], &list.items[2 * i]);
        if (led_check_alive(test, led, on.value))
            test_record_as(test, 0, name, led->location,
                           reading_over(gain, reading_times(on, bit_share)));
    }
    return true;
}

static bool run_bits(struct test *test, const struct step *step, struct error *err)
{
    if (!survey_take(test, step->leds, USE_AS_REFERENCE, err))
        return false;
    for (const struct target *target = step->targets; target < step->targets + step->target_count;
         target++)
        for (unsigned bit = 0; bit < target->device->chip->dimming.duty_bits; bit++)
            if (!weigh_bit(test, target, bit, err))
                return false;
    return true;
}

const struct step_kind step_pwm_bits = {
    .name = "pwm_bits",
    .help = "Weighs each bit of each LED's duty; the lowest bits take long",
    .measures = {{"pwm_bit", "The rise in mean current over the bit's ideal weight", "ratio",
                  .finding = "pwm"}},
    .suits = has_duty_bits,
    .needs = "a chip with a duty for each LED",
    .plan = plan_bits,
    .run = run_bits,
};
