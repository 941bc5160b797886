/* The general steps `light` and `dark`, for a look by eye or a reading of the recipe's own. */
#include "drivers/steps/light.h"
#include "drivers/dissipation.h"
#include "drivers/steps/by_hand.h"
#include "drivers/steps/steps.h"

#include <math.h>

enum { LEVEL, DUTY };

static struct setting setting_of(const struct step *step, const struct chip *chip)
{
    struct setting setting = setting_in_product(chip);
    if (step->args[LEVEL].given)
        setting.level = (unsigned)step->args[LEVEL].number;
    setting.duty = (unsigned)lround(step->args[DUTY].number * chip->dimming.full_duty);
    return setting;
}

/* Of the LEDs on one rail, or with NULL of all. */
static struct picture picture_of_step(const struct step *step, const struct rail *rail,
                                      struct arena *arena)
{
    struct picture picture = {0};
    for (size_t i = 0; i < step->leds.count; i++) {
        const struct led *led = step->leds.items[i];
        if (!rail || led->rail == rail)
            *ARENA_PUSH(arena, picture.lit, picture.count) =
                (struct lit){led, setting_of(step, led->device->chip)};
    }
    return picture;
}

static bool check_setting(const struct step *step, const struct device *device, struct error *err)
{
    const struct dimming *dimming = &device->chip->dimming;
    struct setting setting = setting_of(step, device->chip);
    if (setting.duty < dimming->least_duty)
        return fail(err, BLAME_INPUT, "duty: the least that %s takes is %s", device->name,
                    show((double)dimming->least_duty / dimming->full_duty, "ratio").text);
    return setting_is_allowed(device, setting, err);
}

static bool plan_light(struct plan *plan, struct step *step, struct error *err)
{
    for (size_t i = 0; i < step->target_count; i++)
        if (!check_setting(step, step->targets[i].device, err))
            return false;
    struct picture picture = picture_of_step(step, NULL, &plan->arena);
    if (!picture_fits_supplies(plan, picture, err))
        return fail(err, BLAME_INPUT,
                    "it lights too much at once; light fewer LEDs, lower the level, or see to %s",
                    err->message);
    return picture_fits_chips(plan, picture, err);
}

static bool run_dark(struct test *test, const struct step *step, struct error *err)
{
    (void)step;
    if (!by_hand_begin(test, err))
        return false;
    lighting_go_dark(test);
    test->lit_by = NULL;
    return by_hand_end(test, err);
}

/* The clocks are counted first, so that a later reading can take whole periods of the scan. */
static bool run_light(struct test *test, const struct step *step, struct error *err)
{
    if (!run_dark(test, step, err))
        return false;
    for (size_t i = 0; i < step->target_count; i++)
        if (!lighting_count_clock(test, step->targets[i].device, err))
            return false;
    lighting_show(test, picture_of_step(step, NULL, &test->scratch));
    test->lit_by = step;
    return by_hand_end(test, err);
}

const struct step_kind step_light = {
    .name = "light",
    .help = "Lights the LEDs that `at` names, and no others, for the general steps that follow",
    .params = {{"level", "The chip's code for the current; by default, that of its rated current",
                PARAM_INTEGER, .most = 255},
               {"duty", "The share of full brightness that PWM gives", PARAM_QUANTITY, "ratio",
                1e-4, 1, .fallback = 1}},
    .plan = plan_light,
    .run = run_light,
};

const struct step_kind step_dark = {
    .name = "dark",
    .help = "Turns every LED off",
    .whole_board = true,
    .run = run_dark,
};

/* A part period in the aperture may bias a reading by this much, where it cannot be avoided. */
static const double most_ripple = 0.01;

void light_adapt_metering(struct test *test, struct metering *need)
{
    const struct rail *rail = board_rail(test->board, need->rail);
    struct picture picture =
        test->lit_by ? picture_of_step(test->lit_by, rail, &test->scratch) : (struct picture){0};
    if (!picture.count)
        return;
    struct metering lit = lighting_metering(test, &picture, 1, most_ripple);
    const struct device *first = picture.lit[0].led->device,
                        *last = picture.lit[picture.count - 1].led->device;
    lit.least_aperture_s = fmax(lit.least_aperture_s, need->least_aperture_s);
    /* Chips with clocks of their own have no period in common. */
    if (first != last && (first->chip->count_clock || last->chip->count_clock))
        lit.least_aperture_s = fmax(lit.least_aperture_s, lit.period_s / most_ripple);
    lit.differential = false;
    *need = lit;
}
