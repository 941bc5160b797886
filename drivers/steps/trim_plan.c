#include "drivers/steps/trim_plan.h"

#include "drivers/steps/trimming.h"

/* Rounding to a code takes half a step; the rest is for a strong LED and for the meter. */
static const double tolerance_steps = 0.8;
/* Measured again, a reading has the meter's error twice, and the board may have warmed. */
static const double verify_tolerance_steps = 1.5;
/* A trim that can be this far off, as a fraction of its target, is hardly worth having. */
static const double coarse_trim = 0.03;

/* The datasheet's limits hold at the rated level. At another, a sink may be so many levels low. */
static const double levels_of_nonlinearity = 0.5;

/* The mean current of the weakest LED that the datasheet allows. */
static double weakest_a(const struct device *device, struct setting setting)
{
    const struct dimming *dimming = &device->chip->dimming;
    double share = device->current.low / device_rated_a(device);
    if (dimming->trims_by_duty && dimming->duty_per_led && setting.level != dimming->rated.level)
        share *= 1 - levels_of_nonlinearity / setting.level;
    return trimming_nominal_a(device, setting) * share;
}

/* By default the level is the lowest that reaches the target, as that gives the finest steps. */
struct setting trim_untrimmed_setting(const struct step *step, const struct device *device)
{
    const struct chip *chip = device->chip;
    struct setting setting =
        trimming_with_code(device, setting_in_product(chip), trimming_top_code(device));
    if (!chip->dimming.trims_by_duty)
        return setting;
    if (step->args[TRIM_IMAX].given && chip->dimming.ranges)
        setting.range = (unsigned)step->args[TRIM_IMAX].number;
    if (step->args[TRIM_LEVEL].given) {
        setting.level = (unsigned)step->args[TRIM_LEVEL].number;
        return setting;
    }
    setting.level = device->least_level ? device->least_level : 1;
    while (setting.level < chip_top_level(chip) &&
           weakest_a(device, setting) < step->args[TRIM_TARGET].number)
        setting.level++;
    return setting;
}

static bool check_keys(const struct step *step, const struct device *device, struct error *err)
{
    const struct dimming *dimming = &device->chip->dimming;
    if (step->args[TRIM_LEVEL].given && !dimming->trims_by_duty)
        return fail(err, BLAME_INPUT, "level: %s is trimmed through its level, so takes none here",
                    device->name);
    if (step->args[TRIM_IMAX].given && !dimming->ranges)
        return fail(err, BLAME_INPUT, "imax: %s has no IMAX", device->name);
    return true;
}

static bool check_whole_chip(const struct target *target, struct error *err)
{
    const struct device *device = target->device;
    if (trimming_is_per_chip(device) && target->leds.count < device->leds.count)
        return fail(err, BLAME_INPUT, "at: one %s serves all of %s, so it is trimmed as a whole",
                    device->chip->dimming.trim_register, device->name);
    return true;
}

static bool check_target(struct plan *plan, const struct device *device, struct setting untrimmed,
                         double target_a, struct error *err)
{
    const struct dimming *dimming = &device->chip->dimming;
    struct setting least = trimming_with_code(device, untrimmed, trimming_least_code(device));
    double most_a = trimming_nominal_a(device, untrimmed);
    double step_a = trimming_step_a(device, untrimmed);
    if (target_a > most_a && dimming->trims_by_duty)
        return fail(err, BLAME_INPUT,
                    "target: %s is above the %s that a dot of %s gives at level %u, as a mean over "
                    "its whole scan; %s can only trim down",
                    quantity_show(target_a, "A").text, quantity_show(most_a, "A").text,
                    device->name, untrimmed.level, dimming->trim_register);
    if (target_a > most_a)
        return fail(err, BLAME_INPUT,
                    "target: %s is above this board's full scale of %s (riset %s); %s can only "
                    "trim down",
                    quantity_show(target_a, "A").text, quantity_show(most_a, "A").text,
                    quantity_show(device->part->riset_ohm, "Ω").text, dimming->trim_register);
    if (target_a < trimming_nominal_a(device, least) - step_a)
        return fail(err, BLAME_INPUT, "target: %s is below the %s that %s gives at its least %s",
                    quantity_show(target_a, "A").text,
                    quantity_show(trimming_nominal_a(device, least), "A").text, device->name,
                    dimming->trim_register);
    if (target_a > weakest_a(device, untrimmed))
        plan_warn(plan, "a good %s may give only %s, which cannot be trimmed to %s",
                  dimming->trims_by_duty ? "dot" : "channel",
                  quantity_show(weakest_a(device, untrimmed), "A").text,
                  quantity_show(target_a, "A").text);
    if (step_a / 2 > coarse_trim * target_a)
        plan_warn(plan, "one step of %s is %s of the target of %s; a lower level gives finer steps",
                  dimming->trim_register, quantity_show(step_a / target_a, "ratio").text,
                  quantity_show(target_a, "A").text);
    return true;
}

/* The product has one IMAX for the whole chip, so all its colours must be trimmed at that one. */
static bool check_range(struct plan *plan, const struct device *device, unsigned range,
                        struct error *err)
{
    for (size_t i = 0; i < device->leds.count; i++) {
        const struct planned_trim *other = trimming_plan_of(plan, device->leds.items[i]);
        if (other->planned && other->untrimmed.range != range)
            return fail(err, BLAME_INPUT, "imax: %s is trimmed at IMAX %u, and %s has only one",
                        device->leds.items[i]->location, other->untrimmed.range, device->name);
    }
    return true;
}

static void expect_targets(struct plan *plan, struct step *step, double steps)
{
    for (size_t i = 0; i < step->leds.count; i++) {
        const struct led *led = step->leds.items[i];
        const struct planned_trim *trim = trimming_plan_of(plan, led);
        double tolerance = steps * trimming_step_a(led->device, trim->untrimmed);
        if (!step_expectation(step, 0, trimming_location(led)))
            step_expect(plan, step, 0, trimming_location(led),
                        (struct limits){trim->target_a - tolerance, trim->target_a + tolerance});
    }
}

static bool plan_device_trim(struct plan *plan, const struct step *step,
                             const struct target *target, struct error *err)
{
    const struct device *device = target->device;
    struct setting untrimmed = trim_untrimmed_setting(step, device);
    double target_a = step->args[TRIM_TARGET].number;
    if (!check_keys(step, device, err) || !check_whole_chip(target, err) ||
        !setting_is_allowed(device, untrimmed, err) ||
        !check_target(plan, device, untrimmed, target_a, err))
        return false;
    for (size_t i = 0; i < target->leds.count; i++) {
        const struct led *led = target->leds.items[i];
        *trimming_plan_of(plan, led) = (struct planned_trim){true, untrimmed, target_a};
        if (!picture_fits_supplies(plan, picture_of_one(led, untrimmed, &plan->arena), err))
            return false;
    }
    return check_range(plan, device, untrimmed.range, err);
}

bool plan_trim(struct plan *plan, struct step *step, struct error *err)
{
    if (plan->trims_are_stored)
        return fail(
            err, BLAME_INPUT,
            "step: it would change trims that are already stored; put store_trims after it");
    for (size_t i = 0; i < step->target_count; i++)
        if (step->targets[i].leds.count && !plan_device_trim(plan, step, &step->targets[i], err))
            return false;
    if (plan->guard_band > 0)
        plan_warn(plan,
                  "rounding to a code takes most of trimmed_current's default tolerance, so with "
                  "a guard band good boards may fail unless its limits are wider");
    expect_targets(plan, step, tolerance_steps);
    return true;
}

bool plan_verify_trims(struct plan *plan, struct step *step, struct error *err)
{
    for (size_t i = 0; i < step->target_count; i++)
        if (step->targets[i].leds.count && !check_whole_chip(&step->targets[i], err))
            return false;
    if (!trimming_check_planned(plan, step->leds, "at", err))
        return false;
    expect_targets(plan, step, verify_tolerance_steps);
    return true;
}
