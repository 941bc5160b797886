/*
 * The figures that need a signal. The loopback plug wires the gate pin to one test point, which
 * gives the meter edges at known times, and the first rail to another.
 */
#include "base/quantity.h"
#include "drivers/measure/characterize.h"
#include "drivers/measure/playback.h"

#include <math.h>

enum { GATE_POINT = ROUTE_TEST_POINT, RAIL_POINT = ROUTE_TEST_POINT + 1, PLUG_RAIL = 0 };
enum { EDGES = 24, PULSES = 7, SAMPLES = 32, TIMINGS = 4 };
enum { COMPLETION_MS = 1000, WATCHDOG_MS = 10000, INTERLOCK_PERIOD_US = 1000 };

static const double most_logic_v = 5.5, least_signal_v = 1;
/* Added to each side of the latencies seen, for rarer ones and for the controller's own timing. */
static const double latency_margin_s = 15e-6, latency_margin = 0.005;
/* No period of a chip fits in a shorter aperture, so only longer ones are measured. */
static const double least_useful_aperture_s = 1e-3;
/* How far the shortest of several pulses may be from its programmed width. */
static const double pulse_error_s = 4e-6;
/* The mean of many samples keeps the ADC's offset. Two dividers differ by their 0.1 % resistors. */
static const double adc_offset_counts = 1.5, divider_error = 0.002;

struct levels {
    double low_v, high_v;
};

static bool run_op(const struct instruments *bench, struct op op, struct error *err)
{
    return client_run(bench->client, &op, 1, err);
}

static bool set_voltmeter_up(const struct instruments *bench, double most_v, double aperture_s,
                             struct meter_setup *setup, struct error *err)
{
    *setup = (struct meter_setup){
        METER_VOLTS, metering_range_for(bench->meter, METER_VOLTS, most_v), aperture_s, false};
    return meter_configure(bench->meter, setup, err) && meter_settle(bench->meter, err);
}

/* The meter's readings of the gate pin, held low and held high. */
static bool read_levels(const struct instruments *bench, double aperture_s, struct levels *levels,
                        struct error *err)
{
    struct meter_setup setup;
    if (!set_voltmeter_up(bench, most_logic_v, aperture_s, &setup, err) ||
        !run_op(bench, (struct op){OP_GATE, .args = {1}}, err) ||
        !meter_read(bench->meter, &levels->high_v, err) ||
        !run_op(bench, (struct op){OP_GATE, .args = {0}}, err) ||
        !meter_read(bench->meter, &levels->low_v, err))
        return false;
    double swing_v = levels->high_v - levels->low_v;
    return (isfinite(swing_v) && swing_v > least_signal_v) ||
           fail(err, BLAME_STATION,
                "the gate pin moves test point 1 by %s; check the loopback plug and the meter's "
                "voltage leads",
                quantity_show(swing_v, "V").text);
}

/*
 * Triggers the meter, raises the gate after `delay_s`, and lowers it after `width_s`, or with 0
 * when the reading is done. Gives the share of each aperture for which the meter saw it high.
 */
static bool read_shares(const struct instruments *bench, struct levels levels, double delay_s,
                        double width_s, double *shares, size_t count, struct error *err)
{
    struct op ops[] = {
        {.code = OP_WAIT},
        {.code = OP_TRIGGER, .joined = true},
        {OP_WAIT, .args = {(uint32_t)round(delay_s * 1e6)}, .joined = true},
        {OP_GATE, .args = {1}, .joined = true},
        {OP_WAIT, .args = {(uint32_t)round(width_s * 1e6)}, .joined = true},
        {OP_GATE, .args = {width_s == 0}, .joined = true},
        {OP_WAIT_METER, .args = {COMPLETION_MS}, .joined = true},
        {OP_GATE, .args = {0}},
    };
    if (!meter_arm(bench->meter, count, err))
        return false;
    for (size_t i = 0; i < count; i++) {
        /* Staggered, so that the interlock check does not delay the same edge every time. */
        ops[0].args[0] = (uint32_t)(i * INTERLOCK_PERIOD_US / count);
        if (!client_run(bench->client, ops, COUNT(ops), err))
            return false;
    }
    if (!meter_fetch(bench->meter, shares, count, err))
        return false;
    for (size_t i = 0; i < count; i++)
        shares[i] = (shares[i] - levels.low_v) / (levels.high_v - levels.low_v);
    return true;
}

/* The least time that the controller takes for these operations. */
static bool time_ops(const struct instruments *bench, const struct op *ops, size_t count,
                     double *seconds, struct error *err)
{
    *seconds = INFINITY;
    for (size_t i = 0; i < TIMINGS; i++) {
        double before = client_times(bench->client).list_s;
        if (!client_run(bench->client, ops, count, err))
            return false;
        *seconds = fmin(*seconds, client_times(bench->client).list_s - before);
    }
    return true;
}

/* What a wait and a move of the gate take, beyond the wait's own time. */
static bool time_gate_delay(const struct instruments *bench, double *seconds, struct error *err)
{
    const struct op ops[] = {
        {OP_GATE, .args = {0}}, {OP_WAIT, .args = {0}}, {OP_GATE, .args = {0}}};
    double first_s, all_s;
    if (!time_ops(bench, ops, 1, &first_s, err) || !time_ops(bench, ops, COUNT(ops), &all_s, err))
        return false;
    *seconds = all_s - first_s;
    return true;
}

/*
 * The meter integrates from the latency L for an aperture A of one whole cycle. The gate rises at
 * the time E, after the dead time and so surely within it. The meter then sees it low for E - L:
 *
 *     L = E - A (1 - share).
 *
 * E is the programmed wait and the time of the operations.
 */
static bool measure_latency(const struct instruments *bench, struct bench_figures *figures,
                            struct error *err)
{
    double delay_s = round(figures->dead_time_s * 1e6) / 1e6;
    double aperture_s = meter_aperture(bench->meter, fmax(1 / bench->mains_hz, 2 * delay_s));
    double gate_delay_s, shares[EDGES], least_s = INFINITY, most_s = 0;
    struct levels levels;
    if (!time_gate_delay(bench, &gate_delay_s, err) ||
        !read_levels(bench, aperture_s, &levels, err) ||
        !read_shares(bench, levels, delay_s, 0, shares, EDGES, err))
        return false;
    for (size_t i = 0; i < EDGES; i++) {
        double latency_s = delay_s + gate_delay_s - aperture_s * (1 - shares[i]);
        least_s = fmin(least_s, latency_s);
        most_s = fmax(most_s, latency_s);
    }
    double margin_s = latency_margin_s + (latency_margin + CONTROLLER_CLOCK_ERROR) * delay_s;
    if (!(least_s > -2 * margin_s - gate_delay_s && most_s < delay_s + margin_s))
        return fail(err, BLAME_STATION,
                    "the meter does not weigh its aperture evenly, or it is not %s long; check "
                    "\"mains\" in the station file",
                    quantity_show(aperture_s, "s").text);
    figures->least_latency_s = fmax(0, least_s - margin_s);
    figures->most_latency_s = most_s + margin_s;
    return true;
}

/* A pulse is only ever lengthened, by whatever else the controller has to do. */
static double shortest(const double *shares)
{
    double least = INFINITY;
    for (size_t i = 0; i < PULSES; i++)
        least = fmin(least, shares[i]);
    return least;
}

/*
 * A pulse of width W that lies within the aperture A reads as the share W / A, whatever the
 * latency. The controller adds a fixed time to each width, which the difference between two takes
 * out:
 *
 *     A = (W2 - W1) / (share2 - share1).
 */
static bool measure_aperture(const struct instruments *bench, const struct bench_figures *figures,
                             struct true_aperture *aperture, struct error *err)
{
    const double narrow_s = 0.05 * aperture->asked_s, wide_s = 0.55 * aperture->asked_s;
    double narrow[PULSES], wide[PULSES];
    struct levels levels;
    if (!read_levels(bench, aperture->asked_s, &levels, err) ||
        !read_shares(bench, levels, figures->most_latency_s, narrow_s, narrow, PULSES, err) ||
        !read_shares(bench, levels, figures->most_latency_s, wide_s, wide, PULSES, err))
        return false;
    aperture->seconds =
        (wide_s - narrow_s) / figures->clock_rate / (shortest(wide) - shortest(narrow));
    aperture->error = figures->clock_rate_error + pulse_error_s / (wide_s - narrow_s);
    /* The wide pulse must have ended within it, with room to spare. */
    double ends_s = figures->most_latency_s - figures->least_latency_s + 1.1 * wide_s;
    return (aperture->seconds > ends_s && aperture->seconds < 2 * aperture->asked_s) ||
           fail(err, BLAME_STATION, "an aperture of %s seems to last %s; check the meter's model",
                quantity_show(aperture->asked_s, "s").text,
                quantity_show(aperture->seconds, "s").text);
}

/* Measures the apertures whose length the maker does not state. All are below one cycle. */
static bool measure_apertures(const struct instruments *bench, struct bench_figures *figures,
                              struct error *err)
{
    double asked_s = meter_aperture(bench->meter, least_useful_aperture_s);
    while (!meter_aperture_is_stated(bench->meter, asked_s) &&
           figures->aperture_count < MOST_TRUE_APERTURES) {
        struct true_aperture *aperture = &figures->apertures[figures->aperture_count++];
        aperture->asked_s = asked_s;
        if (!measure_aperture(bench, figures, aperture, err))
            return false;
        asked_s = meter_aperture(bench->meter, 1.01 * asked_s);
    }
    return true;
}

/* Probes and monitors share one converter and one reference, so they have one gain. */
static bool measure_adc_gain(const struct instruments *bench, struct bench_figures *figures,
                             struct error *err)
{
    const double full_scale_v = bench->wiring->monitor_full_scale_v, plausible = 0.05;
    uint32_t counts[SAMPLES];
    struct op ops[SAMPLES];
    struct meter_setup setup;
    double volts, mean = 0;
    for (size_t i = 0; i < SAMPLES; i++)
        ops[i] = (struct op){OP_SAMPLE, .args = {ADC_RAIL + PLUG_RAIL}, .value = &counts[i]};
    if (!run_op(bench, (struct op){OP_ROUTE, .args = {RAIL_POINT}}, err) ||
        !client_run(bench->client, ops, SAMPLES, err))
        return false;
    for (size_t i = 0; i < SAMPLES; i++)
        mean += (double)counts[i] / SAMPLES;
    double monitor_v = mean * full_scale_v / ADC_COUNTS;
    if (!set_voltmeter_up(bench, monitor_v, meter_aperture(bench->meter, 1 / bench->mains_hz),
                          &setup, err) ||
        !meter_read(bench->meter, &volts, err))
        return false;
    if (volts < least_signal_v || !(fabs(monitor_v / volts - 1) < plausible))
        return fail(err, BLAME_STATION,
                    "rail 1 is %s by the meter and %s by its monitor; check the loopback plug, the "
                    "2.5 V reference and wiring.monitor_full_scale",
                    quantity_show(volts, "V").text, quantity_show(monitor_v, "V").text);
    figures->adc_gain = monitor_v / volts;
    figures->adc_gain_error = adc_offset_counts / mean + divider_error + setup.range->gain_error +
                              setup.range->offset_error * setup.range->full_scale / volts;
    return true;
}

static bool measure_powered(const struct instruments *bench, struct bench_figures *figures,
                            struct error *err)
{
    const struct op on[] = {{OP_WATCHDOG, .args = {WATCHDOG_MS}},
                            {OP_RAIL, .args = {PLUG_RAIL, 1}}};
    if (!client_run(bench->client, on, COUNT(on), err) || !measure_adc_gain(bench, figures, err))
        return false;
    if (!meter_capacity(bench->meter))
        return true;
    return run_op(bench, (struct op){OP_ROUTE, .args = {GATE_POINT}}, err) &&
           measure_latency(bench, figures, err) && measure_apertures(bench, figures, err);
}

bool characterize_with_plug(const struct instruments *bench, struct bench_figures *figures,
                            struct error *err)
{
    const struct op off[] = {{OP_RAIL, .args = {PLUG_RAIL, 0}}};
    struct error second;
    bool measured = client_arm(bench->client, off, COUNT(off), PLUG_RAIL, err) &&
                    measure_powered(bench, figures, err);
    return client_power_down(bench->client, measured ? err : &second) && measured;
}
