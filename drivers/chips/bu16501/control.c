/* Running a BU16501KS2, which tells nothing of itself but an I2C acknowledge and its clock. */
#include "drivers/chips/bu16501/bu16501.h"

#include <math.h>
#include <string.h>

static const double after_pattern_write_s = 2.1e-6;
static const double count_s = 0.005;
enum { COLUMN_BYTES = BU_ROWS / 2, WATCH_COUNTS = 15, WATCH_COUNT_US = 20000 };

/* Only I2C steps the address by itself. */
static void send(struct test *test, uint8_t address, const uint8_t *values, size_t count,
                 double then_wait_s)
{
    struct bu_state *state = test->state;
    if (test->board->bus == BUS_I2C) {
        uint8_t bytes[1 + BU_COLUMNS * COLUMN_BYTES] = {address};
        memcpy(bytes + 1, values, count);
        timed_list_i2c(test->list, bytes, 1 + count, NULL, 0, &state->acknowledged);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        timed_list_spi(test->list, (uint8_t[]){(uint8_t)(address + i), values[i]}, 2, 0, NULL, 0);
        timed_list_wait(test->list, then_wait_s, COST_DATASHEET);
    }
}

void bu_write(struct test *test, uint8_t address, uint8_t value)
{
    send(test, address, &value, 1, 0);
}

void bu_write_pattern(struct test *test, uint8_t address, const uint8_t *values, size_t count)
{
    bu_write(test, BU_RMCG, 1);
    send(test, address, values, count, after_pattern_write_s);
    bu_write(test, BU_RMCG, 0);
}

void bu_pattern(struct test *test, unsigned rows, unsigned columns, unsigned level)
{
    const struct layout *layout = &test->plan->layout;
    uint8_t bytes[BU_COLUMNS * COLUMN_BYTES] = {0};
    unsigned first = BU_COLUMNS, last = 0;
    for (const struct cell *dot = layout->cells; dot < layout->cells + layout->cell_count; dot++) {
        if (!(columns >> dot->column & 1))
            continue;
        first = dot->column < first ? dot->column : first;
        last = dot->column > last ? dot->column : last;
        if (rows >> dot->row & 1)
            bytes[COLUMN_BYTES * dot->column + dot->row / 2] |=
                (uint8_t)(level << dot->row % 2 * 4);
    }
    if (first <= last)
        bu_write_pattern(test, (uint8_t)(1 + COLUMN_BYTES * first), bytes + COLUMN_BYTES * first,
                         COLUMN_BYTES * (last + 1 - first));
}

void bu_enable(struct test *test, unsigned columns)
{
    columns &= bu_columns_on(test->plan, BU_ALL_ROWS);
    send(test, BU_LED_ON, (uint8_t[]){(uint8_t)columns, (uint8_t)(columns >> 8)}, 2, 0);
}

void bu_clock(struct test *test, unsigned bits)
{
    bu_write(test, BU_CLOCK, (uint8_t)(bits | (bu_wired(test->plan, "U1.CLKIO") ? BU_CLKOUT : 0)));
}

static void start_clock(struct test *test)
{
    bu_write(test, BU_RMCG, 0);
    bu_write(test, BU_SFTRST, 1);
    bu_clock(test, 0);
    bu_write(test, BU_OSC, BU_OSCEN);
}

void bu_restart(struct test *test)
{
    start_clock(test);
    bu_write(test, BU_PWMSET, BU_TOP_PWM);
    bu_write(test, BU_PWM_ON, BU_PWMEN);
    bu_write(test, BU_START, 1);
}

bool bu_run(struct test *test, struct error *err)
{
    bu_enable(test, 0);
    return timed_list_run(test->list, err);
}

static bool blame_shutdown(struct test *test, const char *evidence, struct error *err)
{
    test_blame(test, "thermal", "U1",
               "the chip worked and then %s, as in thermal shutdown; look for a hot spot, then for "
               "a loose joint",
               evidence);
    return test_halt(err);
}

bool bu_count_clock(struct test *test, struct reading *hz, struct error *err)
{
    struct bu_state *state = test->state;
    *hz = reading_exact(0);
    if (bu_wired(test->plan, "U1.CLKIO"))
        timed_list_count_clock(test->list, count_s, hz);
    if (!timed_list_run(test->list, err))
        return false;
    if (hz->value == 0 && state->clock_hz > 0)
        return blame_shutdown(test, "stopped its clock", err);
    state->clock_hz = hz->value;
    return true;
}

static bool prove_link(struct test *test, struct error *err)
{
    struct bu_state *state = test->state;
    struct reading hz;
    state->acknowledged = true;
    start_clock(test);
    if (!bu_count_clock(test, &hz, err))
        return false;
    bool silent = bu_wired(test->plan, "U1.CLKIO") && hz.value == 0;
    if (!state->acknowledged)
        test_blame(test, "link", "U1",
                   "nothing answers at I2C address 0x%02X; check the chip, its supplies, RESETB, "
                   "IFMODE, CE, SDA and SCL",
                   test->board->address);
    else if (silent && test->board->bus == BUS_SPI)
        test_blame(test, "link", "U1",
                   "no clock comes from CLKIO when told to; check the chip, its supplies, RESETB, "
                   "IFMODE, CE, SDA, SCL and CLKIO");
    else if (silent)
        test_blame(test, "oscillator", "U1", "the chip answers, but no clock comes from CLKIO");
    else
        return true;
    return test_halt(err);
}

/*
 * A grounded row shorts VINSW during its slot, and the controller would cut the power before we
 * knew which row. So for the first frame we watch the rail ourselves, on the supply's current
 * limit.
 */
static bool prove_rows(struct test *test, struct error *err)
{
    const struct rail *vinsw = board_rail(test->board, "VINSW");
    uint32_t dipped = 0;
    timed_list_bypass_meter(test->list);
    timed_list_watch_rail(test->list, vinsw, false);
    bu_write(test, BU_START, 1);
    timed_list_wait_for_collapse(test->list, vinsw, BU_FRAME_CLOCKS / BU_SLOWEST_HZ, &dipped);
    bu_write(test, BU_START, 0);
    timed_list_wait(test->list, 0.001, COST_SETTLING);
    timed_list_watch_rail(test->list, vinsw, true);
    if (!timed_list_run(test->list, err))
        return false;
    return !dipped || (bu_find_grounded_row(test, err) && test_halt(err));
}

bool bu_begin(struct test *test, struct error *err)
{
    struct bu_state *state = test->state;
    state->general = false;
    if (!test_power(test, BU_AWAKE, err))
        return false;
    if (!state->proved)
        state->proved = prove_link(test, err) && prove_rows(test, err);
    return state->proved;
}

/* Shutdown stops the clock and ends by itself, so it shows as a short count with the LEDs lit. */
static bool watch_clock(struct test *test, bool *steady, struct error *err)
{
    const struct bu_state *state = test->state;
    uint32_t edges[WATCH_COUNTS] = {0}, least = UINT32_MAX;
    /* A chip may shut down once in every count, so they must also match the first of the run. */
    uint32_t most = (uint32_t)(state->clock_hz * WATCH_COUNT_US * 1e-6);
    timed_list_bypass_meter(test->list);
    bu_restart(test);
    bu_pattern(test, BU_ALL_ROWS, BU_ALL_COLUMNS, BU_RATED_LEVEL);
    bu_enable(test, BU_ALL_COLUMNS);
    for (size_t i = 0; i < WATCH_COUNTS; i++)
        timed_list_add_op(test->list,
                          (struct op){OP_COUNT, .args = {WATCH_COUNT_US}, .value = &edges[i]});
    if (!bu_run(test, err))
        return false;
    for (size_t i = 0; i < WATCH_COUNTS; i++) {
        least = edges[i] < least ? edges[i] : least;
        most = edges[i] > most ? edges[i] : most;
    }
    *steady = least > 0.98 * most;
    return true;
}

bool bu_finish(struct test *test, bool passed, struct error *err)
{
    struct bu_state *state = test->state;
    bool steady = true;
    if (!passed && !state->watched && state->clock_hz > 0) {
        state->watched = true;
        if (!watch_clock(test, &steady, err))
            return false;
    }
    if (!state->acknowledged)
        return blame_shutdown(test, "stopped answering", err);
    return steady || blame_shutdown(test, "its clock dropped out", err);
}

double bu_noise_a(const struct plan *plan)
{
    return 0.004 * bu_level_a(plan, BU_RATED_LEVEL) * bu_duty(plan, BU_TOP_PWM);
}

bool bu_meter(struct test *test, struct bu_load load, struct error *err)
{
    const struct plan *plan = test->plan;
    const struct bu_state *state = test->state;
    const struct rail *vinsw = board_rail(test->board, "VINSW");
    bool gated = state->clock_hz > 0 && bu_wired(plan, "U1.SYNC") && !load.ungated;
    struct metering need = {
        .rail = vinsw->name,
        .peak = bu_level_a(plan, load.level) * (1 + BU_CURRENT_TOLERANCE),
        .noise = bu_noise_a(plan),
        .period_s = BU_FRAME_CLOCKS / (state->clock_hz > 0 ? state->clock_hz : BU_SLOWEST_HZ),
        .duty = load.dots * bu_duty(plan, load.pwm),
        .repeats = load.dots == BU_ROWS ? BU_ROWS : 1,
        .ripple = load.ripple,
        .gate_clocks = gated ? BU_FRAME_CLOCKS : 0,
    };
    need.burden_v = vinsw->volts * (1 - vinsw->tolerance) - BU_SWITCH_OHM * need.peak -
                    test->board->leds_in_series * test->board->vf_max - BU_LEAST_PIN_V;
    /* With the period unknown, only so many of them that a whole-period aperture gains nothing. */
    if (state->clock_hz == 0)
        need.least_aperture_s =
            need.period_s * fmin(need.duty, 1 - need.duty) / CONTROLLER_CLOCK_ERROR;
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    bu_restart(test);
    if (gated)
        bu_clock(test, BU_SYNCON | BU_SYNCACT);
    return true;
}
