/* The step `imax`: each setting of the range that scales all of a chip's levels. */
#include "drivers/steps/dark_subtraction.h"
#include "drivers/steps/steps.h"
#include "drivers/steps/survey.h"

/* No datasheet has a figure. The two highest of eight ranges are 12.5 % apart. */
static const struct limits ratio_limits = {0.94, 1.06};

static bool has_ranges(const struct device *device)
{
    return device->chip->dimming.ranges > 1;
}

static bool plan_imax(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    for (size_t i = 0; i < step->target_count; i++) {
        const struct device *device = step->targets[i].device;
        if (step->targets[i].leds.count)
            step_expect_several(plan, step, 0, device->name, device->chip->dimming.ranges - 1,
                                ratio_limits);
    }
    return true;
}

/* At half scale, so that the highest range draws no more than the rated one does in full. */
static struct setting in_range(const struct chip *chip, unsigned range)
{
    struct setting setting = chip->dimming.rated;
    setting.level = chip_top_level(chip) / 2;
    setting.range = range;
    return setting;
}

static bool test_ranges(struct test *test, const struct led *led, struct error *err)
{
    const struct device *device = led->device;
    const struct chip *chip = device->chip;
    unsigned rated = chip->dimming.rated.range;
    struct exposures list = {0};
    for (unsigned range = 0; range < chip->dimming.ranges; range++)
        exposures_add_led(test, &list, led, in_range(chip, range));
    if (!exposures_measure(test, list, (struct accuracy){.ripple = 0.01}, err))
        return false;
    for (unsigned range = 0; range < chip->dimming.ranges; range++) {
        double ideal = chip->waveform(device, in_range(chip, range), 0).amps /
                       chip->waveform(device, in_range(chip, rated), 0).amps;
        if (range != rated)
            test_record_as(
                test, 0, arena_printf(&test->evidence->arena, "imax%u", range), device->name,
                reading_over(list.items[range].amps, reading_times(list.items[rated].amps, ideal)));
    }
    return true;
}

static bool run_imax(struct test *test, const struct step *step, struct error *err)
{
    if (!survey_take(test, step->leds, USE_AS_REFERENCE, err))
        return false;
    for (size_t i = 0; i < step->target_count; i++) {
        const struct led *led = survey_first_alive(test, step->targets[i].leds);
        if (led && !test_ranges(test, led, err))
            return false;
    }
    return true;
}

const struct step_kind step_imax = {
    .name = "imax",
    .help = "Measures one dot of each chip at half scale, with each IMAX setting",
    .measures = {{"imax", "The current over the ideal, scaled from the rated setting", "ratio",
                  "current", .symptom = true}},
    .effect = EFFECT_BRIEF,
    .suits = has_ranges,
    .needs = "a chip with an IMAX setting",
    .plan = plan_imax,
    .run = run_imax,
};
