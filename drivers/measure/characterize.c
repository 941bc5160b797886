#include "drivers/measure/characterize.h"

#include "base/quantity.h"
#include "drivers/measure/error_budget.h"
#include "drivers/measure/playback.h"

#include <math.h>

enum { READINGS = 64, BATCH = 32, TIMED_READINGS = 8, COMPLETION_MS = 1000 };

/* A deviation from 64 readings is uncertain by about a tenth, which is added to be safe. */
static const double estimate_margin = 1.1;
/* Our estimate of how far a ceramic resonator drifts indoors between two visits of `doctor`. */
static const double clock_drift = 0.002;
/* Waits that grow by this share of a cycle spread evenly over the cycle, however many there are. */
static const double golden_ratio = 0.618034;

static bool set_meter_up(const struct instruments *bench, const struct meter_setup *setup,
                         struct error *err)
{
    return meter_configure(bench->meter, setup, err) && meter_settle(bench->meter, err);
}

static bool run_op(const struct instruments *bench, struct op op, struct error *err)
{
    return client_run(bench->client, &op, 1, err);
}

/* Gives the time from the trigger to the meter's completion pulse, on the controller's clock. */
static bool trigger_once(const struct instruments *bench, double *seconds, struct error *err)
{
    const struct op ops[] = {{.code = OP_TRIGGER},
                             {OP_WAIT_METER, .args = {COMPLETION_MS}, .joined = true}};
    double before = client_times(bench->client).list_s;
    bool ran = client_run(bench->client, ops, COUNT(ops), err);
    *seconds = client_times(bench->client).list_s - before;
    return ran;
}

/* Each after a wait of its own, so that they fall at all phases of the mains. */
static bool read_batch(const struct instruments *bench, double spread_s, double *values,
                       struct error *err)
{
    struct op ops[3 * BATCH];
    for (size_t i = 0; i < BATCH; i++) {
        double wait_s = spread_s * fmod((double)i * golden_ratio, 1);
        ops[3 * i] = (struct op){OP_WAIT, .args = {controller_us(wait_s)}};
        ops[3 * i + 1] = (struct op){.code = OP_TRIGGER};
        ops[3 * i + 2] = (struct op){OP_WAIT_METER, .args = {COMPLETION_MS}, .joined = true};
    }
    return meter_arm(bench->meter, BATCH, err) && client_run(bench->client, ops, COUNT(ops), err) &&
           meter_fetch(bench->meter, values, BATCH, err);
}

/* Takes READINGS readings with no current flowing. */
static bool read_idle(const struct instruments *bench, const struct meter_setup *setup,
                      double spread_s, double *values, struct error *err)
{
    bool triggered = meter_capacity(bench->meter) >= BATCH;
    if (!set_meter_up(bench, setup, err))
        return false;
    for (size_t i = 0; i < READINGS; i += triggered ? BATCH : 1)
        if (triggered ? !read_batch(bench, spread_s, &values[i], err)
                      : !meter_read(bench->meter, &values[i], err))
            return false;
    for (size_t i = 0; i < READINGS; i++)
        if (isinf(values[i]))
            return fail(err, BLAME_STATION,
                        "the meter overloads with every rail off; check the rail switches");
    return true;
}

static double deviation(const double *values)
{
    double mean = 0, squares = 0;
    for (size_t i = 0; i < READINGS; i++)
        mean += values[i] / READINGS;
    for (size_t i = 0; i < READINGS; i++)
        squares += pow(values[i] - mean, 2);
    return sqrt(squares / (READINGS - 1));
}

/* Over a whole cycle and on the range for LED currents, next to nothing of the hum is left. */
static bool measure_noise(const struct instruments *bench, double *noise, struct error *err)
{
    const double led_a = 0.1;
    struct meter_setup setup = {METER_AMPS, metering_range_for(bench->meter, METER_AMPS, led_a),
                                meter_aperture(bench->meter, 1 / bench->mains_hz), false};
    double values[READINGS];
    if (!read_idle(bench, &setup, 0, values, err))
        return false;
    *noise = estimate_margin * deviation(values) / setup.range->full_scale *
             sqrt(setup.aperture_s / NOISE_APERTURE_S);
    return true;
}

/*
 * A short aperture on a fine range shows mostly hum. A sine's peak is the square root of 2 times
 * its deviation. The noise is counted as hum too, which errs on the safe side.
 */
static bool measure_hum(const struct instruments *bench, double *hum_a, struct error *err)
{
    const double fine_a = 1e-3, short_cycles = 0.02;
    struct meter_setup setup = {METER_AMPS, metering_range_for(bench->meter, METER_AMPS, fine_a),
                                meter_aperture(bench->meter, short_cycles / bench->mains_hz),
                                false};
    double values[READINGS];
    if (!read_idle(bench, &setup, 1 / bench->mains_hz, values, err))
        return false;
    *hum_a = estimate_margin * M_SQRT2 * deviation(values) /
             budget_hum_share(setup.aperture_s * bench->mains_hz, 0);
    return true;
}

/* Through the first rail's relays, so that the loop in which hum is picked up is the real one. */
static bool measure_idle(const struct instruments *bench, struct bench_figures *figures,
                         struct error *err)
{
    struct error second;
    if (!run_op(bench, (struct op){OP_ROUTE, .args = {ROUTE_RAIL}}, err))
        return false;
    /* A meter that takes no trigger may run in step with the mains, and so hide its hum. */
    bool measured =
        measure_noise(bench, &figures->noise, err) &&
        (meter_capacity(bench->meter) < BATCH || measure_hum(bench, &figures->hum_a, err));
    return run_op(bench, (struct op){OP_ROUTE, .args = {ROUTE_NONE}}, measured ? err : &second) &&
           measured;
}

/* The longest that `count` readings take, from the trigger to the completion pulse. */
static bool time_readings(const struct instruments *bench, double aperture_s, size_t count,
                          double *longest_s, struct error *err)
{
    struct meter_setup setup = {METER_AMPS, metering_range_for(bench->meter, METER_AMPS, INFINITY),
                                aperture_s, false};
    double values[TIMED_READINGS];
    *longest_s = 0;
    if (!set_meter_up(bench, &setup, err) || !meter_arm(bench->meter, count, err))
        return false;
    for (size_t i = 0; i < count; i++) {
        double seconds;
        if (!trigger_once(bench, &seconds, err))
            return false;
        *longest_s = fmax(*longest_s, seconds);
    }
    return meter_fetch(bench->meter, values, count, err);
}

/* The dead time is a reading's time less its aperture. A short aperture keeps clock error out. */
static bool measure_dead_time(const struct instruments *bench, double *dead_time_s,
                              struct error *err)
{
    double aperture_s = meter_aperture(bench->meter, 0), longest_s;
    if (!meter_aperture_is_stated(bench->meter, aperture_s))
        aperture_s = meter_aperture(bench->meter, 1 / bench->mains_hz);
    if (!time_readings(bench, aperture_s, TIMED_READINGS, &longest_s, err))
        return false;
    *dead_time_s = fmax(0, longest_s * (1 + CONTROLLER_CLOCK_ERROR) - aperture_s);
    return true;
}

/*
 * Readings of one cycle and of ten have the same dead time, so they differ by nine of the meter's
 * cycles. A rate beyond the resonator's tolerance shows that this meter's dead times do differ, and
 * then the rate stays unknown.
 */
static bool measure_clock_rate(const struct instruments *bench, struct bench_figures *figures,
                               struct error *err)
{
    double short_s = meter_aperture(bench->meter, 1 / bench->mains_hz);
    double long_s = meter_aperture(bench->meter, 10 / bench->mains_hz);
    double took_short_s, took_long_s;
    if (!time_readings(bench, short_s, 2, &took_short_s, err) ||
        !time_readings(bench, long_s, 2, &took_long_s, err))
        return false;
    double rate = (took_long_s - took_short_s) / (long_s - short_s);
    if (fabs(rate - 1) <= estimate_margin * CONTROLLER_CLOCK_ERROR) {
        figures->clock_rate = rate;
        figures->clock_rate_error = clock_drift;
    }
    return true;
}

/*
 * The dead time is the latency and the meter's work on the result. Without a signal the two cannot
 * be told apart, so the latency may be anything up to their sum.
 */
bool characterize_bench(const struct instruments *bench, struct bench_figures *figures,
                        struct error *err)
{
    *figures = bench_figures_cautious();
    if (!measure_idle(bench, figures, err))
        return false;
    if (!meter_capacity(bench->meter))
        return true;
    if (!measure_dead_time(bench, &figures->dead_time_s, err))
        return false;
    figures->most_latency_s = figures->dead_time_s;
    return measure_clock_rate(bench, figures, err);
}

bool characterize_still_holds(const struct instruments *bench, struct error *why)
{
    const struct bench_figures *figures = &bench->figures;
    double known_s = fmax(figures->dead_time_s, figures->most_latency_s), now_s;
    if (!meter_capacity(bench->meter) || !measure_dead_time(bench, &now_s, why))
        return true;
    return now_s <= known_s || bench_figures_same_dead_time(known_s, now_s) ||
           fail(why, BLAME_STATION,
                "a triggered reading takes %s beyond its aperture, and the bench's figures allow "
                "for %s; measure them with \"ledstation doctor --station FILE --measure\"",
                quantity_show(now_s, "s").text, quantity_show(known_s, "s").text);
}
