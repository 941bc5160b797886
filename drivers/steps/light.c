/* The general steps `light` and `dark`, for a look by eye or a reading of the recipe's own. */
#include "drivers/steps/light.h"
#include "drivers/dissipation.h"
#include "drivers/steps/by_hand.h"
#include "drivers/steps/steps.h"
#include "drivers/steps/trimming.h"

#include <math.h>

enum { LEVEL, DUTY, TRIMMED };

static struct setting setting_of(const struct step *step, const struct chip *chip)
{
    struct setting setting = setting_in_product(chip);
    if (step->args[LEVEL].given)
        setting.level = (unsigned)step->args[LEVEL].number;
    setting.duty = (unsigned)lround(step->args[DUTY].number * chip->dimming.full_duty);
    return setting;
}

static bool is_trimmed(const struct step *step)
{
    return step->args[TRIMMED].number != 0;
}

/* The LEDs at the step's own level and duty. */
static struct picture picture_of_keys(const struct step *step, struct leds leds,
                                      struct arena *arena)
{
    struct picture picture = picture_of(leds, (struct setting){0}, arena);
    for (struct lit *lit = picture.lit; lit < picture.lit + picture.count; lit++)
        lit->setting = setting_of(step, lit->led->device->chip);
    return picture;
}

/* Some of the step's LEDs, as it lights them. */
static bool picture_of_step(struct test *test, const struct step *step, struct leds leds,
                            struct picture *picture, struct error *err)
{
    if (is_trimmed(step))
        return trimming_picture(test, leds, picture, err);
    *picture = picture_of_keys(step, leds, &test->scratch);
    return true;
}

/* The codes are not known yet, so the picture is planned at the most that they can give. */
static bool plan_trimmed(struct plan *plan, const struct step *step, struct picture picture,
                         struct error *err)
{
    if (step->args[LEVEL].given || step->args[DUTY].given)
        return fail(err, BLAME_INPUT, "trimmed: the trims set the level and duty, so give neither");
    if (!trimming_check_planned(plan, step->leds, "trimmed", err))
        return false;
    for (struct lit *lit = picture.lit; lit < picture.lit + picture.count; lit++)
        lit->setting = trimming_plan_of(plan, lit->led)->untrimmed;
    return true;
}

static bool check_setting(const struct step *step, const struct device *device, struct error *err)
{
    const struct dimming *dimming = &device->chip->dimming;
    struct setting setting = setting_of(step, device->chip);
    if (setting.duty < dimming->least_duty)
        return fail(err, BLAME_INPUT, "duty: the least that %s takes is %s", device->name,
                    quantity_show((double)dimming->least_duty / dimming->full_duty, "ratio").text);
    return setting_is_allowed(device, setting, err);
}

static bool plan_light(struct plan *plan, struct step *step, struct error *err)
{
    for (size_t i = 0; i < step->target_count; i++)
        if (!check_setting(step, step->targets[i].device, err))
            return false;
    struct picture picture = picture_of_keys(step, step->leds, &plan->arena);
    if (is_trimmed(step) && !plan_trimmed(plan, step, picture, err))
        return false;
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
    struct picture picture;
    if (!picture_of_step(test, step, step->leds, &picture, err) || !run_dark(test, step, err))
        return false;
    for (size_t i = 0; i < step->target_count; i++)
        if (!lighting_count_clock(test, step->targets[i].device, err))
            return false;
    lighting_show(test, picture);
    test->lit_by = step;
    return by_hand_end(test, err);
}

const struct step_kind step_light = {
    .name = "light",
    .help = "Lights the LEDs that `at` names, and no others, for the general steps that follow",
    .params = {{"level", "The chip's code for the current; by default, that of its rated current",
                PARAM_INTEGER, .most = 255},
               {"duty", "The share of full brightness that PWM gives", PARAM_QUANTITY, "ratio",
                1e-4, 1, .fallback = 1},
               {"trimmed", "Lights them at the codes that an earlier trim step found",
                .type = PARAM_FLAG}},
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
    if (!test->lit_by)
        return;
    struct leds leds = leds_on_rail(test->lit_by->leds, rail, &test->scratch);
    struct picture picture;
    /* This cannot fail, as the step has already lit them. */
    if (!picture_of_step(test, test->lit_by, leds, &picture, &(struct error){0}) || !picture.count)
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
