#include "drivers/measure/error_budget.h"

#include <math.h>

static const double coverage_factor = 3; /* standard deviations, which hold 99.7 % of readings */

/* The mean of white noise over a time T has a variance that falls as 1 / T. */
double budget_noise(double rms, double rms_aperture_s, double aperture_s)
{
    return coverage_factor * rms * sqrt(rms_aperture_s / aperture_s);
}

/*
 * The mean of sin(2 pi f t + phase) over N cycles is sin(x) / x, with x = pi N, times a sine of the
 * phase at the middle. The phase is unknown, so take that sine as 1.
 *
 * If N is off by the fraction e, x is off by e x. A sine moves no faster than its angle, so |sin x|
 * grows by at most e x, and never beyond 1. At whole cycles this leaves the share e, however many
 * they are: a longer aperture does not help against mains that is off its frequency.
 */
double budget_hum_share(double cycles, double cycles_error)
{
    double x = M_PI * cycles;
    double most_sine = fmin(1, fabs(sin(x)) + cycles_error * x);
    return fmin(1, most_sine / (x * (1 - cycles_error)));
}

/*
 * Count time in periods, and let the pulse have height 1 and width d. Whole periods add no bias, so
 * only the part period p at the end matters. Its fair share of the pulse is p d.
 *
 *   At best it holds min(p, d) of the pulse, which is min(p, d) - p d too much.
 *   At worst it lies in the gap and holds max(0, p - (1 - d)), which falls short of p d.
 *
 * Either stray changes by at most max(d, 1 - d) for each period by which the aperture is misjudged,
 * and neither exceeds d (1 - d), at p = d or p = 1 - d. The whole aperture holds d times the number
 * of periods, which turns the stray into a fraction.
 */
double budget_ripple(double duty, double periods, double periods_error)
{
    double part = periods - floor(periods), gap = 1 - duty;
    double too_much = fmin(part, duty) - part * duty;
    double too_little = part * duty - fmax(0, part - gap);
    double stray = fmax(too_much, too_little) + periods_error * periods * fmax(duty, gap);
    return fmin(stray, duty * gap) / (duty * periods * (1 - periods_error));
}

/*
 * The board's capacitance C feeds a step in the load at first, and the current through the meter's
 * resistance R follows with the time constant tau = R C. So exp(-t / tau) of the step is missing at
 * the time t. Its mean from the wait w to w + T is
 *
 *     exp(-w / tau) (tau / T) (1 - exp(-T / tau)).
 */
double budget_unsettled_share(double time_constant_s, double wait_s, double window_s)
{
    if (time_constant_s <= 0)
        return 0;
    return exp(-wait_s / time_constant_s) * time_constant_s / window_s *
           -expm1(-window_s / time_constant_s);
}

/* The formula above, solved for w. */
double budget_settling_s(double time_constant_s, double share, double window_s)
{
    double at_once = budget_unsettled_share(time_constant_s, 0, window_s);
    return at_once > share ? time_constant_s * log(at_once / share) : 0;
}

/* It has no closed solution for tau, but the share rises with tau, so halving finds it. */
double budget_time_constant_s(double share, double wait_s, double window_s)
{
    const double reach = 1000, precision = 1.01;
    double low = (wait_s + window_s) / reach, high = (wait_s + window_s) * reach;
    if (share <= 0)
        return 0;
    while (high > precision * low) {
        double middle = sqrt(low * high);
        if (budget_unsettled_share(middle, wait_s, window_s) < share)
            low = middle;
        else
            high = middle;
    }
    return high;
}
