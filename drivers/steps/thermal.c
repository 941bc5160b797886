/* The step `thermal`: a chip's thermal warnings, or the shutdown of one that gives none. */
#include "drivers/lighting.h"
#include "drivers/steps/dark_current.h"
#include "drivers/steps/flags.h"
#include "drivers/steps/steps.h"
#include "drivers/steps/survey.h"

enum { FLAGS, RESETS };

static bool shows_shutdown(const struct device *device)
{
    return device->chip->test_registers && device->leds.count;
}

static bool plan_thermal(struct plan *plan, struct step *step, struct error *err)
{
    for (size_t i = 0; i < step->target_count; i++) {
        const struct device *device = step->targets[i].device;
        step_expect(plan, step, device_has_flags(device) ? FLAGS : RESETS, device->name,
                    equal_to(0));
    }
    return step_plan_time(plan, step, err);
}

static bool look_for_reset(struct test *test, const struct target *target, double seconds,
                           struct error *err)
{
    const struct device *device = target->device;
    timed_list_bypass_meter(test->list);
    lighting_show(test, picture_of(target->leds, setting_in_product(device->chip), &test->scratch));
    timed_list_wait(test->list, seconds, COST_RECIPE);
    lighting_go_dark(test);
    bool sound = device->chip->check(test, device->family, err);
    bool shut_down = test_device(test, device)->shut_down;
    if (sound || shut_down)
        test_record(test, RESETS, device->name, reading_exact(shut_down));
    return sound;
}

static bool run_thermal(struct test *test, const struct step *step, struct error *err)
{
    struct leds flagged = {0};
    for (size_t i = 0; i < step->leds.count; i++)
        if (device_has_flags(step->leds.items[i]->device))
            leds_add(&flagged, step->leds.items[i], &test->scratch);
    if (!survey_take(test, flagged, USE_AS_REFERENCE, err) ||
        (flagged.count && !test_check_chips(test, err)))
        return false;
    for (const struct target *target = step->targets; target < step->targets + step->target_count;
         target++) {
        if (device_has_flags(target->device))
            flags_record(test, FLAGS, target, test_device(test, target->device)->flags.hot,
                         "the chip warns of 135 °C at this channel; check its exposed pad");
        else if (!look_for_reset(test, target, step->args[0].number, err))
            return false;
    }
    return true;
}

const struct step_kind step_thermal = {
    .name = "thermal",
    .help = "Looks for thermal warnings and shutdowns",
    .params = {{"time", "How long a chip without warnings has every dot lit", PARAM_QUANTITY, "s",
                1e-3, 60, .fallback = 2e-3}},
    .measures = {[FLAGS] = {"thermal_flags", "A bit for each channel", "", "thermal",
                            .symptom = true, .exact = true},
                 [RESETS] = {"thermal_resets", "1 if the chip reset itself", "", "thermal",
                             .symptom = true, .exact = true}},
    .suits = shows_shutdown,
    .needs = "a chip that can be read",
    .plan = plan_thermal,
    .run = run_thermal,
};
