#include "drivers/measure/metering.h"

#include <math.h>

/* Assumed of any bench meter, since makers state neither. Noise is at three standard deviations. */
static const double noise_of_range_at_20_ms = 3 * 5e-6, hum_peak_a = 2e-6;
static const double least_aperture_cycles = 0.02, script_cycles = 10;
static const double driver_turn_on_s = 20e-6;

static enum meter_function function_of(const struct metering *need)
{
    return need->rail ? METER_AMPS : METER_VOLTS;
}

/*
 * The highest range that is fine enough, as it has the least burden and settles soonest. Failing
 * that the finest within the burden, and failing that the one with the least burden.
 */
const struct meter_range *metering_range(const struct meter *meter, const struct metering *need,
                                         const struct meter_range *present)
{
    size_t count;
    const struct meter_range *ranges = meter_ranges(meter, function_of(need), &count);
    const struct meter_range *best = NULL, *lightest = NULL;
    for (const struct meter_range *range = ranges; range < ranges + count; range++) {
        if (range->most < need->peak && range + 1 < ranges + count)
            continue;
        if (!lightest || range->ohms < lightest->ohms)
            lightest = range;
        if (need->rail && range->ohms * need->peak > need->burden_v)
            continue;
        bool fine = range->full_scale * fmax(range->offset_error, 5e-5) <= need->noise;
        if (fine && range == present)
            return range;
        if (fine || !best)
            best = range;
    }
    return best ? best : lightest;
}

const struct meter_range *metering_range_above(const struct meter *meter,
                                               const struct meter_setup *setup)
{
    size_t count;
    const struct meter_range *ranges = meter_ranges(meter, setup->function, &count);
    return setup->range + 1 < ranges + count ? setup->range + 1 : NULL;
}

void metering_allow_any_load(struct metering *need, const struct rail *rail)
{
    double spare_v = rail->volts * (1 - rail->tolerance - RAIL_COLLAPSED);
    need->burden_v = fmin(need->burden_v, spare_v * need->peak / rail->current_limit_a);
}

static double hum_of(double aperture_s, double mains_hz)
{
    double angle = M_PI * mains_hz * aperture_s;
    return hum_peak_a * fabs(sin(angle) / angle);
}

static double noise_of(const struct meter_setup *setup, double mains_hz)
{
    double hum = setup->function == METER_AMPS ? hum_of(setup->aperture_s, mains_hz) : 0;
    return hum +
           noise_of_range_at_20_ms * setup->range->full_scale * sqrt(0.02 / setup->aperture_s);
}

/* The shortest aperture that keeps noise and hum in their budget, up to ten mains cycles. */
static double quiet_aperture(const struct metering_bench *bench, const struct metering *need,
                             const struct meter_range *range)
{
    double cycle = 1 / bench->mains_hz;
    bool hum_fits = !need->rail || need->noise >= 1.5 * hum_peak_a;
    double budget = need->noise - (need->rail && hum_fits ? hum_peak_a : 0);
    double aperture = 0.02 * pow(noise_of_range_at_20_ms * range->full_scale / budget, 2);
    aperture = fmax(fmin(aperture, script_cycles * cycle), least_aperture_cycles * cycle);
    aperture = fmax(aperture, need->least_aperture_s);
    return hum_fits ? aperture : ceil(aperture / cycle - 1e-9) * cycle;
}

/* A fixed aperture may fall between whole mains cycles, and a gate magnifies the hum that is left.
 */
static double humless_aperture(const struct metering_bench *bench, const struct metering *need,
                               bool gated, double aperture)
{
    for (;;) {
        double hum = hum_of(aperture, bench->mains_hz) * (gated ? aperture / need->period_s : 1);
        double cycles = ceil(aperture * bench->mains_hz - 1e-3);
        double longer = meter_aperture(bench->meter, cycles / bench->mains_hz);
        if (1.5 * hum <= need->noise || longer <= aperture)
            return aperture;
        aperture = longer;
    }
}

/* The worst bias, over all phases, of a pulse train's mean over an aperture. */
static double ripple_of(const struct metering *need, double aperture_s)
{
    double periods = aperture_s / need->period_s * fmax(1, need->repeats);
    double part = periods - floor(periods), d = need->duty;
    double stray = fmax(fmin(part, d) - part * d, part * d - fmax(0, part + d - 1));
    stray += CONTROLLER_CLOCK_ERROR * periods * fmax(d, 1 - d);
    return fmin(stray, d * (1 - d)) / (d * periods);
}

static double whole_period_aperture(const struct meter *meter, const struct metering *need,
                                    double least_s)
{
    for (double aperture = 0;;) {
        double periods =
            fmax(ceil(least_s / need->period_s), floor(aperture / need->period_s + 1.01));
        double longer = meter_aperture(meter, periods * need->period_s);
        if (longer <= aperture || ripple_of(need, longer) <= need->ripple)
            return longer;
        aperture = longer;
    }
}

/*
 * The burden and the board's capacitance delay what the meter sees. After this long, the rest of a
 * full-scale step adds under a quarter of the noise budget to the mean over the aperture.
 */
static double settling_of(const struct metering *need, const struct meter_range *range,
                          double tau_s, double aperture_s)
{
    double step = fmax(need->peak, range->full_scale) * fmin(1, tau_s / aperture_s);
    return driver_turn_on_s + tau_s * log(fmax(M_E, 4 * step / need->noise));
}

struct method metering_method(const struct metering_bench *bench, const struct metering *need,
                              const struct meter_range *range)
{
    const struct meter *meter = bench->meter;
    bool script = bench->pacing == PACING_SCRIPT;
    struct method method = {
        .setup = {.function = function_of(need), .range = range, .zero_every_time = script},
        .batch = script ? 0 : meter_capacity(meter),
        .scale = 1,
    };
    method.gated = need->gate_clocks && method.batch;
    if (bench->pacing == PACING_HOST)
        method.batch = method.gated ? 1 : 0;

    double aperture = quiet_aperture(bench, need, range);
    method.settle_s = settling_of(need, range, range->ohms * bench->capacitance_f,
                                  method.gated ? need->period_s : aperture);
    if (script) {
        aperture = script_cycles / bench->mains_hz;
    } else if (method.gated) {
        double gate = need->period_s * (1 + CONTROLLER_CLOCK_ERROR);
        double needed = 2 * GATE_LEAD_S + gate + method.settle_s;
        method.unsettled = meter_aperture(meter, needed) < 0.999 * needed;
        aperture = fmax(aperture, needed);
    } else if (need->period_s > 0) {
        aperture = whole_period_aperture(meter, need, aperture);
    }
    aperture = meter_aperture(meter, aperture);
    if (need->rail && (method.gated || need->period_s == 0))
        aperture = humless_aperture(bench, need, method.gated, aperture);
    method.setup.aperture_s = aperture;
    if (method.gated)
        method.scale = method.setup.aperture_s / need->period_s;
    else if (need->period_s > 0)
        method.ripple = ripple_of(need, method.setup.aperture_s);
    method.noise = noise_of(&method.setup, bench->mains_hz);
    return method;
}

struct reading metering_reading(const struct method *method, double number)
{
    const struct meter_range *range = method->setup.range;
    struct reading reading = {
        .value = number * method->scale,
        .gain = range->gain_error + (method->gated ? CONTROLLER_CLOCK_ERROR : 0),
        .offset = range->offset_error * range->full_scale * method->scale,
    };
    reading.uncertainty = (reading.gain + method->ripple) * fabs(reading.value) + reading.offset +
                          method->noise * method->scale;
    return reading;
}
