/* The BU16501KS2's steps for what all dots share: oscillator, PWM, SYNC and the two resets. */
#include "drivers/chips/bu16501/bu16501.h"

#include <math.h>

/* Shares of a column's nominal current that count as lit and as dark. */
static const double lit_share = 0.5, dark_share = 0.05;

static bool need_pin(const struct plan *plan, const char *pin, struct error *err)
{
    return bu_wired(plan, pin) ||
           fail(err, BLAME_INPUT, "step: it needs %s, which board.unused lists; remove the step",
                pin);
}

static bool plan_oscillator(struct plan *plan, struct step *step, struct error *err)
{
    step_expect(step, 0, 1, BU_SLOWEST_HZ, BU_FASTEST_HZ);
    /* A chip at the very end of its range must not fail on the controller's own clock. */
    step->limits[0].low *= 1 - CONTROLLER_CLOCK_ERROR - 0.001;
    step->limits[0].high *= 1 + CONTROLLER_CLOCK_ERROR + 0.001;
    return need_pin(plan, "U1.CLKIO", err);
}

static bool run_oscillator(struct test *test, const struct step *step, struct error *err)
{
    (void)step;
    struct reading hz;
    if (!bu_begin(test, err))
        return false;
    bu_restart(test);
    return bu_count_clock(test, &hz, err) && bu_finish(test, test_record(test, 0, "U1", hz), err);
}

const struct step_kind bu_oscillator = {
    .name = "oscillator",
    .help = "Counts the clock at CLKIO",
    .measures = {{"oscillator", "Its frequency", "Hz", .finding = "oscillator"}},
    .plan = plan_oscillator,
    .run = run_oscillator,
};

static struct bu_load column_load(const struct plan *plan, double ripple)
{
    unsigned dots = bu_count_of(bu_rows_on(plan, 1U << bu_fullest_column(plan)));
    return (struct bu_load){dots, BU_RATED_LEVEL, BU_TOP_PWM, .ripple = ripple};
}

/* Its nominal mean over a frame. */
static double column_a(const struct plan *plan, unsigned level)
{
    return column_load(plan, 0).dots * bu_level_a(plan, level) * bu_duty(plan, BU_TOP_PWM);
}

static bool light_column(struct test *test, struct bu_load load, unsigned level, struct error *err)
{
    unsigned column = 1U << bu_fullest_column(test->plan);
    if (!bu_begin(test, err) || !bu_meter(test, load, err))
        return false;
    bu_pattern(test, BU_ALL_ROWS, column, level);
    bu_enable(test, column);
    return true;
}

/* The first two set each bit both ways, and the third is the datasheet's example. */
static const uint8_t pwm_codes[] = {21, 42, 32};

static bool plan_pwm(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    double full = bu_duty(plan, BU_TOP_PWM), half_step = (full - bu_duty(plan, BU_TOP_PWM - 1)) / 2;
    for (size_t i = 0; i < COUNT(pwm_codes); i++) {
        double duty = bu_duty(plan, pwm_codes[i]);
        step_expect(step, i, 1, (duty - half_step) / full, (duty + half_step) / full);
    }
    return true;
}

static bool run_pwm(struct test *test, const struct step *step, struct error *err)
{
    (void)step;
    struct bu_load load = column_load(test->plan, 0.005);
    struct reading full, dimmed[COUNT(pwm_codes)], dark;
    load.pwm = pwm_codes[0];
    if (!light_column(test, load, BU_RATED_LEVEL, err))
        return false;
    timed_list_read_meter(test->list, &full);
    for (size_t i = 0; i < COUNT(pwm_codes); i++) {
        bu_write(test, BU_PWMSET, pwm_codes[i]);
        timed_list_read_meter(test->list, &dimmed[i]);
    }
    bu_enable(test, 0);
    timed_list_read_meter(test->list, &dark);
    if (!timed_list_run(test->list, err))
        return false;
    full = reading_minus(full, dark);
    if (full.value < lit_share * column_a(test->plan, BU_RATED_LEVEL)) {
        test_symptom(test_blame(test, "current", bu_column_name(bu_fullest_column(test->plan)).text,
                                "it draws too little to try PWM on"));
        return bu_finish(test, false, err);
    }
    bool passed = true;
    for (size_t i = 0; i < COUNT(pwm_codes); i++)
        passed &= test_record(test, i, "U1", reading_over(reading_minus(dimmed[i], dark), full));
    return bu_finish(test, passed, err);
}

const struct step_kind bu_pwm = {
    .name = "pwm",
    .help = "Dims one column with PWMSET and compares its current with that at full duty",
    .measures = {{"pwm_21", "At 21/63", "ratio", "pwm", .symptom = true},
                 {"pwm_42", "At 42/63", "ratio", "pwm", .symptom = true},
                 {"pwm_32", "At 32/63", "ratio", "pwm", .symptom = true}},
    .plan = plan_pwm,
    .run = run_pwm,
};

static bool plan_sync(struct plan *plan, struct step *step, struct error *err)
{
    double nominal_a = column_a(plan, BU_RATED_LEVEL);
    for (size_t polarity = 0; polarity < 2; polarity++) {
        step_expect(step, 2 * polarity, 1, lit_share * nominal_a, INFINITY);
        step_expect(step, 2 * polarity + 1, 1, -INFINITY, dark_share * nominal_a);
    }
    return need_pin(plan, "U1.SYNC", err);
}

static bool run_sync(struct test *test, const struct step *step, struct error *err)
{
    (void)step;
    static const struct {
        unsigned polarity;
        bool high;
    } cases[] = {{0, false}, {0, true}, {BU_SYNCACT, true}, {BU_SYNCACT, false}};
    struct bu_load load = column_load(test->plan, 0.1);
    struct reading amps[COUNT(cases)];
    load.ungated = true;
    if (!light_column(test, load, BU_RATED_LEVEL, err))
        return false;
    for (size_t i = 0; i < COUNT(cases); i++) {
        bu_clock(test, BU_SYNCON | cases[i].polarity);
        timed_list_add_op(test->list, (struct op){OP_GATE, .args = {cases[i].high}});
        timed_list_read_meter(test->list, &amps[i]);
    }
    if (!bu_run(test, err))
        return false;
    bool passed = true;
    for (size_t i = 0; i < COUNT(cases); i++)
        passed &= test_record(test, i, "U1", amps[i]);
    return bu_finish(test, passed, err);
}

const struct step_kind bu_sync = {
    .name = "sync",
    .help = "Switches one column with SYNC, in both polarities",
    .measures = {{"active_low_on", "Its mean current, SYNC low", "A", "sync", .symptom = true},
                 {"active_low_off", "Its mean current, SYNC high", "A", "sync", .symptom = true},
                 {"active_high_on", "With SYNCACT, SYNC high", "A", "sync", .symptom = true},
                 {"active_high_off", "With SYNCACT, SYNC low", "A", "sync", .symptom = true}},
    .plan = plan_sync,
    .run = run_sync,
};

/* Halfway between the two values that the datasheet gives for a cleared pattern, 0 and 8. */
enum { UNCLEARED_LEVEL = 4 };
enum { PATTERN_CLEAR, SOFTWARE_RESET };

static bool plan_reset(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    step_expect(step, PATTERN_CLEAR, 1, lit_share * column_a(plan, UNCLEARED_LEVEL), INFINITY);
    step_expect(step, SOFTWARE_RESET, 1, -INFINITY, dark_share * column_a(plan, BU_RATED_LEVEL));
    return true;
}

static bool run_reset(struct test *test, const struct step *step, struct error *err)
{
    (void)step;
    struct reading lit, cleared, reset;
    struct bu_load load = column_load(test->plan, 0.1);
    load.ungated = true;
    if (!light_column(test, load, UNCLEARED_LEVEL, err))
        return false;
    timed_list_read_meter(test->list, &lit);
    bu_write(test, BU_CLRA, 1);
    timed_list_read_meter(test->list, &cleared);
    bu_pattern(test, BU_ALL_ROWS, 1U << bu_fullest_column(test->plan), BU_RATED_LEVEL);
    bu_write(test, BU_SFTRST, 1);
    timed_list_read_meter(test->list, &reset);
    if (!bu_run(test, err))
        return false;
    struct reading change = reading_minus(cleared, lit);
    change.value = fabs(change.value);
    bool passed = test_record(test, PATTERN_CLEAR, "U1", change);
    passed &= test_record(test, SOFTWARE_RESET, "U1", reset);
    return bu_finish(test, passed, err);
}

const struct step_kind bu_reset = {
    .name = "reset",
    .help = "Clears the pattern, then resets the chip, each with one column lit",
    .measures = {{"pattern_clear", "How far CLRA moves its mean current", "A", "reset",
                  .symptom = true},
                 {"software_reset", "Its mean current after SFTRST", "A", "reset",
                  .symptom = true}},
    .plan = plan_reset,
    .run = run_reset,
};
