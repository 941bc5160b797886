/* The steps that test the LEDs and their wiring: leakage, current and pin voltages. */
#include "drivers/chips/an32180a/an32180a.h"

#include <math.h>

static bool plan_dark(struct plan *plan, struct step *step, struct error *err)
{
    (void)plan, (void)err;
    /* The datasheet's 1 µA a pin is below what the range for the dots can tell from VCC's own. */
    step_expect(step, 0, AN_ANODES, -INFINITY, 60e-6);
    return true;
}

static bool run_dark(struct test *test, const struct step *step, struct error *err)
{
    struct reading leaks[AN_ANODES];
    bool passed = true;
    if (!an_ready(test, AN_MATRIX_ON, err) ||
        !an_measure_dark(test, limits_tolerance(step->limits[0]) / 8, leaks, err))
        return false;
    for (unsigned anode = 0; anode < AN_ANODES; anode++)
        passed &= test_record(test, 0, an_pins[anode], leaks[anode]);
    if (!passed && !test->doubt)
        an_blame_leak(test, leaks);
    return true;
}

const struct step_kind an_dark_current = {
    .name = "dark_current",
    .help = "Drives each anode in turn with every sink off",
    .measures = {{"dark_current", "What the anode adds to VCC", "A", "leak", .symptom = true}},
    .catches = "leak stuck-on ground",
    .plan = plan_dark,
    .run = run_dark,
};

enum { CURRENT, MATCHING };

static bool plan_current(struct plan *plan, struct step *step, struct error *err)
{
    struct limits limits = an_rated_limits(&plan->board);
    (void)err;
    step_expect(step, CURRENT, plan->layout.cell_count, limits.low, limits.high);
    step_expect(step, MATCHING, plan->layout.cell_count, -0.05, 0.05);
    return true;
}

/* When most dots are wrong alike, on more than one sink, the cause is what they all share. */
static bool blames_iref(struct test *test, unsigned wrong)
{
    const struct an_state *state = test->state;
    double amps[AN_DOTS], rated = an_amps(test->board, AN_RATED_IMAX, AN_RATED_LEVEL);
    unsigned sinks = 0;
    size_t alike = 0, count = state->dots.count;
    for (size_t i = 0; i < count; i++)
        amps[i] = state->survey[i].amps.value;
    double usual = median(amps, count);
    for (size_t i = 0; i < count; i++) {
        if (wrong >> i & 1 && fabs(state->survey[i].amps.value - usual) < fmax(usual, rated) / 8) {
            sinks |= 1U << state->dots.items[i].cathode;
            alike++;
        }
    }
    bool dead = usual < rated / 4;
    if (__builtin_popcount(sinks) < 2 || (dead ? alike < count : 4 * alike < 3 * count))
        return false;
    if (dead)
        test_blame(test, "iset", "U1", "no dot draws current; its IREF resistor looks open");
    else
        test_blame(test, "iset", "U1", "its dots all draw about %s; check the %s on IREF",
                   show(usual, "A").text, show(test->board->riset_ohm, "Ω").text);
    return true;
}

static bool run_current(struct test *test, const struct step *step, struct error *err)
{
    const struct an_state *state = test->state;
    const struct an_dots *dots = &state->dots;
    struct reading amps[AN_DOTS];
    unsigned wrong = 0, dead = 0;
    (void)step;
    if (!an_ready(test, AN_QUIET, err) || !an_survey(test, err))
        return false;
    for (size_t i = 0; i < dots->count; i++) {
        amps[i] = state->survey[i].amps;
        if (!test_record(test, CURRENT, dots->items[i].location, amps[i]) && !test->doubt)
            wrong |= 1U << i;
    }
    if (blames_iref(test, wrong))
        return test_halt(err);
    struct reading live[AN_DOTS]; /* in the mean, a dead one would fail all the others */
    size_t alive = 0;
    for (size_t i = 0; i < dots->count; i++)
        if (an_is_alive(test, i))
            live[alive++] = amps[i];
    struct reading mean = reading_mean(live, alive);
    for (size_t i = 0; i < dots->count; i++) {
        struct reading share = reading_over(amps[i], mean);
        share.value -= 1;
        if (!an_is_alive(test, i)) {
            an_blame_open(test, &dots->items[i], "it draws no current when lit");
            dead |= 1U << i;
        } else {
            test_record(test, MATCHING, dots->items[i].location, share);
        }
    }
    for (unsigned pin = 0; pin < AN_PINS; pin++) {
        unsigned sunk = an_dots_on_sink(dots, pin);
        if (__builtin_popcount(sunk) > 1 && (wrong & ~dead & sunk) == sunk)
            test_blame(test, "current", an_pins[pin], "every dot on this sink is off, at about %s",
                       show(amps[__builtin_ctz(sunk)].value, "A").text);
    }
    return true;
}

const struct step_kind an_current = {
    .name = "current",
    .help = "Measures each dot alone, held on at IMAX 3 and brightness 10",
    .measures = {[CURRENT] = {"current", "Less the dark current", "A", .finding = "current"},
                 [MATCHING] = {"matching", "From the mean of the dots", "ratio", "current",
                               .symptom = true}},
    .catches = "gain open iset iset-open iset-short",
    .plan = plan_current,
    .run = run_current,
};

enum { FORWARD, ISOLATION };
static const double margin_v = 0.2;

static bool plan_pins(struct plan *plan, struct step *step, struct error *err)
{
    const struct board *board = &plan->board;
    struct an_dots dots = an_dots(plan);
    unsigned anodes = 0;
    for (const struct an_dot *dot = dots.items; dot < dots.items + dots.count; dot++) {
        anodes |= 1U << dot->anode;
        if (!names_have(&board->probes, an_pins[dot->anode]) ||
            !names_have(&board->probes, an_pins[dot->cathode]))
            return fail(err, BLAME_INPUT, "it needs \"%s\" and \"%s\" among board.probes",
                        an_pins[dot->anode], an_pins[dot->cathode]);
    }
    step_expect(step, FORWARD, dots.count, board->vf_min - margin_v, board->vf_max + margin_v);
    /* Even at the probe's microampere an LED drops more than half its forward voltage. */
    step_expect(step, ISOLATION, (size_t)__builtin_popcount(anodes), board->vf_min / 4, INFINITY);
    return true;
}

static struct reading forward_v(const struct test *test, size_t dot)
{
    const struct an_lit *lit = &((const struct an_state *)test->state)->survey[dot];
    return reading_minus(lit->anode_v, lit->cathode_v);
}

static bool is_shorted(const struct test *test, size_t dot)
{
    return forward_v(test, dot).value < test->board->vf_min / 2;
}

/* Neither end of a dot that draws its current can be at 0 V. */
static bool probes_touch(const struct test *test, struct error *err)
{
    const struct an_state *state = test->state;
    for (size_t i = 0; i < state->dots.count; i++) {
        const struct an_dot *dot = &state->dots.items[i];
        const struct an_lit *lit = &state->survey[i];
        if (limits_judge(an_rated_limits(test->board), lit->amps.value, 0) != VERDICT_PASS)
            continue;
        if (reading_is_nil(lit->anode_v))
            return blame_probe(an_pins[dot->anode], err);
        if (reading_is_nil(lit->cathode_v))
            return blame_probe(an_pins[dot->cathode], err);
    }
    return true;
}

static void judge_forward(struct test *test, const struct step *step, size_t i)
{
    const struct an_state *state = test->state;
    const struct an_dot *dot = &state->dots.items[i];
    struct reading volts = forward_v(test, i);
    if (test_record(test, FORWARD, dot->location, volts) || test->doubt)
        return;
    const char *message =
        arena_printf(&test->evidence->arena, "it drops %s when lit", show(volts.value, "V").text);
    if (!an_is_alive(test, i) ||
        volts.value > fmax(step->limits[FORWARD].high, 1.5 * test->board->vf_min))
        an_blame_open(test, dot, message);
    else if (is_shorted(test, i))
        an_blame_pair(test, dot->anode, dot->cathode, true, message);
    else
        test_blame(test, "voltage", dot->location, "%s; check that it is the right LED", message);
}

/* With every sink off, another pin follows the anode only through a short or a leak. */
static void judge_isolation(struct test *test, unsigned anode, const struct reading *volts)
{
    const struct an_state *state = test->state;
    const struct an_dots *dots = &state->dots;
    unsigned nearest = anode == 0;
    for (unsigned pin = 0; pin < AN_PINS; pin++)
        if (pin != anode &&
            (isnan(volts[nearest].value) || volts[pin].value > volts[nearest].value))
            nearest = pin;
    struct reading drop = reading_minus(volts[anode], volts[nearest]);
    if (test_record(test, ISOLATION, an_pins[anode], drop) || test->doubt)
        return;
    if (volts[anode].value < test->board->vf_min) {
        test_blame(test, "open", an_pins[anode], "it stays at %s when it is driven high",
                   show(volts[anode].value, "V").text);
        return;
    }
    bool shorted = true;
    for (size_t i = 0; i < dots->count; i++)
        if ((1U << dots->items[i].anode | 1U << dots->items[i].cathode) ==
            (1U << anode | 1U << nearest))
            shorted &= is_shorted(test, i);
    an_blame_pair(test, anode, nearest, shorted,
                  arena_printf(&test->evidence->arena, "%s follows %s with every sink off",
                               an_pins[nearest], an_pins[anode]));
}

static bool run_pins(struct test *test, const struct step *step, struct error *err)
{
    const struct an_dots *dots = &((const struct an_state *)test->state)->dots;
    struct reading volts[AN_ANODES][AN_PINS];
    unsigned anodes = 0;
    if (!an_surveyed(test, err) || !probes_touch(test, err))
        return false;
    for (int anode = 0; anode < AN_ANODES; anode++) {
        an_hold_anode(test, anode);
        for (unsigned pin = 0; pin < AN_PINS; pin++)
            timed_list_read_probe(test->list, an_pins[pin], &volts[anode][pin]);
    }
    an_hold_anode(test, -1);
    if (!an_run(test, err))
        return false;
    for (size_t i = 0; i < dots->count; i++) {
        judge_forward(test, step, i);
        anodes |= 1U << dots->items[i].anode;
    }
    for (unsigned anode = 0; anode < AN_ANODES; anode++)
        if (anodes >> anode & 1)
            judge_isolation(test, anode, volts[anode]);
    return true;
}

const struct step_kind an_pin_voltages = {
    .name = "pin_voltages",
    .help = "Samples each lit dot's pins, and all pins with one anode driven and no sink",
    .measures = {[FORWARD] = {"forward_voltage", "Across the lit dot", "V", "voltage",
                              .symptom = true},
                 [ISOLATION] = {"isolation", "How far the nearest pin stays below the anode", "V",
                                "bridge", .symptom = true}},
    .catches = "bridge short open leak",
    .plan = plan_pins,
    .run = run_pins,
};
