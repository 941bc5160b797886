/*
 * The formulas behind a reading's uncertainty, each derived where it is defined. They know no meter
 * and no bench: metering.c gives them the figures.
 */
#ifndef DRIVERS_MEASURE_ERROR_BUDGET_H
#define DRIVERS_MEASURE_ERROR_BUDGET_H

/* Three standard deviations of white noise that is `rms` over `rms_aperture_s`. */
double budget_noise(double rms, double rms_aperture_s, double aperture_s);
/* The share of the hum's peak that can be left, with the cycles known to within that fraction. */
double budget_hum_share(double cycles, double cycles_error);
/* The worst bias of a pulse train's mean, as a fraction of it, with the periods known likewise. */
double budget_ripple(double duty, double periods, double periods_error);
/* The share of a step that is still missing from the mean over a window that opens after a wait. */
double budget_unsettled_share(double time_constant_s, double wait_s, double window_s);
/* The wait after which that is down to `share`; 0 if none is needed. */
double budget_settling_s(double time_constant_s, double share, double window_s);
/* The time constant that leaves this share: 0 for none, and at most 1,000 times wait and window. */
double budget_time_constant_s(double share, double wait_s, double window_s);

#endif
