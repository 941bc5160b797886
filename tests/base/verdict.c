#include "base/verdict.h"

#include <criterion/criterion.h>
#include <math.h>

Test(limits, what_is_not_finite_never_passes_even_one_sided_limits)
{
    const struct limits all[] = {{0, 1}, {0, INFINITY}, {-INFINITY, 1}, {-INFINITY, INFINITY}};
    for (size_t i = 0; i < 4; i++) {
        cr_assert_eq(limits_judge(all[i], NAN, 0), VERDICT_ERROR);
        cr_assert_eq(limits_judge(all[i], INFINITY, 0), VERDICT_ERROR);
        cr_assert_eq(limits_judge(all[i], -INFINITY, 0), VERDICT_ERROR);
        cr_assert_eq(limits_judge(all[i], 1, 0), VERDICT_PASS);
    }
}

Test(limits, a_percentage_of_a_negative_nominal_keeps_low_below_high)
{
    struct limits limits = limits_around(-10, 0.1);
    cr_assert_float_eq(limits.low, -11, 1e-12);
    cr_assert_float_eq(limits.high, -9, 1e-12);
}

Test(limits, a_guard_band_narrows_both_sides)
{
    cr_assert_eq(limits_judge((struct limits){0, 10}, 0.5, 1), VERDICT_FAIL);
    cr_assert_eq(limits_judge((struct limits){0, 10}, 9.5, 1), VERDICT_FAIL);
    cr_assert_eq(limits_judge((struct limits){0, 10}, 9, 1), VERDICT_PASS);
}

Test(verdict, error_outweighs_aborted_which_outweighs_fail)
{
    cr_assert_eq(verdict_worse(VERDICT_ABORTED, VERDICT_ERROR), VERDICT_ERROR);
    cr_assert_eq(verdict_worse(VERDICT_ABORTED, VERDICT_FAIL), VERDICT_ABORTED);
    cr_assert_eq(verdict_worse(VERDICT_PASS, VERDICT_FAIL), VERDICT_FAIL);
}
