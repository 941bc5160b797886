/*
 * Whether all of an LED rail's current goes through the meter, and without losing too much voltage.
 *
 * A bypass relay that stays closed shares the current with the meter, so every LED reads low, just
 * as with a wrong resistor. But a sink draws the same current on any range of the meter, while the
 * meter's share of a divided current falls as its burden rises. So one load is read on two ranges.
 *
 * A sink that is short of voltage also draws less behind a higher burden. That is ruled out in one
 * of two ways: the burden's voltage is too small to explain the change even for a bare diode; or
 * the load is compared at a dim level, and draws clearly more at its rated one, so has voltage to
 * spare.
 */
#include "drivers/lighting.h"
#include "drivers/steps/cross_check.h"
#include "drivers/steps/survey.h"

#include <math.h>
#include <stdlib.h>

/* Our own choices. */
static const double wanted_load_a = 0.05; /* of a matrix, whose dots draw too little one by one */
static const double ripple = 0.01;
static const double least_seen_share = 0.2; /* of the nominal load; less is far too low */
static const double least_offset = 20e-6;   /* of a range, even if the station file gives it none */
static const double least_rise = 1.25;      /* from the dim level to the rated one */
static const double least_burden_ratio = 2; /* between the two ranges */
static const double most_finer_drop_v = 0.3;   /* on a range that the nominal load would overload */
static const double most_drift = 0.02;         /* of a sink, from one reading to the next */
static const double most_share_per_volt = 0.1; /* twice what any of the datasheets allows a sink */
/* kT/q. No load's current grows faster with its voltage than by a factor of e for each of these. */
static const double thermal_v = 0.025;
/* The monitors' samples fall on a scan's slots at random, so their mean is good only to this. */
static const double sampling_margin = 1.25;
enum { DIM_DIVISOR = 3, DROP_SAMPLES = 16 };

struct load {
    const struct rail *rail;
    struct picture dim, rated;
    struct metering need; /* of the rated picture */
};

/* The load on one range. Currents are less the dark one, but for `gross`. */
struct trial {
    const struct meter_range *range;
    struct reading dim, rated, gross;
    struct reading drop_v; /* from the supply to the board, at the rated level */
};

static const struct led *strongest_led(const struct test *test, struct leds leds)
{
    const struct led *strongest = leds.items[0];
    for (size_t i = 1; i < leds.count; i++)
        if (survey_of(test, leds.items[i])->amps.value > survey_of(test, strongest)->amps.value)
            strongest = leds.items[i];
    return strongest;
}

/* That LED; or on a scanned chip, its whole sink and as many more as are needed. */
static struct leds leds_for_load(const struct led *strongest, struct arena *arena)
{
    const struct device *device = strongest->device;
    struct leds chosen = {0};
    if (lighting_frame_s(device) == 0) {
        leds_add(&chosen, strongest, arena);
        return chosen;
    }
    double sinks = ceil(wanted_load_a / device_rated_a(device));
    for (size_t i = 0; i < device->leds.count; i++) {
        const struct led *led = device->leds.items[i];
        if (abs((int)led->sink_index - (int)strongest->sink_index) < sinks / 2)
            leds_add(&chosen, led, arena);
    }
    return chosen;
}

static bool choose_load(struct test *test, const struct rail *rail, struct load *load,
                        struct error *err)
{
    const struct led *strongest =
        strongest_led(test, leds_on_rail(test->plan->leds, rail, &test->scratch));
    const struct device *device = strongest->device;
    struct leds leds = leds_for_load(strongest, &test->scratch);
    struct setting rated = device->chip->dimming.rated, dim = rated;
    dim.level = (unsigned)fmax(device->least_level, (double)rated.level / DIM_DIVISOR);
    if (lighting_frame_s(device) > 0 && !lighting_count_clock(test, device, err))
        return false;
    *load = (struct load){.rail = rail,
                          .dim = picture_of(leds, dim, &test->scratch),
                          .rated = picture_of(leds, rated, &test->scratch)};
    load->need = lighting_metering(test, &load->rated, 1, ripple);
    return true;
}

/* The noise is kept below the range's own offset, however much the caller could bear. */
static struct metering need_on_range(const struct test *test, const struct load *load,
                                     const struct meter_range *range, double noise_a)
{
    struct metering need = load->need;
    need.range = range;
    need.peak = range->full_scale;
    need.burden_v = INFINITY;
    need.differential = false;
    need.noise = fmin(noise_a, fmax(range->offset_error, least_offset) * range->full_scale);
    need.least_aperture_s = fmax(need.least_aperture_s, 1 / test->instruments->mains_hz);
    return need;
}

/* Another load is in the dark reading too, which so shows how much of its swing the meter sees. */
static double wander_a(const struct rail *rail, struct reading dark)
{
    const struct other_load *other = &rail->other_load;
    double share = other->least_a > 0 ? (dark.value + dark.uncertainty) / other->least_a : 1;
    return other->varies_a * fmin(share, 1);
}

static bool try_range(struct test *test, const struct load *load, double noise_a,
                      struct trial *trial, struct error *err)
{
    struct metering need = need_on_range(test, load, trial->range, noise_a);
    struct reading dark, dim, supply_v[DROP_SAMPLES], rail_v[DROP_SAMPLES];
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    timed_list_read_meter(test->list, &dark);
    lighting_show(test, load->dim);
    timed_list_read_meter(test->list, &dim);
    lighting_show(test, load->rated);
    timed_list_read_meter(test->list, &trial->gross);
    for (size_t i = 0; i < DROP_SAMPLES; i++) {
        timed_list_read_monitor(test->list, load->rail, ADC_SUPPLY, &supply_v[i]);
        timed_list_read_monitor(test->list, load->rail, ADC_RAIL, &rail_v[i]);
    }
    lighting_go_dark(test);
    if (!timed_list_run(test->list, err))
        return false;
    trial->dim = reading_minus(dim, dark);
    trial->rated = reading_minus(trial->gross, dark);
    trial->dim.uncertainty += wander_a(load->rail, dark);
    trial->rated.uncertainty += wander_a(load->rail, dark);
    trial->drop_v =
        reading_minus(reading_mean(supply_v, DROP_SAMPLES), reading_mean(rail_v, DROP_SAMPLES));
    trial->drop_v.uncertainty = fmax(trial->drop_v.uncertainty, supply_v[0].uncertainty);
    return true;
}

static double least_of(struct reading reading)
{
    return reading.value - reading.uncertainty;
}

static double most_of(struct reading reading)
{
    return reading.value + reading.uncertainty;
}

/* The next range up that has far less burden than this one; or else this one. */
static const struct meter_range *coarser_range(const struct meter *meter,
                                               const struct meter_range *usual)
{
    size_t count;
    const struct meter_range *ranges = meter_ranges(meter, METER_AMPS, &count);
    for (const struct meter_range *range = usual + 1; range < ranges + count; range++)
        if (range->ohms * least_burden_ratio <= usual->ohms)
            return range;
    return usual;
}

/* The next lower range with far more burden, if the reading fits in it; otherwise NULL. */
static const struct meter_range *finer_range(const struct meter *meter, const struct load *load,
                                             const struct trial *trial)
{
    size_t count;
    const struct meter_range *ranges = meter_ranges(meter, METER_AMPS, &count);
    double peak_a = most_of(trial->gross) / picture_draw(load->rated, load->rail).duty;
    for (size_t i = (size_t)(trial->range - ranges); i-- > 0;) {
        const struct meter_range *range = &ranges[i];
        if (range->ohms < least_burden_ratio * trial->range->ohms)
            continue;
        bool fits = peak_a < range->full_scale && peak_a * range->ohms < most_finer_drop_v;
        return fits ? range : NULL;
    }
    return NULL;
}

static bool reads_its_load(const struct load *load, const struct trial *trial)
{
    return trial->rated.value > least_seen_share * picture_draw(load->rated, load->rail).mean_a;
}

/* With a bypass closed, the drop belongs to a current that the meter does not see. */
static void judge_drop(struct test *test, const struct load *load, const struct trial *trial)
{
    double most_v = sampling_margin * most_of(trial->gross) * metering_most_ohms(trial->range);
    if (reads_its_load(load, trial) && least_of(trial->drop_v) > most_v)
        test->doubt = arena_printf(
            &test->evidence->arena,
            "%s loses %s at %s on its way through the meter; check the meter's current leads and "
            "this rail's relay, or give the burden of the %s range under meter.accuracy in the "
            "station file",
            load->rail->name, quantity_show(trial->drop_v.value, "V").text,
            quantity_show(trial->gross.value, "A").text,
            quantity_show(trial->range->full_scale, "A").text);
}

/* Whether the load could draw that much more with the high range's burden taken away. */
static bool load_explains(const struct load *load, const struct trial *high,
                          const struct trial *low)
{
    double ohms = metering_most_ohms(high->range);
    double peak_a = most_of(high->gross) / picture_draw(load->rated, load->rail).duty;
    double diode_gain = most_drift + exp(peak_a * ohms / thermal_v);
    if (least_of(low->rated) > diode_gain * most_of(high->rated))
        return false;
    bool has_voltage_to_spare = least_of(high->rated) > least_rise * most_of(high->dim);
    double sink_gain = 1 + most_drift + most_share_per_volt * most_of(high->dim) * ohms;
    return !has_voltage_to_spare || least_of(low->dim) <= sink_gain * most_of(high->dim);
}

/* `high` is the trial with the higher burden. */
static void judge_bypass(struct test *test, const struct load *load, const struct trial *high,
                         const struct trial *low)
{
    if (least_of(low->rated) > 0 && !load_explains(load, high, low))
        test->doubt = arena_printf(
            &test->evidence->arena,
            "the same load on %s reads %s on the meter's %s range and %s on its %s range, so part "
            "of the current goes round the meter; check that this rail's bypass relay opens",
            load->rail->name, quantity_show(high->rated.value, "A").text,
            quantity_show(high->range->full_scale, "A").text,
            quantity_show(low->rated.value, "A").text,
            quantity_show(low->range->full_scale, "A").text);
}

/* Reads the load on the range of `high`, and compares that with a trial on less burden. */
static bool compare_on_range(struct test *test, const struct load *load, struct trial *high,
                             const struct trial *low, struct error *err)
{
    if (!try_range(test, load, ripple * fmax(low->rated.value, low->rated.uncertainty), high, err))
        return false;
    judge_drop(test, load, high);
    judge_bypass(test, load, high, low);
    return true;
}

/*
 * The coarse range comes first, as too much burden could take the rail down. A load that reads far
 * too low may be lost in that range's noise, so then a finer range is tried as well.
 */
bool meter_path_check(struct test *test, const struct rail *rail, struct error *err)
{
    const struct meter *meter = test->instruments->meter;
    struct load load;
    if (!choose_load(test, rail, &load, err))
        return false;
    struct trial usual = {.range = metering_range_for(meter, METER_AMPS, load.need.peak)};
    struct trial coarse = {.range = coarser_range(meter, usual.range)};
    bool has_coarse = coarse.range != usual.range;
    if (!try_range(test, &load, INFINITY, &coarse, err))
        return false;
    judge_drop(test, &load, &coarse);
    if (!has_coarse)
        usual = coarse;
    else if (!test->doubt && !compare_on_range(test, &load, &usual, &coarse, err))
        return false;
    if (test->doubt || reads_its_load(&load, &usual) || least_of(usual.rated) <= 0)
        return true;

    struct trial fine = {.range = finer_range(meter, &load, &usual)};
    if (fine.range)
        return compare_on_range(test, &load, &fine, &usual, err);
    if (!has_coarse)
        return true;
    /* This meter has no finer range, so the coarse one must read for longer. */
    if (!try_range(test, &load, ripple * usual.rated.value, &coarse, err))
        return false;
    judge_bypass(test, &load, &usual, &coarse);
    return true;
}
