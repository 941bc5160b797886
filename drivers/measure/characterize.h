/* Measuring a bench's figures, with no board powered. docs/measuring.md gives the methods. */
#ifndef DRIVERS_MEASURE_CHARACTERIZE_H
#define DRIVERS_MEASURE_CHARACTERIZE_H

#include "drivers/measure/timed_list.h"

/*
 * Measures noise and hum, and bounds the latency. It switches no rail on, so a board may be in the
 * nest. The other figures are the cautious ones.
 */
bool characterize_bench(const struct instruments *bench, struct bench_figures *figures,
                        struct error *err);

#endif
