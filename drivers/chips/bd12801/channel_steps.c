/* The steps that measure each channel: its current, its pin, its DAC and its PWM. */
#include "drivers/chips/bd12801/bd12801.h"

#include <math.h>

/* Below this a channel is dead, and no ratio to its current means anything. */
static const double dead_a = 2e-3;

static struct reading *readings(struct test *test, size_t count)
{
    return arena_alloc(&test->evidence->arena, count * sizeof(struct reading));
}

static bool plan_dark(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    /* The datasheet has no figure; this is far below any current that makes an LED glow evenly. */
    step_expect(step, 0, 1, -INFINITY, 55e-6 + 5e-6 * plan->board.chips);
    return true;
}

/* A leak holds its pin down, so that the pin moves less than the others when it is lit. */
static bool locate_leaks(struct test *test, const struct reading *off, double amps,
                         struct error *err)
{
    const struct bd_state *state = test->state;
    const struct layout *layout = &test->plan->layout;
    double swings[BD_MOST_CELLS];
    size_t count = 0;
    if (!bd_surveyed(test, err))
        return false;
    for (size_t i = 0; i < layout->cell_count; i++)
        if (isfinite(off[i].value))
            swings[count++] = off[i].value - state->survey[i].pin.value;
    double usual = median(swings, count);
    for (size_t i = 0; i < layout->cell_count; i++)
        if (off[i].value - state->survey[i].pin.value < usual - 4 * off[i].uncertainty)
            test_blame(test, "leak", layout->cells[i].location,
                       "it conducts while off; VLED draws %s with every channel off",
                       show(amps, "A").text);
    return true;
}

static bool run_dark(struct test *test, const struct step *step, struct error *err)
{
    const struct bd_state *state = test->state;
    const struct layout *layout = &test->plan->layout;
    double limit = limits_tolerance(step->limits[0]);
    struct reading amps, *off = readings(test, layout->cell_count);
    if (!bd_ready(test, BD_LIT, err))
        return false;
    /* A leak that the coarse reading has shown must not meet a fine range's burden. */
    struct metering need = {.rail = "VLED",
                            .peak = fmax(10 * limit, 2 * state->dark.value),
                            .noise = limit / 8,
                            .burden_v = 0.2};
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    timed_list_read_meter(test->list, &amps);
    if (!timed_list_run(test->list, err))
        return false;
    if (test_record(test, 0, "VLED", amps) || test->doubt)
        return true;
    for (size_t i = 0; i < layout->cell_count; i++)
        timed_list_read_probe(test->list, layout->cells[i].location, &off[i]);
    return timed_list_run(test->list, err) && locate_leaks(test, off, amps.value, err);
}

const struct step_kind bd_dark_current = {
    .name = "dark_current",
    .help = "Measures the current into VLED with every channel off",
    .measures = {{"dark_current", "The whole board's leakage", "A", "leak", .symptom = true}},
    .catches = "leak stuck-on ground",
    .plan = plan_dark,
    .run = run_dark,
};

enum { CURRENT, MATCHING };

static bool plan_current(struct plan *plan, struct step *step, struct error *err)
{
    struct limits limits = bd_channel_limits(&plan->board);
    double tolerance = bd_tolerance(&plan->board);
    (void)err;
    step_expect(step, CURRENT, plan->layout.cell_count, limits.low, limits.high);
    step_expect(step, MATCHING, plan->layout.cell_count, -tolerance, tolerance);
    return true;
}

/* Judges one chip's channels. When they are wrong together, the cause is what they share. */
static void judge_chip(struct test *test, size_t first, size_t count)
{
    const struct bd_state *state = test->state;
    const struct cell *cells = test->plan->layout.cells + first;
    const struct bd_flags *flags = &state->flags[cells->row];
    double sorted[BD_CHANNELS], full_scale = bd_full_scale(test->board);
    struct reading amps[BD_CHANNELS], live[BD_CHANNELS];
    size_t alive = 0;
    for (size_t i = 0; i < count; i++) {
        amps[i] = state->survey[first + i].amps;
        sorted[i] = amps[i].value;
        if (amps[i].value > dead_a)
            live[alive++] = amps[i]; /* in the mean, a dead one would fail all the others */
    }
    struct reading mean = reading_mean(live, alive);
    double usual = median(sorted, count);
    size_t wrong_alike = 0, wrong = 0;
    for (size_t i = 0; i < count; i++) {
        if (alive) {
            struct reading share = reading_over(amps[i], mean);
            share.value -= 1;
            test_record(test, MATCHING, cells[i].location, share);
        }
        if (test_record(test, CURRENT, cells[i].location, amps[i]) || test->doubt)
            continue;
        wrong++;
        if (flags->open >> cells[i].column & 1)
            test_blame(test, "open", cells[i].location, "it draws %s and the chip flags it as open",
                       show(amps[i].value, "A").text);
        else if (fabs(amps[i].value - usual) < fmax(usual, full_scale) * bd_tolerance(test->board))
            wrong_alike++;
    }
    if (wrong && flags->iset)
        test_blame(test, "iset", cells->parents[0], "the chip flags its ISET resistor as shorted");
    else if (wrong_alike >= 2 && usual < dead_a)
        test_blame(test, "iset", cells->parents[0],
                   "no channel sinks current; its ISET resistor looks open");
    else if (wrong_alike >= 2 && 4 * wrong_alike >= count)
        test_blame(test, "iset", cells->parents[0],
                   "its channels all give about %s, as if the ISET resistor were %s and not %s",
                   show(usual, "A").text,
                   show(test->board->riset_ohm * full_scale / usual, "Ω").text,
                   show(test->board->riset_ohm, "Ω").text);
}

static bool run_current(struct test *test, const struct step *step, struct error *err)
{
    const struct layout *layout = &test->plan->layout;
    (void)step;
    if (!bd_ready(test, BD_LIT, err) || !bd_survey(test, err))
        return false;
    for (size_t first = 0, end = 0; first < layout->cell_count; first = end) {
        while (end < layout->cell_count && layout->cells[end].row == layout->cells[first].row)
            end++;
        judge_chip(test, first, end - first);
    }
    return true;
}

const struct step_kind bd_current = {
    .name = "current",
    .help = "Measures each channel alone at full scale",
    .measures = {[CURRENT] = {"current", "Less the dark current", "A", .finding = "current"},
                 [MATCHING] = {"matching", "From the chip's mean", "ratio", "current",
                               .symptom = true}},
    .catches = "gain open iset iset-open iset-short",
    .plan = plan_current,
    .run = run_current,
};

enum { PIN_VOLTAGE, ISOLATION };

static bool is_probed_pair(const struct plan *plan, size_t i)
{
    const struct cell *cell = &plan->layout.cells[i];
    return i + 1 < plan->layout.cell_count && cell[1].row == cell->row &&
           names_have(&plan->board.probes, cell->location) &&
           names_have(&plan->board.probes, cell[1].location);
}

static bool plan_pins(struct plan *plan, struct step *step, struct error *err)
{
    const double margin_v = 0.3;
    size_t pins = 0, pairs = 0;
    for (size_t i = 0; i < plan->layout.cell_count; i++) {
        pins += names_have(&plan->board.probes, plan->layout.cells[i].location);
        pairs += is_probed_pair(plan, i);
    }
    step_expect(step, PIN_VOLTAGE, pins, BD_LEAST_PIN_V - margin_v,
                bd_good_pin_volts(&plan->board).high + margin_v);
    step_expect(step, ISOLATION, pairs, margin_v, INFINITY);
    return pins || fail(err, BLAME_INPUT, "it needs LED pins among board.probes");
}

/* A pin that is really at 0 V sinks no current, and the chip flags it. */
static bool probes_touch(const struct test *test, struct error *err)
{
    const struct bd_state *state = test->state;
    for (size_t i = 0; i < test->plan->layout.cell_count; i++) {
        const struct cell *cell = &test->plan->layout.cells[i];
        if (reading_is_nil(state->survey[i].pin) &&
            state->survey[i].amps.value > bd_channel_limits(test->board).low &&
            !(state->flags[cell->row].open >> cell->column & 1))
            return blame_probe(cell->location, err);
    }
    return true;
}

static bool run_pins(struct test *test, const struct step *step, struct error *err)
{
    const struct bd_state *state = test->state;
    const struct layout *layout = &test->plan->layout;
    if (!bd_surveyed(test, err) || !probes_touch(test, err))
        return false;
    for (size_t i = 0; i < layout->cell_count; i++) {
        const struct cell *cell = &layout->cells[i];
        const struct bd_lit *lit = &state->survey[i];
        if (isnan(lit->pin.value))
            continue;
        if (!test_record(test, PIN_VOLTAGE, cell->location, lit->pin) && !test->doubt) {
            bool high = lit->pin.value > step->limits[PIN_VOLTAGE].low + 2 * lit->pin.uncertainty;
            test_blame(test, high ? "short" : "open", cell->location,
                       "its pin is at %s when lit: %s", show(lit->pin.value, "V").text,
                       high ? "the string drops too little" : "the string drops too much");
        }
        if (!is_probed_pair(test->plan, i))
            continue;
        /* A bridged neighbour follows this pin, and is where it would be if lit itself. */
        struct reading from_here = reading_minus(lit->next_pin, lit->pin);
        struct reading from_own = reading_minus(lit->next_pin, lit[1].pin);
        from_here.value = fmax(fabs(from_here.value), fabs(from_own.value));
        if (!test_record(test, ISOLATION, cell->location, from_here) && !test->doubt)
            test_also(
                test,
                test_blame(test, "bridge", cell->location, "%s moves with it", cell[1].location),
                cell[1].location);
    }
    return true;
}

const struct step_kind bd_pin_voltages = {
    .name = "pin_voltages",
    .help = "Samples each probed pin, and the next one, while its channel is lit",
    .measures = {[PIN_VOLTAGE] = {"pin_voltage", "Of the lit channel", "V", .finding = "voltage"},
                 [ISOLATION] = {"isolation", "How far the next pin stays from it", "V",
                                .finding = "bridge"}},
    .catches = "bridge short open",
    .plan = plan_pins,
    .run = run_pins,
};

/* A bit is tested by clearing it from full scale, which must leave the rated 20 mA. */
static unsigned testable_bits(const struct board *board)
{
    unsigned bits = 0;
    while (bits < 8 && (BD_FULL_CODE ^ 1U << bits) >= bd_lowest_code(board))
        bits++;
    return bits;
}

static bool plan_dac(struct plan *plan, struct step *step, struct error *err)
{
    unsigned bits = testable_bits(&plan->board);
    (void)err;
    if (bits < 8)
        plan_warn(plan, "LCDAC bits from %u up go untested: clearing one leaves under %s", bits,
                  show(BD_LEAST_A, "A").text);
    step_expect(step, 0, bits * plan->layout.cell_count, 0.6, 1.4);
    return true;
}

static bool is_alive(struct test *test, const struct cell *cell, struct reading amps)
{
    if (amps.value < dead_a)
        test_blame(test, "current", cell->location, "it draws only %s", show(amps.value, "A").text);
    return amps.value >= dead_a;
}

static bool run_dac(struct test *test, const struct step *step, struct error *err)
{
    static const char *const names[] = {"dac_bit0", "dac_bit1", "dac_bit2", "dac_bit3",
                                        "dac_bit4", "dac_bit5", "dac_bit6", "dac_bit7"};
    const struct layout *layout = &test->plan->layout;
    unsigned bits = testable_bits(test->board);
    struct reading dark, *amps = readings(test, layout->cell_count * (bits + 1));
    (void)step;
    if (!bd_ready(test, BD_LIT, err))
        return false;
    struct metering need = bd_channel_metering(test);
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    bd_all_dark(test);
    timed_list_read_meter(test->list, &dark);
    /* Full scale comes right before the smallest bit, which has the least room for drift. */
    for (size_t i = 0; i < layout->cell_count * (bits + 1); i++) {
        unsigned cleared = 1U << i % (bits + 1) >> 1;
        bd_light(test, &layout->cells[i / (bits + 1)], BD_FULL_CODE ^ cleared, BD_FRAME_CLOCKS);
        timed_list_read_meter(test->list, &amps[i]);
    }
    bd_all_dark(test);
    if (!timed_list_run(test->list, err))
        return false;
    for (size_t i = 0; i < layout->cell_count; i++, amps += bits + 1) {
        struct reading full = reading_minus(amps[0], dark);
        for (unsigned bit = 0; bit < bits && is_alive(test, &layout->cells[i], full); bit++)
            test_record_as(test, 0, names[bit], layout->cells[i].location,
                           reading_over(reading_minus(amps[0], amps[bit + 1]),
                                        reading_times(full, (1U << bit) / 256.0)));
    }
    return true;
}

const struct step_kind bd_dac_bits = {
    .name = "dac_bits",
    .help = "Clears each LCDAC bit of each channel in turn",
    .measures = {{"dac_bit", "The drop in current over the bit's ideal weight", "ratio",
                  .finding = "dac"}},
    .catches = "dac-bit",
    .plan = plan_dac,
    .run = run_dac,
};

static bool plan_pwm(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    step_expect(step, 0, plan->layout.cell_count, 0.43, 0.57);
    return true;
}

static bool run_pwm(struct test *test, const struct step *step, struct error *err)
{
    const struct bd_state *state = test->state;
    const struct layout *layout = &test->plan->layout;
    struct reading dark, *amps = readings(test, layout->cell_count);
    if (!bd_surveyed(test, err))
        return false;
    struct metering need = bd_channel_metering(test);
    need.period_s = BD_FRAME_S;
    need.duty = 0.5;
    need.ripple = fmin(limits_tolerance(step->limits[0]), 0.1) / need.duty / 4.4;
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    bd_all_dark(test);
    timed_list_read_meter(test->list, &dark);
    for (size_t i = 0; i < layout->cell_count; i++) {
        bd_light(test, &layout->cells[i], BD_FULL_CODE, BD_FRAME_CLOCKS / 2);
        timed_list_read_meter(test->list, &amps[i]);
    }
    bd_all_dark(test);
    if (!timed_list_run(test->list, err))
        return false;
    for (size_t i = 0; i < layout->cell_count; i++)
        if (is_alive(test, &layout->cells[i], state->survey[i].amps))
            test_record(test, 0, layout->cells[i].location,
                        reading_over(reading_minus(amps[i], dark), state->survey[i].amps));
    return true;
}

const struct step_kind bd_pwm = {
    .name = "pwm",
    .help = "Measures each channel at half duty",
    .measures = {{"pwm", "The mean current over the steady one", "ratio", "pwm", .symptom = true}},
    .plan = plan_pwm,
    .run = run_pwm,
};
