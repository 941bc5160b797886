/*
 * What a bench does that no maker states. `doctor` measures it. Until then the cautious figures
 * stand in, which make the methods slower and the uncertainties wider, but no less true.
 */
#ifndef DRIVERS_MEASURE_BENCH_FIGURES_H
#define DRIVERS_MEASURE_BENCH_FIGURES_H

#include <stdbool.h>
#include <stddef.h>

enum { MOST_TRUE_APERTURES = 4 };

/* The tolerance of the Mega's ceramic resonator. */
#define CONTROLLER_CLOCK_ERROR 0.005
/* The aperture to which a figure for noise refers: one cycle of 50 Hz mains. */
#define NOISE_APERTURE_S 0.02

/* How long the meter really integrates when it is asked for a certain time. */
struct true_aperture {
    double asked_s, seconds;
    double error; /* as a fraction */
};

struct bench_figures {
    double least_latency_s, most_latency_s; /* from the trigger until the meter integrates */
    double dead_time_s;    /* what a triggered reading takes beyond its aperture; 0 if not known */
    double noise;          /* rms over NOISE_APERTURE_S, as a share of the range */
    double hum_a;          /* the peak of the mains' current in the meter's loop */
    double adc_gain;       /* what the controller reads over the true voltage */
    double adc_gain_error; /* as a fraction */
    double clock_rate;     /* the controller's seconds in one of the meter's */
    double clock_rate_error; /* as a fraction */
    struct true_aperture apertures[MOST_TRUE_APERTURES];
    size_t aperture_count;
};

/* For a bench that has not been measured. */
struct bench_figures bench_figures_cautious(void);
/* Whether two measurements of the dead time differ by no more than jitter and the clock explain. */
bool bench_figures_same_dead_time(double before_s, double now_s);

#endif
