/*
 * Range, aperture and settling pull against each other. A finer range is quieter, so a shorter
 * aperture will do; but its burden is higher, so the rail takes longer to settle. So each range is
 * given its shortest aperture that meets the need, and the quickest of them is taken.
 */
#include "drivers/measure/metering.h"

#include "drivers/measure/error_budget.h"

#include <float.h>
#include <math.h>

/* What docs/fixture.md asks of the bench and docs/recipes.md of a recipe. */
static const double most_burden_over_table = 1.5;
static const double most_capacitance_over_recipe = 1.5;
/* Public grids keep their frequency within this, but for rare disturbances. */
static const double mains_error = 0.01;
/* The 34461A integrates for 3 ms when it is asked for 4 ms, so an unknown meter may do the same. */
static const double least_share_of_short_aperture = 0.75;
/* An estimate for a current sink and its line; the datasheets give none. */
static const double sink_turn_on_s = 20e-6;
/*
 * Estimates that only steer the choice: a change of range, with the relays out and in again; and
 * the return to the usual range, in which the meter's part often overlaps other work.
 */
static const double range_change_s = 0.045, return_s = 0.025;

/* Our own choices. */
static const double least_aperture_s = 0.3e-3; /* a 34461A's shortest, with a stated accuracy */
static const double most_cycles = 10;          /* beyond which quiet is not worth the time */
static const double aperture_step = 1.03;      /* from one aperture that is tried to the next */
static const double settling_share = 0.25;     /* of the noise allowed, which settling may add */
static const double close_to_the_best = 1.25;  /* of the noise, when the need cannot be met */

static enum meter_function function_of(const struct metering *need)
{
    return need->rail ? METER_AMPS : METER_VOLTS;
}

const struct meter_range *metering_range_for(const struct meter *meter,
                                             enum meter_function function, double value)
{
    size_t count, i = 0;
    const struct meter_range *ranges = meter_ranges(meter, function, &count);
    while (i + 1 < count && ranges[i].full_scale < value)
        i++;
    return &ranges[i];
}

const struct meter_range *metering_range_above(const struct meter *meter,
                                               const struct meter_setup *setup)
{
    size_t count;
    const struct meter_range *ranges = meter_ranges(meter, setup->function, &count);
    return setup->range + 1 < ranges + count ? setup->range + 1 : NULL;
}

/* At the current limit, meter and leads may drop what the rail can spare before it collapses. */
void metering_allow_any_load(struct metering *need, const struct rail *rail)
{
    double spare_v = rail->volts * (1 - rail->tolerance - RAIL_COLLAPSED);
    double ohms = (spare_v / rail->current_limit_a - MOST_LEADS_OHM) / most_burden_over_table;
    need->most_ohms = fmax(ohms, DBL_MIN);
}

double metering_most_ohms(const struct meter_range *range)
{
    return most_burden_over_table * range->ohms + MOST_LEADS_OHM;
}

double metering_most_farads(const struct rail *rail)
{
    return most_capacitance_over_recipe * rail->capacitance_f;
}

/* What was seen on one range also bounds those with less burden. */
static double time_constant_of(const struct metering_bench *bench, const struct meter_range *range)
{
    double bound_s = metering_most_ohms(range) * bench->most_farads;
    return range->ohms <= bench->seen.ohms ? fmin(bound_s, bench->seen.time_constant_s) : bound_s;
}

/* From the maker, from `doctor`, or else the middle of what it may be. */
static struct true_aperture true_aperture_of(const struct metering_bench *bench, double asked_s)
{
    if (meter_aperture_is_stated(bench->meter, asked_s))
        return (struct true_aperture){asked_s, asked_s, 0};
    for (size_t i = 0; i < bench->figures->aperture_count; i++)
        if (fabs(bench->figures->apertures[i].asked_s / asked_s - 1) < 1e-3)
            return bench->figures->apertures[i];
    double middle = (1 + least_share_of_short_aperture) / 2;
    return (struct true_aperture){asked_s, middle * asked_s, (1 - middle) / middle};
}

/*
 * Within a series, or under a constant load, no step is larger than the peak. Any other reading may
 * follow any current that fits the range.
 */
static double largest_step(const struct metering *need, const struct meter_range *range)
{
    return need->differential || need->constant ? need->peak : fmax(need->peak, range->most);
}

/* From a step in the load until a window that long may open. */
static double settling_of(const struct metering_bench *bench, const struct metering *need,
                          const struct meter_range *range, double step, double window_s)
{
    double share = settling_share * need->noise / step;
    return sink_turn_on_s + budget_settling_s(time_constant_of(bench, range), share, window_s);
}

/*
 * The gate opens when even the latest start of the aperture has passed. From the earliest start,
 * the aperture must then hold that doubt, the period, and the charge that the rail's capacitance
 * still draws afterwards. What it misses of that charge counts against one period.
 */
static double gated_aperture_s(const struct metering_bench *bench, const struct metering *need,
                               const struct meter_range *range)
{
    double doubt_s = bench->figures->most_latency_s - bench->figures->least_latency_s;
    return doubt_s + MOST_OPERATIONS_S + need->period_s * (1 + CONTROLLER_CLOCK_ERROR) +
           settling_of(bench, need, range, largest_step(need, range), need->period_s);
}

double metering_least_lead_s(const struct bench_figures *figures)
{
    return MOST_OPERATIONS_S + figures->most_latency_s;
}

double metering_pulse_ends_s(const struct metering *need)
{
    return (need->most_lead_s + need->duty * need->period_s) * (1 + CONTROLLER_CLOCK_ERROR);
}

/* From the cue to the trigger: as late as still opens the aperture before the earliest pulse. */
static double cued_wait_s(const struct metering_bench *bench, const struct metering *need)
{
    double spare_s = need->least_lead_s - metering_least_lead_s(bench->figures);
    return fmax(0, spare_s * (1 - 2 * CONTROLLER_CLOCK_ERROR));
}

/*
 * From its earliest start, the aperture must hold the latest pulse and the charge that follows it.
 * It cuts off a pulse that is too long, so it must also last until such a pulse has given too much
 * charge. The meter sees that charge one time constant late.
 */
static double cued_aperture_s(const struct metering_bench *bench, const struct metering *need,
                              const struct meter_range *range)
{
    double starts_s = cued_wait_s(bench, need) + bench->figures->least_latency_s;
    double settling_s = settling_of(bench, need, range, need->peak, need->period_s);
    double overrun_s = need->overrun_s + time_constant_of(bench, range);
    return metering_pulse_ends_s(need) + fmax(settling_s, overrun_s) - starts_s;
}

static bool is_cued(const struct metering_bench *bench, const struct metering *need)
{
    return need->most_lead_s > 0 && bench->pacing == PACING_LISTS && meter_capacity(bench->meter);
}

static bool is_gated(const struct metering_bench *bench, const struct metering *need)
{
    return need->gate_clocks && bench->pacing != PACING_SCRIPT && meter_capacity(bench->meter);
}

static size_t batch_of(const struct metering_bench *bench, bool gated)
{
    if (bench->pacing == PACING_LISTS)
        return meter_capacity(bench->meter);
    return gated ? 1 : 0;
}

/*
 * The meter gives the charge over its aperture, and all of it flowed in one period. So the scale is
 * the aperture over the period, both on the controller's clock, and it magnifies noise and hum too.
 */
static void time_gated(const struct metering_bench *bench, const struct metering *need,
                       struct true_aperture aperture, struct method *method)
{
    double needed_s = gated_aperture_s(bench, need, method->setup.range);
    method->unsettled = aperture.seconds * (1 - aperture.error) < needed_s * (1 - 1e-9);
    method->wait_s = method->short_wait_s = bench->figures->most_latency_s;
    method->seconds = bench->figures->least_latency_s + aperture.seconds;
    method->scale = aperture.seconds * bench->figures->clock_rate / need->period_s;
    method->scale_error = bench->figures->clock_rate_error + aperture.error;
}

/* As with a gate, the aperture holds the charge of one period. It must not reach the next pulse. */
static void time_cued(const struct metering_bench *bench, const struct metering *need,
                      struct true_aperture aperture, struct method *method)
{
    double needed_s = cued_aperture_s(bench, need, method->setup.range);
    method->unsettled =
        aperture.seconds * (1 - aperture.error) < needed_s * (1 - 1e-9) ||
        aperture.seconds * (1 + aperture.error) > need->period_s * (1 - CONTROLLER_CLOCK_ERROR);
    method->wait_s = method->short_wait_s = cued_wait_s(bench, need);
    method->seconds = method->wait_s + bench->figures->least_latency_s + aperture.seconds;
    method->scale = aperture.seconds * bench->figures->clock_rate / need->period_s;
    method->scale_error = bench->figures->clock_rate_error + aperture.error;
}

/* On the meter's clock. */
static double true_period_s(const struct metering_bench *bench, const struct metering *need)
{
    return need->period_s / bench->figures->clock_rate;
}

/* The rail goes on settling during the meter's latency, so the wait can be that much shorter. */
static void time_ungated(const struct metering_bench *bench, const struct metering *need,
                         struct true_aperture aperture, struct method *method)
{
    double latency_s = method->batch ? bench->figures->least_latency_s : 0;
    double window_s = aperture.seconds * (1 - aperture.error);
    const struct meter_range *range = method->setup.range;
    double large = largest_step(need, range);
    double small = need->small_step > 0 ? need->small_step : large;
    method->wait_s = fmax(0, settling_of(bench, need, range, large, window_s) - latency_s);
    method->short_wait_s = fmax(0, settling_of(bench, need, range, small, window_s) - latency_s);
    method->seconds = method->short_wait_s + latency_s + aperture.seconds;
    if (need->period_s > 0) {
        double periods = aperture.seconds / true_period_s(bench, need) * fmax(1, need->repeats);
        double error =
            need->period_is_known ? bench->figures->clock_rate_error : CONTROLLER_CLOCK_ERROR;
        method->ripple = budget_ripple(need->duty, periods, error + aperture.error);
    }
}

/* The meter needs time between readings, and a chip may take its next setting only at a frame. */
static double with_overhead_s(const struct metering_bench *bench, const struct metering *need,
                              double seconds)
{
    const struct bench_figures *figures = bench->figures;
    seconds += fmax(0, figures->dead_time_s - figures->least_latency_s) + MOST_OPERATIONS_S;
    return need->update_s > 0 ? ceil(seconds / need->update_s) * need->update_s : seconds;
}

static struct method method_with(const struct metering_bench *bench, const struct metering *need,
                                 const struct meter_range *range, double asked_s)
{
    const struct bench_figures *figures = bench->figures;
    struct true_aperture aperture = true_aperture_of(bench, asked_s);
    struct method method = {
        .setup = {function_of(need), range, asked_s, bench->pacing == PACING_SCRIPT},
        .gated = is_gated(bench, need),
        .cued = is_cued(bench, need),
        .scale = 1,
    };
    method.batch = batch_of(bench, method.gated);
    if (method.gated)
        time_gated(bench, need, aperture, &method);
    else if (method.cued)
        time_cued(bench, need, aperture, &method);
    else
        time_ungated(bench, need, aperture, &method);

    method.seconds = with_overhead_s(bench, need, method.seconds);

    double noise = budget_noise(figures->noise * range->full_scale, NOISE_APERTURE_S,
                                aperture.seconds * (1 - aperture.error));
    if (need->rail)
        noise += figures->hum_a *
                 budget_hum_share(aperture.seconds * bench->mains_hz, mains_error + aperture.error);
    method.noise = noise * method.scale;
    if (need->rail && bench->most_farads > 0)
        method.unsettled_by = settling_share * need->noise;
    return method;
}

struct method metering_retimed(const struct metering_bench *bench, const struct metering *need,
                               const struct meter_setup *setup)
{
    return method_with(bench, need, setup->range, setup->aperture_s);
}

/* The meter's offset, unless it cancels in a difference. */
static double offset_of(const struct metering *need, const struct meter_range *range)
{
    return need->differential ? 0 : range->offset_error * range->full_scale;
}

/*
 * What the need's noise is compared with. The offset may add as much again, and where it is more
 * than that, the noise must make up for it.
 */
static double error_of(const struct metering *need, const struct method *method)
{
    double with_offset = (method->noise + offset_of(need, method->setup.range)) / 2;
    return method->unsettled ? INFINITY : fmax(method->noise, with_offset);
}

/* Whether it sees whole pulses, to within the ripple allowed. Noise comes second to that. */
static bool is_sound(const struct metering *need, const struct method *method)
{
    if (method->gated || method->cued)
        return !method->unsettled && method->scale_error <= CONTROLLER_CLOCK_ERROR + need->ripple;
    return need->period_s == 0 || method->ripple <= need->ripple;
}

bool metering_meets(const struct metering *need, const struct method *method)
{
    bool lacks_cue = need->most_lead_s > 0 && !method->cued;
    return !lacks_cue && is_sound(need, method) && error_of(need, method) <= need->noise;
}

/* The shortest aperture worth trying. Noise falls with its square root, which gives a bound. */
static double first_aperture(const struct metering_bench *bench, const struct metering *need,
                             const struct meter_range *range, double allowed)
{
    double least_s = fmax(need->least_aperture_s, least_aperture_s);
    if (!need->differential)
        least_s = fmax(least_s, meter_least_zeroed_aperture(bench->meter));
    if (is_gated(bench, need))
        return meter_aperture(bench->meter, fmax(least_s, gated_aperture_s(bench, need, range)));
    double noise = budget_noise(bench->figures->noise * range->full_scale, 1, 1);
    double quiet_s = NOISE_APERTURE_S * pow(noise / allowed, 2);
    least_s = fmax(least_s, fmin(quiet_s, most_cycles / bench->mains_hz));
    if (need->period_s > 0)
        least_s = ceil(least_s / true_period_s(bench, need)) * true_period_s(bench, need);
    return meter_aperture(bench->meter, least_s);
}

/* The next whole number of units above `seconds`. */
static double next_multiple(double seconds, double unit_s)
{
    const double slack = 0.01; /* so that a multiple which was rounded down is not found again */
    return floor(seconds / unit_s + 1 + slack) * unit_s;
}

/* A pulsed current wants whole periods. Any other gains most from whole cycles of the mains. */
static double next_aperture(const struct metering_bench *bench, const struct metering *need,
                            double seconds)
{
    double wanted_s = fmin(aperture_step * seconds, next_multiple(seconds, 1 / bench->mains_hz));
    if (need->period_s > 0 && !is_gated(bench, need))
        wanted_s = next_multiple(seconds, true_period_s(bench, need));
    return meter_aperture(bench->meter, wanted_s);
}

/* The first sound method within what is allowed; or the quietest; or else the longest. */
static struct method quickest_on(const struct metering_bench *bench, const struct metering *need,
                                 const struct meter_range *range, double allowed)
{
    double longest_s = most_cycles / bench->mains_hz;
    if (bench->pacing == PACING_SCRIPT)
        return method_with(bench, need, range, meter_aperture(bench->meter, longest_s));
    /* A longer aperture would hold no more of the pulse, and only more noise. */
    if (is_cued(bench, need))
        return method_with(bench, need, range,
                           meter_aperture(bench->meter, fmax(least_aperture_s,
                                                             cued_aperture_s(bench, need, range))));
    double seconds = first_aperture(bench, need, range, allowed);
    struct method best = method_with(bench, need, range, seconds);
    while (!is_sound(need, &best) || best.noise > allowed) {
        double longer = next_aperture(bench, need, seconds);
        if (longer <= seconds || (is_sound(need, &best) && seconds >= longest_s))
            break;
        seconds = longer;
        struct method method = method_with(bench, need, range, seconds);
        if (!is_sound(need, &best) || (is_sound(need, &method) && method.noise < best.noise))
            best = method;
    }
    return best;
}

struct method metering_method(const struct metering_bench *bench, const struct metering *need,
                              const struct meter_range *range)
{
    double room = 2 * need->noise - offset_of(need, range);
    double allowed = room > 0 ? fmin(need->noise, room) : need->noise;
    struct method method = quickest_on(bench, need, range, allowed);
    if (method.noise <= allowed)
        return method;
    return quickest_on(bench, need, range, close_to_the_best * method.noise);
}

/* The highest range holds whatever no other does. */
static bool holds_peak(const struct metering *need, const struct meter_range *range,
                       const struct meter_range *highest)
{
    return range->most >= need->peak || range == highest;
}

/* The resistance allowed; or if every range has more, the least that there is. */
static double ohms_allowed(const struct metering *need, const struct meter_range *ranges,
                           size_t count)
{
    double least = INFINITY;
    for (size_t i = 0; i < count; i++)
        if (holds_peak(need, &ranges[i], &ranges[count - 1]))
            least = fmin(least, ranges[i].ohms);
    double most =
        fmin(need->burden_v / need->peak, need->most_ohms > 0 ? need->most_ohms : INFINITY);
    return need->rail ? fmax(least, most) : INFINITY;
}

/* The method of each range that holds the peak within the burden, from the highest range down. */
static size_t list_methods(const struct metering_bench *bench, const struct metering *need,
                           struct method *methods)
{
    size_t range_count, count = 0;
    const struct meter_range *ranges = meter_ranges(bench->meter, function_of(need), &range_count);
    double most_ohms = ohms_allowed(need, ranges, range_count);
    for (size_t i = range_count; i-- > 0;)
        if (holds_peak(need, &ranges[i], &ranges[range_count - 1]) && ranges[i].ohms <= most_ohms)
            methods[count++] = metering_method(bench, need, &ranges[i]);
    return count;
}

/* The change to that range, and the one that will have to follow it. */
static double changes_s(const struct metering_bench *bench, const struct metering *need,
                        const struct meter_range *present, const struct meter_range *range)
{
    double seconds = range == present ? 0 : range_change_s;
    if (range->most < need->next_peak)
        seconds += range_change_s;
    if (range != bench->usual)
        seconds += return_s;
    return seconds;
}

/*
 * The higher range wins a tie, as it has more room for a bad board's current. Where one range is to
 * serve a small current and then a large one, the lower does, for the sake of the small one.
 */
struct method metering_choose(const struct metering_bench *bench, const struct metering *need,
                              const struct meter_range *present)
{
    if (need->range)
        return metering_method(bench, need, need->range);
    struct method methods[METER_MOST_RANGES], best = {0};
    size_t count = list_methods(bench, need, methods);
    double least_error = INFINITY, best_s = INFINITY;
    for (size_t i = 0; i < count; i++)
        least_error = fmin(least_error, error_of(need, &methods[i]));
    double allowed = least_error <= need->noise ? need->noise : close_to_the_best * least_error;
    for (const struct method *method = methods; method < methods + count; method++) {
        double seconds = fmax(1, (double)need->readings) * method->seconds +
                         changes_s(bench, need, present, method->setup.range);
        bool wins = seconds < best_s || (seconds == best_s && need->next_peak > 0);
        if (error_of(need, method) <= allowed && wins) {
            best = *method;
            best_s = seconds;
        }
    }
    return best;
}

/*
 * Gain and offset are the maker's limits, so they add in full. Noise and what is left of a step are
 * independent of each other, so they add as squares.
 */
struct reading metering_reading(const struct method *method, double number, double steady)
{
    const struct meter_range *range = method->setup.range;
    struct reading reading = {
        .value = number * method->scale,
        .gain = range->gain_error + method->scale_error,
        .offset = range->offset_error * range->full_scale * method->scale,
    };
    reading.uncertainty = reading.gain * fabs(reading.value) + reading.offset +
                          method->ripple * fabs(number - steady) +
                          hypot(method->noise, method->unsettled_by);
    return reading;
}
