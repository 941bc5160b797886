/*
 * What holds whatever the recipe says: nothing is lit before the link is proven, no anode is found
 * grounded and the dark matrix draws next to nothing; and every batch ends by looking for a reset.
 */
#include "drivers/chips/an32180a/an32180a.h"

#include <math.h>

enum { EDGES_IN_RESET = 3, EDGES_ALL = 4 };
static const double slowest_frame_s = AN_FRAME_CLOCKS / 1.92e6, logic_a = 2e-3;

static bool wake(struct test *test, struct error *err)
{
    struct an_state *state = test->state;
    bool kept;
    state->acknowledged = true;
    if (!test_power(test, EDGES_ALL, err))
        return false;
    an_mark(test);
    if (!an_run_marked(test, &kept, err))
        return false;
    if (!kept)
        test_blame(test, "link", "U1", "it acknowledges, but does not read back what is written");
    return kept || test_halt(err);
}

/*
 * A grounded pin shows only when it is driven. Its switch then shorts VCC, so either the controller
 * cuts the rail or the chip resets itself. The meter is out of the way for that.
 */
static bool prove_anodes(struct test *test, struct error *err)
{
    for (int anode = 0; anode < AN_ANODES; anode++) {
        bool kept = false;
        an_hold_anode(test, anode);
        timed_list_wait(test->list, 2.2e-3, COST_SETTLING); /* two of the controller's checks */
        an_hold_anode(test, -1);
        if (!an_run_marked(test, &kept, err) && !timed_list_claim_collapse(test->list, "VCC"))
            return false;
        if (!kept) {
            test_blame(test, "ground", an_pins[anode],
                       "VCC collapses when this pin is driven high");
            return test_halt(err);
        }
    }
    return true;
}

static bool turn_matrix_on(struct test *test, struct error *err)
{
    struct an_state *state = test->state;
    timed_list_bypass_meter(test->list);
    an_write(test, AN_SLPTIME, AN_SCAN_ALL); /* the datasheet gives two reset values */
    an_write(test, AN_PWMEN, 0xFF);
    an_write(test, AN_PWMEN + 1, 0xFF);
    an_scan(test, false);
    an_write(test, AN_POWERCNT, 1);
    an_set_imax(test, AN_RATED_IMAX);
    state->anodes_proven = state->anodes_proven || prove_anodes(test, err);
    return state->anodes_proven;
}

bool an_ready(struct test *test, enum an_stage stage, struct error *err)
{
    struct an_state *state = test->state;
    struct reading leaks[AN_ANODES];
    state->dots = an_dots(test->plan);
    if (state->altered || stage == AN_IN_RESET ||
        (stage == AN_ANSWERS && state->stage > AN_ANSWERS)) {
        state->altered = false;
        state->stage = AN_IN_RESET;
        if (!test_power(test, EDGES_IN_RESET, err))
            return false;
    }
    for (; state->stage < stage && state->stage < AN_MATRIX_ON; state->stage++)
        if (!(state->stage == AN_IN_RESET ? wake : turn_matrix_on)(test, err))
            return false;
    return stage < AN_QUIET || state->quiet_proven || an_measure_dark(test, 20e-6, leaks, err);
}

bool an_count_clock(struct test *test, struct reading *hz, struct error *err)
{
    struct an_state *state = test->state;
    an_write(test, AN_OPTION, AN_CLKOUT);
    timed_list_count_clock(test->list, 2e-3, hz);
    an_write(test, AN_OPTION, 0);
    if (!an_run(test, err))
        return false;
    state->clock_hz = hz->value;
    return true;
}

static struct metering metering_of(const struct test *test, double noise)
{
    const struct board *board = test->board;
    struct metering need = {
        .rail = "VCC",
        .peak = 1.1 * an_amps(board, AN_RATED_IMAX, AN_FULL_LEVEL) + logic_a,
        .noise = noise,
        .burden_v = an_burden_v(board),
    };
    if (((const struct an_state *)test->state)->heavy) {
        need.noise = 200e-6;
        need.burden_v = 0.3 * need.peak / board_rail(board, "VCC")->current_limit_a;
    }
    return need;
}

bool an_meter_steady(struct test *test, double noise, struct error *err)
{
    struct metering need = metering_of(test, noise);
    return timed_list_use_meter(test->list, &need, err);
}

bool an_meter_scanned(struct test *test, double share, double ripple, struct error *err)
{
    const struct an_state *state = test->state;
    struct metering need = metering_of(test, 20e-6);
    struct reading hz;
    if (state->clock_hz == 0 && !an_count_clock(test, &hz, err))
        return false;
    /* With nothing on CLKIO the frame is not known, so enough of them make a part one matter
     * little. */
    if (state->clock_hz > 1e6) {
        need.period_s = AN_FRAME_CLOCKS / state->clock_hz;
        need.duty = share * AN_SCAN_DUTY;
        need.ripple = ripple;
    } else {
        need.least_aperture_s = slowest_frame_s / ripple;
    }
    return timed_list_use_meter(test->list, &need, err);
}

static bool read_leaks(struct test *test, double noise, struct reading leaks[AN_ANODES],
                       struct error *err)
{
    struct reading off;
    if (!an_meter_steady(test, noise, err))
        return false;
    an_hold_anode(test, -1);
    timed_list_read_meter(test->list, &off);
    for (int anode = 0; anode < AN_ANODES; anode++) {
        an_hold_anode(test, anode);
        timed_list_read_meter(test->list, &leaks[anode]);
    }
    an_hold_anode(test, -1);
    if (!an_run(test, err))
        return false;
    for (int anode = 0; anode < AN_ANODES; anode++)
        leaks[anode] = reading_minus(leaks[anode], off);
    return true;
}

/*
 * To the rail's monitors, a large current through the meter's burden looks like a blown fuse. On a
 * range with little burden only the fuse brings VCC down again.
 */
static bool start_again_heavy(struct test *test, struct error *err)
{
    struct an_state *state = test->state;
    state->heavy = true;
    state->stage = AN_IN_RESET;
    test->powered = 0;
    timed_list_bypass_meter(test->list);
    return test_prepare(test, err) && an_ready(test, AN_MATRIX_ON, err);
}

bool an_measure_dark(struct test *test, double noise, struct reading leaks[AN_ANODES],
                     struct error *err)
{
    struct an_state *state = test->state;
    double most = 0;
    while (!read_leaks(test, noise, leaks, err))
        if (state->heavy || !timed_list_claim_collapse(test->list, "VCC") ||
            !start_again_heavy(test, err))
            return false;
    for (int anode = 0; anode < AN_ANODES; anode++)
        most = fmax(most, leaks[anode].value);
    state->quiet_proven = most < an_rated_limits(test->board).low / 10;
    state->heavy |= !state->quiet_proven;
    return state->quiet_proven || (an_explain_dark(test, leaks, err) && test_halt(err));
}

bool an_survey(struct test *test, struct error *err)
{
    struct an_state *state = test->state;
    const struct an_dot *dots = state->dots.items;
    struct reading dark[AN_ANODES];
    if (!an_meter_steady(test, 20e-6, err))
        return false;
    for (unsigned pin = 0; pin < AN_PINS; pin++)
        an_write(test, AN_BRT + an_setting_dot(pin), AN_RATED_LEVEL << 4);
    for (unsigned anode = 0; anode < AN_ANODES; anode++) {
        an_write(test, AN_XCONST, 0);
        an_hold_anode(test, (int)anode);
        timed_list_read_meter(test->list, &dark[anode]);
        for (size_t i = 0; i < state->dots.count; i++) {
            if (dots[i].anode != anode)
                continue;
            an_write(test, AN_XCONST, 1U << dots[i].cathode);
            timed_list_read_meter(test->list, &state->survey[i].amps);
            timed_list_read_probe(test->list, an_pins[anode], &state->survey[i].anode_v);
            timed_list_read_probe(test->list, an_pins[dots[i].cathode],
                                  &state->survey[i].cathode_v);
        }
    }
    an_release(test);
    if (!an_run(test, err))
        return false;
    for (size_t i = 0; i < state->dots.count; i++)
        state->survey[i].amps = reading_minus(state->survey[i].amps, dark[dots[i].anode]);
    state->surveyed = true;
    return true;
}

bool an_surveyed(struct test *test, struct error *err)
{
    const struct an_state *state = test->state;
    return an_ready(test, AN_QUIET, err) &&
           ((state->surveyed && test->try_number == 1) || an_survey(test, err));
}

bool an_is_alive(struct test *test, size_t dot)
{
    const struct an_state *state = test->state;
    double amps = state->survey[dot].amps.value;
    bool alive = amps > an_rated_limits(test->board).low / 4;
    if (!alive)
        test_symptom(test_blame(test, "open", state->dots.items[dot].location, "it draws only %s",
                                show(amps, "A").text));
    return alive;
}
