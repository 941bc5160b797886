/* Each closed formula against the integral that it stands for, summed in small steps. */
#include "drivers/measure/error_budget.h"

#include <criterion/criterion.h>
#include <math.h>

enum { STEPS = 2000, PHASES = 100 };

Test(error_budget, noise_is_three_deviations_and_halves_in_four_times_the_aperture)
{
    cr_assert_float_eq(budget_noise(1e-6, 0.02, 0.02), 3e-6, 1e-15);
    cr_assert_float_eq(budget_noise(1e-6, 0.02, 0.08), 1.5e-6, 1e-15);
}

static double worst_mean_of_sine(double cycles)
{
    double worst = 0;
    for (int phase = 0; phase < PHASES; phase++) {
        double sum = 0;
        for (int i = 0; i < STEPS; i++)
            sum += sin(2 * M_PI * (cycles * (i + 0.5) / STEPS + (double)phase / PHASES));
        worst = fmax(worst, fabs(sum / STEPS));
    }
    return worst;
}

Test(error_budget, hum_is_the_worst_mean_of_a_sine)
{
    const double cycles[] = {0.02, 0.2, 0.5, 1, 1.5, 9.7};
    for (size_t i = 0; i < sizeof cycles / sizeof *cycles; i++) {
        cr_assert_float_eq(budget_hum_share(cycles[i], 0), worst_mean_of_sine(cycles[i]), 1e-3);
        cr_assert_geq(budget_hum_share(cycles[i], 0.01), worst_mean_of_sine(0.99 * cycles[i]));
        cr_assert_geq(budget_hum_share(cycles[i], 0.01), worst_mean_of_sine(1.01 * cycles[i]));
    }
}

/* Meters' data sheets give this as 40 dB of normal-mode rejection. */
Test(error_budget, whole_cycles_leave_a_hundredth_of_the_hum_when_the_mains_is_1_percent_off)
{
    cr_assert_float_eq(budget_hum_share(1, 0.01), 0.01, 2e-4);
    cr_assert_float_eq(budget_hum_share(10, 0.01), 0.01, 2e-4);
}

/* How long a train of pulses that begins at 0 has been high by that time. */
static double time_high(double duty, double time)
{
    return floor(time) * duty + fmin(time - floor(time), duty);
}

static double worst_bias(double duty, double periods)
{
    double worst = 0;
    for (int i = 0; i < STEPS; i++) {
        double start = (double)i / STEPS;
        double mean = (time_high(duty, start + periods) - time_high(duty, start)) / periods;
        worst = fmax(worst, fabs(mean / duty - 1));
    }
    return worst;
}

Test(error_budget, ripple_is_the_worst_bias_over_all_phases)
{
    const double duties[] = {0.05, 0.125, 0.5, 0.9}, periods[] = {0.4, 1, 1.1, 1.9, 2.5, 5.37};
    for (size_t d = 0; d < sizeof duties / sizeof *duties; d++)
        for (size_t p = 0; p < sizeof periods / sizeof *periods; p++) {
            double duty = duties[d], count = periods[p];
            cr_assert_float_eq(budget_ripple(duty, count, 0), worst_bias(duty, count), 1e-2);
            cr_assert_geq(budget_ripple(duty, count, 0.01) + 1e-9, worst_bias(duty, 0.99 * count));
            cr_assert_geq(budget_ripple(duty, count, 0.01) + 1e-9, worst_bias(duty, 1.01 * count));
        }
}

Test(error_budget, what_is_unsettled_is_the_mean_of_the_exponential_tail)
{
    const double tau_s = 1e-3, wait_s = 3e-3, window_s = 2e-3;
    double sum = 0;
    for (int i = 0; i < STEPS; i++)
        sum += exp(-(wait_s + window_s * (i + 0.5) / STEPS) / tau_s);
    cr_assert_float_eq(budget_unsettled_share(tau_s, wait_s, window_s), sum / STEPS, 1e-7);
    cr_assert_float_eq(budget_settling_s(tau_s, sum / STEPS, window_s), wait_s, 1e-7);
    cr_assert_float_eq(budget_time_constant_s(sum / STEPS, wait_s, window_s), tau_s, 1e-5);
}

Test(error_budget, no_wait_is_needed_without_capacitance_or_with_a_long_enough_window)
{
    cr_assert_eq(budget_settling_s(0, 1e-6, 1e-3), 0);
    cr_assert_eq(budget_settling_s(1e-6, 1e-3, 1), 0);
}
