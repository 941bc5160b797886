/* A stop does not undo a failure, and does not make one. */
#include "tests/station/dry_bench.h"

#include <criterion/criterion.h>

static const struct {
    const char *recipe, *fault, *location;
} bad_boards[] = {
    {"backlight-16", "open@U1.LED5", "U1.LED5"},
    {"matrix-8x16", "open@U1.SW3.LED12", "U1.SW3.LED12"},
    {"matrix-4x4", "open@U1.B2", "U1.B2"},
};

/* The bench time at the end of the first step that failed. */
static double failed_at(const struct evidence *evidence)
{
    double seconds = 0;
    for (size_t i = 0; i < evidence->try_count; i++) {
        seconds += evidence->tries[i].seconds;
        if (evidence->tries[i].verdict == VERDICT_FAIL)
            return seconds;
    }
    cr_assert_fail("no step failed");
    return 0;
}

static bool has_a_failed_step(const struct evidence *evidence)
{
    for (size_t i = 0; i < evidence->try_count; i++)
        if (evidence->tries[i].verdict == VERDICT_FAIL)
            return true;
    return false;
}

static void sweep_a_bad_board(const char *stop, enum verdict before_the_failure)
{
    enum { POINTS = 12 };
    for (size_t i = 0; i < COUNT(bad_boards); i++) {
        struct rig rig = rig_open(bad_boards[i].recipe);
        cr_assert_eq(rig_test(&rig, bad_boards[i].fault, (struct observer){0}), VERDICT_FAIL);
        double failure = failed_at(&rig.run.evidence), end = rig.run.bench_seconds;
        unsigned cut_short = 0;
        for (int point = -1; point < POINTS; point++) {
            char faults[96];
            double time = point < 0 ? failure / 2 : failure + (end - failure) * point / POINTS;
            snprintf(faults, sizeof faults, "%s %s@%.0fus", bad_boards[i].fault, stop, time * 1e6);
            enum verdict verdict = rig_test(&rig, faults, (struct observer){0});
            const struct evidence *evidence = &rig.run.evidence;
            if (!has_a_failed_step(evidence)) {
                cr_assert_leq(point, 0, "%s", faults);
                cr_assert_eq(verdict, before_the_failure, "%s", faults);
                cr_assert_eq(evidence->finding_count, 0);
                continue;
            }
            cr_assert_eq(verdict, VERDICT_FAIL, "%s: %s", faults, rig.run.reason);
            cr_assert_eq(evidence->finding_count, 1, "%s", faults);
            cr_assert_str_eq(evidence->findings[0].location, bad_boards[i].location);
            cut_short += rig.run.reason != NULL;
        }
        cr_assert_gt(cut_short, POINTS / 2);
        rig_close(&rig);
    }
}

Test(stopped_failures, opening_the_lid_keeps_the_failure)
{
    sweep_a_bad_board("lid-open", VERDICT_ABORTED);
}

Test(stopped_failures, pulling_a_cable_keeps_the_failure)
{
    sweep_a_bad_board("link-drop", VERDICT_ERROR);
    sweep_a_bad_board("meter-unplug", VERDICT_ERROR);
}

static void note_failure(void *context, const struct step_try *tried,
                         const struct evidence *evidence, const double *costs)
{
    *(bool *)context |= tried->verdict == VERDICT_FAIL;
}

static bool once_failed(void *context)
{
    return *(bool *)context;
}

static enum verdict abort_at_the_first_failure(struct rig *rig, const char *fault)
{
    bool failed = false;
    struct observer observer = {
        .step_tried = note_failure, .context = &failed, .interrupt = {once_failed, &failed}};
    return rig_test(rig, fault, observer);
}

Test(stopped_failures, abort_keeps_the_failure)
{
    for (size_t i = 0; i < COUNT(bad_boards); i++) {
        struct rig rig = rig_open(bad_boards[i].recipe);
        cr_assert_eq(abort_at_the_first_failure(&rig, bad_boards[i].fault), VERDICT_FAIL);
        cr_assert_str_eq(rig.run.evidence.findings[0].location, bad_boards[i].location);
        cr_assert(strstr(rig.run.reason, "stopped"), "%s", rig.run.reason);
        rig_close(&rig);
    }
}

Test(stopped_failures, a_step_with_a_retry_left_has_not_finally_failed)
{
    struct rig rig = rig_open("backlight-16");
    for (size_t i = 0; i < rig.recipe->step_count; i++)
        rig.recipe->steps[i].retries = 1;
    cr_assert_eq(abort_at_the_first_failure(&rig, "open@U1.LED5"), VERDICT_ABORTED);
    rig_close(&rig);
}
