/* Cases worked by hand. */
#include "reports/stats/control.h"
#include "reports/stats/gauge.h"
#include "reports/stats/series.h"

#include <criterion/criterion.h>
#include <math.h>

/* Mean 5, squared deviations 32, moving ranges 2 0 0 1 0 2 2. */
static const double eight[] = {2, 4, 4, 4, 5, 5, 7, 9};

Test(series, gives_the_mean_and_both_sigmas)
{
    struct series series = series_of(eight, COUNT(eight));
    cr_assert_float_eq(series.mean, 5, 1e-12);
    cr_assert_float_eq(series_sd(&series), sqrt(32.0 / 7), 1e-12);
    cr_assert_float_eq(series_within(&series), 1 / 1.128, 1e-12);
    cr_assert(series.least == 2 && series.most == 9);
}

Test(series, keeps_a_small_spread_around_a_large_mean)
{
    struct series series = series_of((double[]){1e12 + 1, 1e12 + 3, 1e12 + 2}, 3);
    cr_assert_float_eq(series_sd(&series), 1, 1e-9);
}

Test(series, of_equal_values_has_no_spread_at_all)
{
    struct series series = series_of((double[]){0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1}, 7);
    cr_assert(series_sd(&series) == 0 && series_within(&series) == 0);
}

Test(capability, takes_the_nearer_limit)
{
    struct indices indices = capability_of(10, 0.5, (struct limits){7, 16});
    cr_assert_float_eq(indices.potential, 3, 1e-12);
    cr_assert_float_eq(indices.actual, 2, 1e-12);
    cr_assert_float_eq(capability_of(19, 0.5, (struct limits){7, 16}).actual, -2, 1e-12);
}

Test(capability, with_one_limit_has_no_potential)
{
    struct indices upper = capability_of(10, 0.5, (struct limits){-INFINITY, 16});
    struct indices lower = capability_of(10, 0.5, (struct limits){7, INFINITY});
    cr_assert(isnan(upper.potential) && isnan(lower.potential));
    cr_assert_float_eq(upper.actual, 4, 1e-12);
    cr_assert_float_eq(lower.actual, 2, 1e-12);
}

Test(capability, is_unknown_without_variance_limits_or_a_second_value)
{
    struct series one = series_of(eight, 1);
    struct indices all[] = {
        capability_of(10, 0, (struct limits){7, 16}),
        capability_of(10, 1, (struct limits){-INFINITY, INFINITY}),
        capability_of(one.mean, series_sd(&one), (struct limits){0, 16}),
    };
    for (size_t i = 0; i < COUNT(all); i++)
        cr_assert(isnan(all[i].potential) && isnan(all[i].actual));
}

Test(robust, is_not_moved_by_an_outlier)
{
    double values[] = {1000, 3, 1, 4, 2, 5};
    sort_values(values, COUNT(values));
    struct robust robust = robust_of(values, COUNT(values));
    cr_assert_float_eq(robust.median, 3.5, 1e-12);
    cr_assert_float_eq(robust.sigma, (4.75 - 2.25) / 1.35, 1e-12);
}

/* The points are in sigmas; `expected` has the rule that each one breaks. */
static void assert_rules(const double *points, const char *expected)
{
    struct arena arena = {0};
    struct control chart = {.points = points, .count = strlen(expected), .lower = -3, .upper = 3};
    control_judge(&arena, &chart, CONTROL_RULES);
    for (size_t i = 0; i < chart.count; i++)
        cr_assert_eq('0' + chart.rules[i], expected[i], "point %zu of %s", i, expected);
    arena_free(&arena);
}

Test(western_electric, each_rule_fires_at_the_point_that_completes_it)
{
    assert_rules((double[]){0, 3.1, 0, -3.1, 0}, "01010");
    assert_rules((double[]){2.1, 0, 2.1, 0}, "0020");
    assert_rules((double[]){-1.1, -1.1, 0.5, -1.1, -1.1, 0}, "000030");
    assert_rules((double[]){.1, .1, .1, .1, .1, .1, .1, .1, .1, -.1}, "0000000440");
}

Test(western_electric, near_misses_and_opposite_sides_do_not_fire)
{
    assert_rules((double[]){3, 0, -3}, "000");
    assert_rules((double[]){2.1, -2.1, 0, 2.1}, "0000");
    assert_rules((double[]){1.1, 1.1, 0, 0, 1.1, 1.1}, "000000");
    assert_rules((double[]){.1, .1, .1, .1, .1, .1, .1, 0, .1}, "000000000");
}

Test(subgroups, use_whole_groups_only)
{
    struct arena arena = {0};
    /* (2 4 4) and (4 5 5): means 10/3 and 14/3, ranges 2 and 1. For three, A2 1.023, D4 2.574. */
    struct subgroup_charts charts = control_subgroups(&arena, eight, COUNT(eight), 3);
    cr_assert_eq(charts.means.count, 2);
    cr_assert_float_eq(charts.means.upper, 4 + 1.023 * 1.5, 1e-3);
    cr_assert_float_eq(charts.ranges.upper, 2.574 * 1.5, 1e-3);
    cr_assert(charts.ranges.lower == 0);
    arena_free(&arena);
}

Test(f_tail, matches_closed_forms_and_the_tables)
{
    cr_assert_float_eq(f_tail(3, 2, 2), 1 / (1 + 3.0), 1e-12);
    cr_assert_float_eq(f_tail(0.25, 2, 4), pow(1 + 0.25 / 2, -2), 1e-12);
    cr_assert_float_eq(f_tail(1, 1, 1), 0.5, 1e-12);
    cr_assert_float_eq(f_tail(1, 900, 900), 0.5, 1e-9);
    cr_assert_float_eq(f_tail(3.3258, 5, 10), 0.05, 1e-5);
    cr_assert(f_tail(0, 3, 7) == 1 && f_tail(INFINITY, 3, 7) == 0);
}

/* Cell means 10 12 / 20 30, each value 1 off: squares 392, 72, 32 and 8; F = 16 gives p = 0.016. */
Test(gauge, keeps_a_significant_interaction)
{
    double values[] = {9, 11, 11, 13, 19, 21, 29, 31};
    struct gauge gauge = gauge_of(values, (struct design){2, 2, 2});
    cr_assert_not(gauge.pooled);
    cr_assert_float_eq(gauge.anova[SOURCE_INTERACTION].f, 16, 1e-9);
    cr_assert_float_eq(gauge.repeatability, 2, 1e-9);
    cr_assert_float_eq(gauge.reproducibility, (32 - 2) / 2.0 + (72 - 32) / 4.0, 1e-9);
    cr_assert_float_eq(gauge.part, (392 - 32) / 4.0, 1e-9);
    cr_assert(gauge.ndc == 2);
}

/* Cell means 10 12 / 20 22: squares 200, 8, 0 and 8, so the pooled error is 8 / 5. */
Test(gauge, pools_an_interaction_that_chance_explains)
{
    double values[] = {9, 11, 11, 13, 19, 21, 21, 23};
    struct gauge gauge = gauge_of(values, (struct design){2, 2, 2});
    cr_assert(gauge.pooled);
    cr_assert_float_eq(gauge.repeatability, 1.6, 1e-9);
    cr_assert_float_eq(gauge.reproducibility, (8 - 1.6) / 4, 1e-9);
    cr_assert_float_eq(gauge.part, (200 - 1.6) / 4, 1e-9);
}

Test(gauge, with_one_appraiser_is_repeatability_alone)
{
    struct gauge gauge = gauge_of((double[]){9, 11, 19, 21}, (struct design){2, 1, 2});
    cr_assert_float_eq(gauge.grr, 2, 1e-9);
    cr_assert_float_eq(gauge.part, (100 - 2) / 2.0, 1e-9);
}

Test(gauge, without_any_scatter_has_no_count_of_categories)
{
    struct gauge gauge = gauge_of((double[]){1, 1, 1, 1, 2, 2, 2, 2}, (struct design){2, 2, 2});
    cr_assert(gauge.grr == 0 && isnan(gauge.ndc));
}
