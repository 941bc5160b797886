#include "drivers/measure/metering.h"

#include "base/memory.h"
#include "tests/support/meter_bench.h"

#include <criterion/criterion.h>
#include <math.h>

static struct meter_bench *wire;
static struct meter *meter;
static struct bench_figures figures;

static void unplug(void)
{
    meter_close(meter);
    if (wire)
        meter_bench_free(wire);
}

TestSuite(metering, .fini = unplug);

/* A quiet bench at 50 Hz, whose meter starts 100 to 120 µs after its trigger. */
static struct metering_bench bench_with(const char *model, double farads)
{
    struct error err;
    unplug();
    wire = meter_bench_new(model);
    meter = meter_open(&wire->link, &wire->clock, &(struct meter_config){0}, 50, &err);
    cr_assert(meter, "%s", err.message);
    figures = (struct bench_figures){100e-6,
                                     120e-6,
                                     .noise = 5e-6,
                                     .hum_a = 2e-6,
                                     .adc_gain = 1,
                                     .clock_rate = 1,
                                     .clock_rate_error = CONTROLLER_CLOCK_ERROR};
    return (struct metering_bench){meter, &figures, 50, farads, PACING_LISTS};
}

static const struct metering channel = {.rail = "VLED",
                                        .peak = 0.106,
                                        .noise = 40e-6,
                                        .burden_v = 0.6,
                                        .readings = 200,
                                        .differential = true};

static const struct metering dot = {.rail = "VINSW",
                                    .peak = 0.0114,
                                    .noise = 4e-6,
                                    .burden_v = 0.5,
                                    .differential = true,
                                    .period_s = 3.7e-3,
                                    .duty = 0.11,
                                    .ripple = 0.008,
                                    .gate_clocks = 4472};

static double range_of(struct method method)
{
    return method.setup.range->full_scale;
}

Test(metering, a_large_capacitor_takes_the_coarser_range_for_its_lower_burden)
{
    struct metering_bench bench = bench_with("34465A", 15e-6);
    cr_assert_eq(range_of(metering_choose(&bench, &channel, NULL)), 0.1);
    bench.most_farads = 700e-6;
    struct method method = metering_choose(&bench, &channel, NULL);
    cr_assert_eq(range_of(method), 1);
    cr_assert_leq(method.noise, channel.noise);
}

Test(metering, a_reading_that_stands_alone_needs_a_range_whose_offset_is_small_enough)
{
    struct metering_bench bench = bench_with("34465A", 700e-6);
    struct metering alone = channel;
    alone.differential = false;
    cr_assert_eq(range_of(metering_choose(&bench, &alone, NULL)), 0.1);
}

Test(metering, the_range_changes_only_when_enough_readings_follow_to_pay_for_it)
{
    struct metering_bench bench = bench_with("34465A", 15e-6);
    struct method fine = metering_choose(&bench, &channel, NULL);
    const struct meter_range *coarse = metering_range_above(meter, &fine.setup);
    struct metering few = channel;
    few.readings = 3;
    cr_assert_eq(metering_choose(&bench, &few, coarse).setup.range, coarse);
    cr_assert_eq(metering_choose(&bench, &channel, coarse).setup.range, fine.setup.range);
}

Test(metering, a_range_that_takes_too_much_of_the_headroom_is_passed_over)
{
    struct metering_bench bench = bench_with("34465A", 15e-6);
    struct metering tight = channel;
    tight.burden_v = 0.2;
    cr_assert_eq(range_of(metering_choose(&bench, &tight, NULL)), 1);
}

Test(metering, hum_beyond_the_noise_allowed_lengthens_the_aperture_towards_a_whole_cycle)
{
    struct metering_bench bench = bench_with("34465A", 1e-6);
    struct metering standby = {.rail = "VCC", .peak = 1e-3, .noise = 5e-6, .burden_v = 0.2};
    cr_assert_lt(metering_choose(&bench, &standby, NULL).setup.aperture_s, 1e-3);
    figures.hum_a = 100e-6;
    cr_assert_float_eq(metering_choose(&bench, &standby, NULL).setup.aperture_s, 0.02, 1e-3);
}

Test(metering, a_need_that_cannot_be_met_costs_no_more_time_than_helps)
{
    struct metering_bench bench = bench_with("34465A", 1e-6);
    struct metering standby = {.rail = "VCC", .peak = 1e-4, .noise = 1e-9, .burden_v = 0.2};
    figures.hum_a = 10e-6;
    struct method method = metering_choose(&bench, &standby, NULL);
    cr_assert_float_eq(method.setup.aperture_s, 0.02, 1e-4);
    cr_assert_geq(metering_reading(&method, 0, 0).uncertainty, 0.1e-6);
}

Test(metering, a_gate_lies_within_the_aperture_however_late_or_early_that_starts)
{
    for (size_t i = 0; meter_model_name(i); i++) {
        struct metering_bench bench = bench_with(meter_model_name(i), 15e-6);
        figures = bench_figures_cautious();
        struct method method = metering_choose(&bench, &dot, NULL);
        if (!method.gated)
            continue;
        cr_assert(!method.unsettled && method.wait_s >= figures.most_latency_s);
        cr_assert_gt(method.setup.aperture_s, method.wait_s + dot.period_s, "%s",
                     meter_name(meter));
        cr_assert(meter_aperture_is_stated(meter, method.setup.aperture_s));
    }
}

Test(metering, a_short_aperture_scales_a_gated_reading_once_it_has_been_measured)
{
    struct metering_bench bench = bench_with("SDM3065X", 1e-6);
    struct metering loose = dot;
    loose.noise = 20e-6;
    cr_assert_float_eq(metering_choose(&bench, &loose, NULL).setup.aperture_s, 0.02, 1e-9);
    figures.apertures[figures.aperture_count++] = (struct true_aperture){0.01, 0.008, 0.007};
    struct method method = metering_choose(&bench, &loose, NULL);
    cr_assert_float_eq(method.setup.aperture_s, 0.01, 1e-9);
    struct reading reading = metering_reading(&method, 1e-3, 0);
    cr_assert_float_eq(reading.value, 1e-3 * 0.008 / dot.period_s, 1e-12);
    cr_assert_gt(reading.gain, 0.007 + CONTROLLER_CLOCK_ERROR);
}

Test(metering, a_pulsed_current_without_a_gate_is_read_over_whole_periods)
{
    struct metering_bench bench = bench_with("34465A", 15e-6);
    struct metering pulsed = channel;
    pulsed.period_s = 2.048e-3;
    pulsed.duty = 0.5;
    pulsed.ripple = 0.01;
    cr_assert_float_eq(metering_choose(&bench, &pulsed, NULL).setup.aperture_s, 2.048e-3, 2e-6);
}

Test(metering, ripple_counts_only_on_the_pulsed_part_of_a_reading)
{
    struct metering_bench bench = bench_with("34461A", 15e-6);
    struct metering pulsed = dot;
    pulsed.gate_clocks = 0;
    pulsed.ripple = 0.1;
    struct method method = metering_choose(&bench, &pulsed, NULL);
    double alone = metering_reading(&method, 1e-3, 0).uncertainty;
    double on_a_load = metering_reading(&method, 11e-3, 10e-3).uncertainty;
    cr_assert_gt(method.ripple, 0.01);
    cr_assert_float_eq(on_a_load - alone, 10e-3 * method.setup.range->gain_error, 1e-12);
}

Test(metering, a_dmm6500_takes_a_short_aperture_only_where_it_needs_no_zero)
{
    struct metering_bench bench = bench_with("DMM6500", 15e-6);
    struct metering alone = channel;
    alone.differential = false;
    cr_assert_lt(metering_choose(&bench, &channel, NULL).setup.aperture_s, 1e-3);
    cr_assert_geq(metering_choose(&bench, &alone, NULL).setup.aperture_s, 0.2 / 50 - 1e-9);
}

/* The ordinary way to state it: a share of the reading, a share of the range, and the noise. */
Test(metering, the_uncertainty_holds_the_makers_accuracy_and_the_noise)
{
    struct metering_bench bench = bench_with("34461A", 0);
    struct metering need = {.point = "U1.VREG33", .peak = 6, .noise = 5e-3};
    need.least_aperture_s = 0.02;
    struct method method = metering_choose(&bench, &need, NULL);
    const struct meter_range *range = method.setup.range;
    double expected =
        3.3 * range->gain_error + range->full_scale * (range->offset_error + 3 * figures.noise);
    cr_assert_float_eq(metering_reading(&method, 3.3, 0).uncertainty, expected, 1e-9);
}

/* A channel at half duty, whose pulse begins 0.25 ms after its cue. */
static struct metering cued_channel(void)
{
    struct metering need = channel;
    need.noise = 0.5e-3;
    need.period_s = 2.048e-3;
    need.duty = 0.5;
    need.ripple = 0.03;
    need.least_lead_s = need.most_lead_s = 0.25e-3;
    return need;
}

Test(metering, a_cued_aperture_holds_the_whole_pulse_and_less_than_a_period)
{
    struct metering_bench bench = bench_with("34465A", 15e-6);
    struct metering need = cued_channel();
    struct method method = metering_choose(&bench, &need, NULL);
    cr_assert(method.cued && metering_meets(&need, &method));
    cr_assert_leq(method.wait_s + figures.most_latency_s, 0.25e-3);
    cr_assert_gt(method.wait_s + figures.least_latency_s + method.setup.aperture_s, 1.274e-3);
    cr_assert_lt(method.setup.aperture_s, need.period_s);
    cr_assert_float_eq(method.scale, method.setup.aperture_s / need.period_s, 1e-9);
}

Test(metering, a_cue_is_no_use_with_a_slow_rail_or_a_long_shortest_aperture)
{
    struct metering need = cued_channel();
    struct metering_bench bench = bench_with("34465A", 700e-6);
    struct method method = metering_choose(&bench, &need, NULL);
    cr_assert_not(metering_meets(&need, &method));
    bench = bench_with("34461A", 15e-6);
    method = metering_choose(&bench, &need, NULL);
    cr_assert_not(metering_meets(&need, &method));
}

Test(metering, a_lone_reading_keeps_to_the_usual_range_if_that_is_good_enough)
{
    struct metering_bench bench = bench_with("34465A", 1.5e-6);
    struct metering standby = {.rail = "VCC", .peak = 300e-6, .noise = 37e-6, .burden_v = 0.2};
    bench.usual = metering_range_for(meter, METER_AMPS, 0.01);
    cr_assert_eq(metering_choose(&bench, &standby, NULL).setup.range, bench.usual);
    standby.noise = 0.1e-6;
    cr_assert_lt(range_of(metering_choose(&bench, &standby, NULL)), 0.01);
}
