/* The step `regulator`: the output of each chip's own regulator that is a test point. */
#include "base/text.h"
#include "drivers/power.h"
#include "drivers/steps/steps.h"

#include <math.h>

/* No chip's logic runs on less. */
static const double least_running_v = 1;
/* Above any chip's supply, and so above what its regulator can give. */
static const double peak_v = 6;
/* The noise allowed: a share of the tolerance, but no more than this however wide that is. */
static const double noise_share = 0.05, most_noise_v = 5e-3;

static bool has_regulator(const struct device *device)
{
    return device->regulator_v.high > 0;
}

static bool plan_regulator(struct plan *plan, struct step *step, struct error *err)
{
    const char *example = NULL;
    for (size_t i = 0; i < step->target_count; i++) {
        const struct device *device = step->targets[i].device;
        const char *point = plan_location(plan, device, "%s", device->chip->regulator_pin);
        example = example ? example : point;
        if (names_have(&plan->board.test_points, point))
            step_expect(plan, step, step_measure_named(step->kind, device->chip->regulator_result),
                        point, device->regulator_v);
    }
    return step->expectation_count ||
           fail(err, BLAME_INPUT, "it needs \"%s\" among board.test_points", example);
}

static struct metering need_for(const struct expectation *expected)
{
    return (struct metering){
        .point = expected->location,
        .peak = peak_v,
        .noise = fmin(noise_share * limits_tolerance(expected->limits), most_noise_v),
        .readings = 1};
}

static bool measure(struct test *test, const struct expectation *expected, struct error *err)
{
    struct metering need = need_for(expected);
    struct reading volts;
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    timed_list_read_meter(test->list, &volts);
    if (!timed_list_run(test->list, err))
        return false;
    /* A chip that was answering may have stopped since. */
    if (volts.value < least_running_v)
        return test_check_chips(test, err) &&
               fail(err, BLAME_STATION,
                    "%s reads %s on a chip that answers; check the meter's voltage leads and that "
                    "test pin",
                    need.point, quantity_show(volts.value, "V").text);
    test_record(test, expected->measure, need.point, volts);
    return true;
}

static bool prepare_meter(struct test *test, const struct step *step, struct error *err)
{
    struct metering first = need_for(step->expectations);
    return timed_list_prepare_meter(test->list, &first, err);
}

static bool run_regulator(struct test *test, const struct step *step, struct error *err)
{
    if (!prepare_meter(test, step, err) || !power_up_to(test, STAGE_AWAKE, err))
        return false;
    for (size_t i = 0; i < step->expectation_count; i++)
        if (!measure(test, &step->expectations[i], err))
            return false;
    return true;
}

const struct step_kind step_regulator = {
    .name = "regulator",
    .help = "Measures each chip's regulator that is a test point",
    .measures = {{"vreg33", "A BD12801's VREG33", "V", .finding = "supply"},
                 {"ldo", "An AN32180A's LDO", "V", .finding = "supply"}},
    .effect = EFFECT_BRIEF,
    .suits = has_regulator,
    .needs = "a chip with a regulator in use",
    .plan = plan_regulator,
    .run = run_regulator,
    .prepare_meter = prepare_meter,
};
