/* A board that has passed, and so holds a valid image, and then does not pass. */
#include "tests/station/dry_bench.h"

#include <criterion/criterion.h>

/* "LTRM" at the start of the EEPROM, as the simulator knows it. */
static bool holds_an_image(struct rig *rig)
{
    struct text truth = {0};
    sim_truth(bench_sim(rig->bench), &truth);
    bool marked = strcasestr(truth.data, "\"U3\": \"4c54524d") != NULL;
    text_free(&truth);
    return marked;
}

static struct rig passed_lamp(void)
{
    struct rig rig = rig_open("lamp-mixed");
    cr_assert_eq(rig_test(&rig, NULL, (struct observer){0}), VERDICT_PASS, "%s", rig.run.reason);
    cr_assert(holds_an_image(&rig));
    return rig;
}

Test(stored_trims, a_retest_that_does_not_pass_leaves_the_old_image_void)
{
    const char *const faults[] = {"open@U1.LED5",   "missing@U1",         "rail-short@VRED",
                                  "lid-open@200ms", "meter-unplug@200ms", "link-drop@200ms"};
    for (size_t i = 0; i < COUNT(faults); i++) {
        struct rig rig = passed_lamp();
        cr_assert_neq(rig_test(&rig, faults[i], (struct observer){0}), VERDICT_PASS);
        cr_assert_not(holds_an_image(&rig), "%s", faults[i]);
        cr_assert(!rig.run.reason || !strstr(rig.run.reason, "void"), "%s", rig.run.reason);
        rig_close(&rig);
    }
}

Test(stored_trims, an_old_image_that_cannot_be_overwritten_is_reported)
{
    struct rig rig = passed_lamp();
    cr_assert_eq(rig_test(&rig, "write-protected@U3", (struct observer){0}), VERDICT_FAIL);
    cr_assert(holds_an_image(&rig));
    cr_assert(strstr(rig.run.reason, "U3 could not be made void"), "%s", rig.run.reason);
    rig_close(&rig);
}

Test(stored_trims, a_pass_that_is_taken_back_is_made_void)
{
    struct rig rig = passed_lamp();
    bench_void_trims(rig.bench, &rig.run);
    cr_assert_not(holds_an_image(&rig));
    cr_assert_null(rig.run.reason);
    cr_assert_null(sim_violation(bench_sim(rig.bench)));
    rig_close(&rig);
}
