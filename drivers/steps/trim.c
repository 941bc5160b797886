/* Calibration: each channel's LCDAC code is computed, written, measured, and corrected if need be.
 */
#include "drivers/steps/dark_subtraction.h"
#include "drivers/steps/steps.h"
#include "drivers/steps/survey.h"

#include <math.h>

enum { TARGET, MOST_PASSES = 4 };

static bool trims_by_level(const struct device *device)
{
    return device->chip->topology == TOPOLOGY_CHANNELS && device->leds.count;
}

static bool plan_trim(struct plan *plan, struct step *step, struct error *err)
{
    double target = step->args[TARGET].number;
    for (size_t i = 0; i < step->leds.count; i++) {
        const struct device *device = step->leds.items[i]->device;
        double full_scale = device_rated_a(device);
        if (target > full_scale)
            return fail(err, BLAME_INPUT,
                        "target: %s is above this board's full scale of %s (riset %s); LCDAC can "
                        "only trim down",
                        show(target, "A").text, show(full_scale, "A").text,
                        show(device->part->riset_ohm, "Ω").text);
        if (target > device->current.low)
            plan_warn(plan, "a good channel may give only %s, which cannot be trimmed to %s",
                      show(device->current.low, "A").text, show(target, "A").text);
        /* Rounding to a code takes half a step; the rest is for a strong channel and the meter. */
        double tolerance = 0.8 * full_scale / 256;
        step_expect(plan, step, 0, step->leds.items[i]->location,
                    (struct limits){target - tolerance, target + tolerance});
    }
    if (plan->guard_band > 0)
        plan_warn(plan,
                  "rounding to a code takes most of trimmed_current's default tolerance, so with "
                  "a guard band good boards may fail unless its limits are wider");
    return true;
}

/* The code nearest the target, from the current at the present one. */
static unsigned better_code(const struct device *device, const struct trim *trim)
{
    double steps = (trim->target - trim->after) / fmax(trim->before / 256, 1e-9);
    return (unsigned)fmax(device->least_level,
                          fmin(trim->code + round(steps), chip_top_level(device->chip)));
}

/* Moves each channel that is off target to a better code, and measures those. */
static bool improve(struct test *test, struct leds leds, struct trim *trims, struct reading *after,
                    bool *moved, struct error *err)
{
    struct exposures list = {0};
    size_t *owners = test_scratch(test, leds.count, sizeof *owners);
    for (size_t i = 0; i < leds.count; i++) {
        struct setting setting = leds.items[i]->device->chip->dimming.rated;
        setting.level = better_code(leds.items[i]->device, &trims[i]);
        /* Half-way between two codes either will do, and noise would flip it for ever. */
        double off = fabs(trims[i].target - trims[i].after) / (trims[i].before / 256);
        if (setting.level == trims[i].code || !(off > 0.53))
            continue;
        trims[i].code = setting.level;
        owners[list.count] = i;
        exposures_add_led(test, &list, leds.items[i], setting);
    }
    *moved = list.count > 0;
    if (!exposures_measure(test, list, (struct accuracy){0}, err))
        return false;
    for (size_t i = 0; i < list.count; i++) {
        after[owners[i]] = list.items[i].amps;
        trims[owners[i]].after = list.items[i].amps.value;
    }
    return true;
}

static void judge(struct test *test, const struct led *led, const struct trim *trim,
                  struct reading after)
{
    if (!test_record_fails(test, 0, trim->location, after))
        return;
    if (trim->code == chip_top_level(led->device->chip) && trim->after < trim->target)
        test_blame(test, "trim", trim->location,
                   "it gives only %s at full scale, and LCDAC cannot trim up to %s",
                   show(trim->before, "A").text, show(trim->target, "A").text);
    else
        test_blame(test, "trim", trim->location, "the nearest code, 0x%02X, gives %s and not %s",
                   trim->code, show(trim->after, "A").text, show(trim->target, "A").text);
}

/* A later trim of the same LED replaces the earlier. */
static void keep(struct evidence *evidence, const struct trim *trim)
{
    size_t at = 0;
    while (at < evidence->trim_count && evidence->trims[at].location != trim->location)
        at++;
    if (at == evidence->trim_count)
        ARENA_PUSH(&evidence->arena, evidence->trims, evidence->trim_count);
    evidence->trims[at] = *trim;
}

static bool run_trim(struct test *test, const struct step *step, struct error *err)
{
    struct leds leds = step->leds;
    struct trim *trims = test_scratch(test, leds.count, sizeof *trims);
    struct reading *after = test_scratch(test, leds.count, sizeof *after);
    if (!survey_take(test, leds, USE_AS_REFERENCE, err))
        return false;
    for (size_t i = 0; i < leds.count; i++) {
        const struct led *led = leds.items[i];
        after[i] = survey_of(test, led)->amps;
        trims[i] = (struct trim){.location = led->location,
                                 .chip = (unsigned)led->device->index + 1,
                                 .channel = led->column + 1,
                                 .code = chip_top_level(led->device->chip),
                                 .target = step->args[TARGET].number,
                                 .before = after[i].value,
                                 .after = after[i].value,
                                 .register_name = "LCDAC"};
    }
    bool moved = true;
    for (unsigned pass = 0; moved && pass < MOST_PASSES; pass++)
        if (!improve(test, leds, trims, after, &moved, err))
            return false;
    for (size_t i = 0; i < leds.count; i++) {
        keep(test->evidence, &trims[i]);
        judge(test, leds.items[i], &trims[i], after[i]);
    }
    return true;
}

const struct step_kind step_trim = {
    .name = "trim",
    .help = "Finds and stores the LCDAC code that brings each channel to the target",
    .params = {{"target", "The current of every channel", PARAM_QUANTITY, "A", 0.020, 0.130,
                .required = true}},
    .measures = {{"trimmed_current", "Measured at the stored code", "A", .finding = "trim"}},
    .effect = EFFECT_BRIEF,
    .suits = trims_by_level,
    .needs = "a BD12801MUF-M",
    .plan = plan_trim,
    .run = run_trim,
};
