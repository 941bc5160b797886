#include "drivers/measure/reading.h"

#include <criterion/criterion.h>

/* 1 % of gain error, an offset of 0.5, and this much noise. */
static struct reading measured(double value, double noise)
{
    return (struct reading){value, value / 100 + 0.5 + noise, 0.01, 0.5};
}

Test(reading, a_difference_loses_the_offset_and_most_of_the_gain_error)
{
    struct reading difference = reading_minus(measured(100, 3), measured(90, 4));
    cr_assert_float_eq(difference.value, 10, 1e-12);
    cr_assert_float_eq(difference.uncertainty, 0.1 + 5, 1e-9);
}

Test(reading, a_ratio_loses_the_gain_error)
{
    struct reading ratio = reading_over(measured(100, 2.5), measured(100, 3.5));
    cr_assert_float_eq(ratio.value, 1, 1e-12);
    cr_assert_float_eq(ratio.uncertainty, 0.05, 1e-9);
}

Test(reading, a_mean_of_four_halves_the_noise_alone)
{
    struct reading four[] = {measured(100, 2), measured(100, 2), measured(100, 2),
                             measured(100, 2)};
    cr_assert_float_eq(reading_mean(four, 4).uncertainty, 1 + 0.5 + 1, 1e-9);
}

Test(reading, the_median_of_an_even_count_is_between_the_middle_two)
{
    cr_assert_float_eq(median((double[]){9, 1, 4, 2}, 4), 3, 1e-12);
    cr_assert_float_eq(median((double[]){9, 1, 4}, 3), 4, 1e-12);
}
