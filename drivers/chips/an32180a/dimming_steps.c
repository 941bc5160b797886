/* The steps that test what sets a dot's current: its brightness bits, IMAX and PWM. */
#include "drivers/chips/an32180a/an32180a.h"

#include <math.h>

static const double noise_a = 20e-6;

/* The first dot of those in the mask that draws current, or -1. */
static int first_alive(struct test *test, unsigned dots)
{
    for (int i = 0; dots >> i; i++)
        if (dots >> i & 1 && an_is_alive(test, (size_t)i))
            return i;
    return -1;
}

/* A change may wait for the next frame. */
static void read_scanned(struct test *test, struct reading *amps)
{
    const struct an_state *state = test->state;
    timed_list_wait(test->list, AN_FRAME_CLOCKS / fmax(state->clock_hz, 1.92e6), COST_SETTLING);
    timed_list_read_meter(test->list, amps);
}

enum { BIT, STEP, ZERO };

static bool plan_dac(struct plan *plan, struct step *step, struct error *err)
{
    struct an_dots dots = an_dots(plan);
    double lsb = an_amps(&plan->board, AN_RATED_IMAX, 1);
    size_t sinks = 0;
    (void)err;
    for (unsigned pin = 0; pin < AN_PINS; pin++)
        sinks += an_dots_on_sink(&dots, pin) != 0;
    step_expect(step, BIT, AN_LEVEL_BITS * sinks, 0.6, 1.4);
    step_expect(step, STEP, sinks, 0, 2 * lsb);
    step_expect(step, ZERO, 1, -INFINITY, lsb * AN_SCAN_DUTY / 3);
    return true;
}

/* Finds the dots that draw current at brightness 0, one at a time. */
static bool find_stuck_bits(struct test *test, const struct step *step, struct error *err)
{
    const struct an_dots *dots = &((const struct an_state *)test->state)->dots;
    struct reading dark, amps[AN_DOTS];
    unsigned stuck = 0;
    an_scan(test, true);
    read_scanned(test, &dark);
    for (size_t i = 0; i < dots->count; i++) {
        an_set_dot(test, &dots->items[i], 0, 256);
        read_scanned(test, &amps[i]);
        an_set_dot(test, &dots->items[i], 0, 0);
    }
    an_scan(test, false);
    if (!an_run(test, err))
        return false;
    for (size_t i = 0; i < dots->count; i++)
        stuck |= (unsigned)(amps[i].value - dark.value > step->limits[ZERO].high) << i;
    an_blame_dots(test, stuck, "dac", "draws current at brightness 0: a bit is stuck high");
    return true;
}

/* Each dot has a register of its own. With all at 0 and PWM off, any bit that is stuck shows. */
static bool test_zero(struct test *test, const struct step *step, bool *passed, struct error *err)
{
    struct reading dark, zero;
    if (!an_meter_scanned(test, 1, 0.1, err))
        return false;
    an_scan(test, true);
    read_scanned(test, &dark);
    for (unsigned i = 0; i < 2; i++)
        an_write(test, AN_PWMEN + i, 0);
    read_scanned(test, &zero);
    for (unsigned i = 0; i < 2; i++)
        an_write(test, AN_PWMEN + i, 0xFF);
    an_scan(test, false);
    if (!an_run(test, err))
        return false;
    *passed = test_record(test, ZERO, "U1", reading_minus(zero, dark)) || test->doubt;
    return *passed || find_stuck_bits(test, step, err);
}

/* Full scale, each bit cleared from it, and the datasheet's step. */
static const unsigned levels[] = {15, 14, 13, 11, 7, AN_RATED_LEVEL};
enum { AT_FULL = 0, AT_11 = 3, AT_10 = 5 };

static bool judge_sink(struct test *test, unsigned pin, const struct reading *amps,
                       struct reading rated)
{
    static const char *const names[] = {"dac_bit0", "dac_bit1", "dac_bit2", "dac_bit3"};
    bool passed = test_record(test, STEP, an_pins[pin], reading_minus(amps[AT_11], amps[AT_10]));
    for (unsigned bit = 0; bit < AN_LEVEL_BITS; bit++) {
        struct reading ideal = reading_times(rated, (double)(1U << bit) / AN_RATED_LEVEL);
        passed &= test_record_as(test, BIT, names[bit], an_pins[pin],
                                 reading_over(reading_minus(amps[AT_FULL], amps[bit + 1]), ideal));
    }
    return passed || test->doubt;
}

static bool run_dac(struct test *test, const struct step *step, struct error *err)
{
    const struct an_state *state = test->state;
    struct reading amps[AN_PINS][COUNT(levels)];
    int chosen[AN_PINS];
    bool no_bit_stuck_high;
    if (!an_surveyed(test, err) || !an_meter_steady(test, noise_a, err))
        return false;
    for (unsigned pin = 0; pin < AN_PINS; pin++) {
        chosen[pin] = first_alive(test, an_dots_on_sink(&state->dots, pin));
        if (chosen[pin] < 0)
            continue;
        an_hold(test, &state->dots.items[chosen[pin]], levels[0]);
        for (size_t i = 0; i < COUNT(levels); i++) {
            if (i > 0)
                an_write(test, AN_BRT + an_setting_dot(pin), levels[i] << 4);
            timed_list_read_meter(test->list, &amps[pin][i]);
        }
    }
    an_release(test);
    if (!an_run(test, err) || !test_zero(test, step, &no_bit_stuck_high, err))
        return false;
    for (unsigned pin = 0; pin < AN_PINS; pin++)
        if (chosen[pin] >= 0 &&
            !judge_sink(test, pin, amps[pin], state->survey[chosen[pin]].amps) && no_bit_stuck_high)
            test_blame(test, "dac", an_pins[pin], "its brightness bits have the wrong weights");
    return true;
}

const struct step_kind an_dac_bits = {
    .name = "dac_bits",
    .help = "Clears each brightness bit on each sink, and scans every dot at brightness 0",
    .measures = {[BIT] = {"dac_bit", "The drop in current over the bit's ideal weight", "ratio",
                          "dac", .symptom = true},
                 [STEP] = {"dac_step", "From brightness 10 to 11", "A", "dac", .symptom = true},
                 [ZERO] = {"dac_zero", "The mean current at brightness 0", "A", "dac",
                           .symptom = true}},
    .catches = "dac-bit",
    .plan = plan_dac,
    .run = run_dac,
};

enum { IMAX_SETTINGS = 8, IMAX_LEVEL = 7 };

static bool plan_imax(struct plan *plan, struct step *step, struct error *err)
{
    (void)plan, (void)err;
    /* The datasheet has no figure. The two highest settings are 12.5 % apart. */
    step_expect(step, 0, IMAX_SETTINGS - 1, 0.94, 1.06);
    return true;
}

static bool run_imax(struct test *test, const struct step *step, struct error *err)
{
    const struct an_state *state = test->state;
    struct reading dark, amps[IMAX_SETTINGS];
    (void)step;
    if (!an_surveyed(test, err) || !an_meter_steady(test, noise_a, err))
        return false;
    int chosen = first_alive(test, (1U << state->dots.count) - 1);
    if (chosen < 0)
        return true;
    const struct an_dot *dot = &state->dots.items[chosen];
    an_hold_anode(test, (int)dot->anode);
    timed_list_read_meter(test->list, &dark);
    an_hold(test, dot, IMAX_LEVEL);
    for (unsigned imax = 0; imax < IMAX_SETTINGS; imax++) {
        an_set_imax(test, imax);
        timed_list_read_meter(test->list, &amps[imax]);
    }
    an_release(test);
    an_set_imax(test, AN_RATED_IMAX);
    if (!an_run(test, err))
        return false;
    struct reading rated = reading_minus(amps[AN_RATED_IMAX], dark);
    for (unsigned imax = 0; imax < IMAX_SETTINGS; imax++) {
        struct reading ideal = reading_times(rated, (imax + 1.0) / (AN_RATED_IMAX + 1));
        if (imax != AN_RATED_IMAX)
            test_record_as(test, 0, arena_printf(&test->evidence->arena, "imax%u", imax), "U1",
                           reading_over(reading_minus(amps[imax], dark), ideal));
    }
    return true;
}

const struct step_kind an_imax = {
    .name = "imax",
    .help = "Measures one dot at brightness 7 with each IMAX setting",
    .measures = {{"imax", "The current over the ideal, scaled from IMAX 3", "ratio", "current",
                  .symptom = true}},
    .plan = plan_imax,
    .run = run_imax,
};

static bool plan_pwm(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    step_expect(step, 0, plan->layout.cell_count, 0.63, 0.87);
    return true;
}

static bool run_pwm(struct test *test, const struct step *step, struct error *err)
{
    const struct an_state *state = test->state;
    const struct an_dots *dots = &state->dots;
    const double share = 0.75, ripple = fmin(limits_tolerance(step->limits[0]), 0.1) / share / 5;
    struct reading dark, amps[AN_DOTS];
    if (!an_surveyed(test, err) || !an_meter_scanned(test, share, ripple, err))
        return false;
    an_scan(test, true);
    read_scanned(test, &dark);
    for (size_t i = 0; i < dots->count; i++) {
        an_write(test, AN_BRT + dots->items[i].index, AN_RATED_LEVEL << 4);
        an_write(test, AN_DT + dots->items[i].index, (unsigned)(256 * share));
        read_scanned(test, &amps[i]);
        an_write(test, AN_RST, AN_RAMRST);
    }
    an_scan(test, false);
    if (!an_run(test, err))
        return false;
    for (size_t i = 0; i < dots->count; i++)
        if (an_is_alive(test, i))
            test_record(test, 0, dots->items[i].location,
                        reading_over(reading_minus(amps[i], dark),
                                     reading_times(state->survey[i].amps, AN_SCAN_DUTY)));
    return true;
}

const struct step_kind an_pwm = {
    .name = "pwm",
    .help = "Measures each dot in the scan at three quarters duty",
    .measures = {{"pwm", "The mean current over that of a whole slot", "ratio", "pwm",
                  .symptom = true}},
    .plan = plan_pwm,
    .run = run_pwm,
};
