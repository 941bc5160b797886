/* Measuring a bench's figures, with no board powered. docs/measuring.md gives the methods. */
#ifndef DRIVERS_MEASURE_CHARACTERIZE_H
#define DRIVERS_MEASURE_CHARACTERIZE_H

#include "drivers/measure/timed_list.h"

/*
 * Measures noise, hum and the controller's clock, and bounds the latency. It switches no rail on,
 * so a board may be in the nest. The other figures are the cautious ones.
 */
bool characterize_bench(const struct instruments *bench, struct bench_figures *figures,
                        struct error *err);
/*
 * After that, with the loopback plug in the nest and never a board: the exact latency, the true
 * length of short apertures, and the ADC's gain. It switches the first rail on.
 */
bool characterize_with_plug(const struct instruments *bench, struct bench_figures *figures,
                            struct error *err);
/*
 * Whether the meter still answers its trigger as its figures say. If it is slower, gated readings
 * may have lost their start. True also if it cannot be timed.
 */
bool characterize_still_holds(const struct instruments *bench, struct error *why);

#endif
