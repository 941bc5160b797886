/* A stop, and each fault of the station, all through a run. */
#include "tests/station/dry_bench.h"

#include <criterion/criterion.h>

static const char *const recipes[] = {"backlight-16", "matrix-8x16", "matrix-8x16-spi",
                                      "matrix-4x4"};

static bool count_down(void *context)
{
    return (*(int *)context)-- <= 0;
}

Test(interruptions, a_stop_at_every_point_powers_down_in_order_and_is_aborted)
{
    for (size_t i = 0; i < COUNT(recipes); i++) {
        struct rig rig = rig_open(recipes[i]);
        int point = 0;
        for (int left = 0; left <= 0; point++) {
            int asked = point;
            enum verdict verdict =
                rig_test(&rig, NULL, (struct observer){.interrupt = {count_down, &asked}});
            left = asked + 1;
            cr_assert_eq(verdict, left > 0 ? VERDICT_PASS : VERDICT_ABORTED, "%s", rig.run.reason);
        }
        cr_assert_gt(point, 10);
        rig_close(&rig);
    }
}

/* Every few milliseconds through a run of a good board, on which a FAIL would be a lie. */
static void sweep(const char *kind, const char *form, enum verdict otherwise, bool may_recover)
{
    for (size_t i = 0; i < COUNT(recipes); i++) {
        struct rig rig = rig_open(recipes[i]);
        cr_assert_eq(rig_test(&rig, NULL, (struct observer){0}), VERDICT_PASS);
        size_t results = rig.run.evidence.result_count, points = 60, passes = 0;
        double seconds = rig.run.bench_seconds;
        for (size_t point = 0; point < points; point++) {
            char fault[64];
            snprintf(fault, sizeof fault, "%s@%.0fus%s", kind,
                     seconds * 1e6 * (double)point / (double)points, form);
            enum verdict verdict = rig_test(&rig, fault, (struct observer){0});
            cr_assert(verdict == otherwise ||
                          (verdict == VERDICT_PASS && rig.run.evidence.result_count == results),
                      "%s on %s: %s", fault, recipes[i], verdict_name(verdict));
            passes += verdict == VERDICT_PASS;
        }
        /* One that comes after the last reading does no harm. */
        cr_assert(may_recover ? passes > points * 3 / 4 : passes < points / 4,
                  "%s on %s: %zu passed", kind, recipes[i], passes);
        rig_close(&rig);
    }
}

Test(interruptions, a_late_reply_is_recovered_from)
{
    sweep("meter-timeout", "", VERDICT_ERROR, true);
}

Test(interruptions, damaged_frames_are_recovered_from)
{
    sweep("link-noise", "", VERDICT_ERROR, true);
}

Test(interruptions, a_lost_instrument_or_fuse_is_an_error)
{
    sweep("meter-unplug", "", VERDICT_ERROR, false);
    sweep("link-drop", "", VERDICT_ERROR, false);
    sweep("meter-fuse", "", VERDICT_ERROR, false);
}

/* The monitors look every millisecond, so a shorter dip of the chip's supply goes unseen. */
Test(interruptions, a_fuse_that_blows_as_the_bypass_closes_is_an_error)
{
    struct rig rig = rig_open("backlight-16");
    for (int us = 70000; us < 110000; us += 500) {
        char fault[64];
        snprintf(fault, sizeof fault, "meter-fuse@%dus", us);
        cr_assert_eq(rig_test(&rig, fault, (struct observer){0}), VERDICT_ERROR, "%s", fault);
    }
    rig_close(&rig);
}

Test(interruptions, an_open_lid_aborts)
{
    sweep("lid-open", "", VERDICT_ABORTED, false);
}

Test(interruptions, no_bad_reply_is_taken_for_a_reading)
{
    const char *const forms[] = {"=text", "=empty", "=nan", "=inf", "=overload", "=too-few"};
    for (size_t i = 0; i < COUNT(forms); i++)
        sweep("meter-garbage", forms[i], VERDICT_ERROR, true);
}
