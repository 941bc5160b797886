/* PASS is earned: the executor on the simulator, with steps that give what they are told to. */
#include "drivers/steps/by_hand.h"
#include "tests/station/dry_bench.h"

#include <criterion/criterion.h>
#include <math.h>

/* Records its first argument on the first try and its second on the others. */
static bool run_scripted(struct test *test, const struct step *step, struct error *err)
{
    struct reading value = {.value = step->args[test->try_number > 1].number,
                            .uncertainty = step->args[2].number};
    if (!by_hand_begin(test, err))
        return false;
    test_record(test, 0, "U1", value);
    return true;
}

static const struct step_kind scripted = {
    .name = "scripted", .measures = {{"value", "", "V", "voltage"}}, .run = run_scripted};

static struct expectation from_0_to_2 = {0, "U1", 1, "V", {0, 2}, INFINITY};

static struct step step_giving(double value)
{
    return (struct step){.kind = &scripted,
                         .name = "first",
                         .timeout_s = 10,
                         .args = {{.number = value}, {.number = 1}},
                         .expectations = &from_0_to_2,
                         .expectation_count = 1,
                         .expected = {1}};
}

/* Runs the step, and then one that passes. */
static enum verdict test_step(struct rig *rig, struct step step)
{
    *rig = rig_open("backlight-16");
    rig->recipe->steps[0] = step;
    rig->recipe->steps[1] = step_giving(1);
    rig->recipe->steps[1].name = "second";
    rig->recipe->step_count = 2;
    return rig_test(rig, NULL, (struct observer){0});
}

static void expect_verdict(struct step step, enum verdict verdict, const char *reason)
{
    struct rig rig;
    cr_expect_eq(test_step(&rig, step), verdict);
    cr_expect(reason ? rig.run.reason && strstr(rig.run.reason, reason) : !rig.run.reason, "%s",
              rig.run.reason);
    rig_close(&rig);
}

Test(executor, a_value_within_its_limits_passes_and_one_outside_fails)
{
    expect_verdict(step_giving(2), VERDICT_PASS, NULL);
    expect_verdict(step_giving(2.001), VERDICT_FAIL, NULL);
}

Test(executor, a_value_that_is_no_number_is_an_error_even_against_one_limit)
{
    const double values[] = {NAN, INFINITY, -INFINITY};
    const struct limits limits[] = {{0, 2}, {0, INFINITY}, {-INFINITY, 2}};
    for (size_t i = 0; i < 9; i++) {
        struct step step = step_giving(values[i % 3]);
        struct expectation expected = from_0_to_2;
        expected.limits = limits[i / 3];
        step.expectations = &expected;
        expect_verdict(step, VERDICT_ERROR, "cannot be judged");
    }
}

Test(executor, a_missing_result_is_an_error)
{
    struct step step = step_giving(1);
    step.expected[0] = 2;
    expect_verdict(step, VERDICT_ERROR, "1 of 2 results");
}

Test(executor, an_uncertainty_wider_than_the_limits_passes_nothing)
{
    struct step step = step_giving(1);
    step.args[2].number = 1.5;
    expect_verdict(step, VERDICT_ERROR, "cannot be judged");
    step.args[0].number = 4;
    expect_verdict(step, VERDICT_FAIL, NULL);
}

Test(executor, a_step_past_its_timeout_is_an_error)
{
    struct step step = step_giving(1);
    step.timeout_s = 0.01;
    expect_verdict(step, VERDICT_ERROR, "timeout");
}

Test(executor, a_retry_that_passes_keeps_the_first_try_on_record)
{
    struct rig rig;
    struct step step = step_giving(5);
    step.retries = 3;
    cr_assert_eq(test_step(&rig, step), VERDICT_PASS);
    const struct result *results = rig.run.evidence.results;
    cr_assert_eq(rig.run.evidence.result_count, 3);
    cr_assert(results[0].retried && results[0].value == 5 && results[0].verdict == VERDICT_FAIL);
    cr_assert(!results[1].retried && results[1].try_number == 2);
    cr_assert_eq(rig.run.evidence.finding_count, 0);
    rig_close(&rig);
}

Test(executor, a_failure_skips_the_later_steps_only_if_the_step_says_stop)
{
    for (int stop = 0; stop < 2; stop++) {
        struct rig rig;
        struct step step = step_giving(5);
        step.stop_on_fail = stop;
        cr_assert_eq(test_step(&rig, step), VERDICT_FAIL);
        cr_assert_str_eq(rig.run.evidence.tries[2].step, "second");
        cr_assert_eq(rig.run.evidence.tries[2].verdict, stop ? VERDICT_SKIPPED : VERDICT_PASS);
        rig_close(&rig);
    }
}

/* The model goes by a fact's text and the driver by its number, so here they can differ. */
Test(executor, a_wrong_read_offset_in_the_recipe_is_an_error)
{
    struct fact contradictions[] = {{"read_offset", 1, "N"}, {"read_offset", 2, "N-1"}};
    for (size_t i = 0; i < COUNT(contradictions); i++) {
        struct rig rig = rig_open("backlight-16");
        struct part *part = rig.recipe->plan.devices[0].part;
        part->inferred = &contradictions[i];
        part->inferred_count = 1;
        cr_expect_eq(rig_test(&rig, NULL, (struct observer){0}), VERDICT_ERROR);
        cr_expect(rig.run.reason && strstr(rig.run.reason, "read_offset"));
        rig_close(&rig);
    }
}
