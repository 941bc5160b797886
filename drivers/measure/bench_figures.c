#include "drivers/measure/bench_figures.h"

#include <math.h>

/*
 * These are our own estimates of a poor bench, not a maker's figures, and docs/measuring.md lists
 * them. On a bench that is worse still, only measured figures give true results.
 */
struct bench_figures bench_figures_cautious(void)
{
    return (struct bench_figures){
        .least_latency_s = 0,
        .most_latency_s = 1.5e-3,
        .noise = 20e-6, /* the last digit of a 4½-digit reading, give or take */
        .hum_a = 12e-6,
        .adc_gain = 1,
        .adc_gain_error = 0.012, /* a 1 % reference, and a divider of two 0.1 % resistors */
        .clock_rate = 1,
        .clock_rate_error = CONTROLLER_CLOCK_ERROR,
    };
}

bool bench_figures_same_dead_time(double before_s, double now_s)
{
    const double jitter = 0.05, controller_s = 50e-6;
    return fabs(now_s - before_s) <= jitter * before_s + controller_s;
}
