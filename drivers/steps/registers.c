/* The step `registers`: every bit that can safely take both values does, and reads back. */
#include "drivers/power.h"
#include "drivers/steps/steps.h"

enum { DEFAULTS, READ_BACK };

static bool can_be_read(const struct device *device)
{
    return device->chip->test_registers != NULL;
}

static bool plan_registers(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    for (size_t i = 0; i < step->target_count; i++) {
        const struct device *device = step->targets[i].device;
        if (device->chip->has_soft_reset)
            step_expect(plan, step, DEFAULTS, device->name, equal_to(0));
        step_expect(plan, step, READ_BACK, device->name, equal_to(0));
    }
    return true;
}

static bool try_family(struct test *test, const struct step *step, const struct family *family,
                       struct error *err)
{
    struct register_trial *trials = test_scratch(test, family->count, sizeof *trials);
    size_t count = 0;
    for (size_t i = 0; i < step->target_count; i++)
        if (step->targets[i].device->family == family)
            trials[count++].device = step->targets[i].device;
    if (count && !family->chip->test_registers(test, trials, count, err))
        return false;
    for (const struct register_trial *trial = trials; trial < trials + count; trial++) {
        if (family->chip->has_soft_reset)
            test_record(test, DEFAULTS, trial->device->name, reading_exact(trial->wrong_defaults));
        test_record(test, READ_BACK, trial->device->name, reading_exact(trial->wrong));
    }
    return true;
}

static bool run_registers(struct test *test, const struct step *step, struct error *err)
{
    if (!power_up_to(test, STAGE_AWAKE, err))
        return false;
    for (size_t i = 0; i < test->plan->family_count; i++)
        if (!try_family(test, step, &test->plan->families[i], err))
            return false;
    return true;
}

const struct step_kind step_registers = {
    .name = "registers",
    .help = "Writes two patterns to each chip's registers and reads them back",
    .measures = {[DEFAULTS] = {"wrong_defaults", "How many reset wrong", "", "link", .exact = true},
                 [READ_BACK] = {"wrong_registers", "How many read back wrong", "", "link",
                                .exact = true}},
    .effect = EFFECT_BRIEF,
    .spares_meter = true,
    .suits = can_be_read,
    .needs = "a chip that can be read",
    .plan = plan_registers,
    .run = run_registers,
};
