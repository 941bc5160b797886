/* The BU16501KS2's steps that judge currents: supply, dark, each dot and each brightness bit. */
#include "drivers/chips/bu16501/bu16501.h"

#include <math.h>

static const double most_mismatch = 0.05;
static const double dead = 0.1; /* the share of its current below which a dot is not lit at all */
enum { LEVEL_BITS = 4 };

static struct metering steady(const struct test *test, const char *rail, double most_a,
                              double peak_a)
{
    /* No coarser than the dots need, so that the meter can stay on their range. */
    double noise = fmin(most_a / 7, bu_noise_a(test->plan));
    return (struct metering){.rail = rail, .peak = peak_a, .noise = noise, .burden_v = 0.15};
}

/*
 * A bad chip can pull VBAT down through the burden of so fine a range. That must end as an overload
 * and a FAIL, not as a collapse that looks like a blown fuse; the next reading would show one.
 */
static bool read_standby(struct test *test, struct reading *amps, struct error *err)
{
    const struct rail *vbat = board_rail(test->board, "VBAT");
    struct metering need = steady(test, vbat->name, bu16501.most_standby_a, bu16501.most_standby_a);
    if (!timed_list_prepare_meter(test->list, &need, err) || !test_power(test, BU_IN_RESET, err))
        return false;
    timed_list_watch_rail(test->list, vbat, false);
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    timed_list_read_meter(test->list, amps);
    timed_list_bypass_meter(test->list);
    if (!timed_list_run(test->list, err))
        return false;
    timed_list_watch_rail(test->list, vbat, true);
    return true;
}

static bool run_supply(struct test *test, const struct step *step, struct error *err)
{
    (void)step;
    struct reading standby, running;
    if (!read_standby(test, &standby, err))
        return false;
    bool passed = record_supply(test, SUPPLY_STANDBY, standby);

    struct metering need = steady(test, "VBAT", bu16501.most_running_a, bu16501.most_running_a);
    if (!timed_list_prepare_meter(test->list, &need, err) || !bu_begin(test, err) ||
        !timed_list_use_meter(test->list, &need, err))
        return false;
    bu_restart(test);
    bu_pattern(test, BU_ALL_ROWS, BU_ALL_COLUMNS, BU_RATED_LEVEL);
    bu_enable(test, BU_ALL_COLUMNS);
    timed_list_read_meter(test->list, &running);
    if (!bu_run(test, err))
        return false;
    passed &= record_supply(test, SUPPLY_RUNNING, running);
    return bu_finish(test, passed, err);
}

const struct step_kind bu_supply_current = {
    .name = "supply_current",
    .help = "Measures VBAT's current in reset and with every dot lit",
    .measures = {{"standby_current", "With RESETB low", "A", .finding = "supply"},
                 {"running_current", "With every dot at level 8", "A", .finding = "supply"}},
    .catches = "rail-short missing",
    .plan = plan_supply,
    .run = run_supply,
};

static double most_dark_a(const struct plan *plan)
{
    return BU_LEAKAGE_A * bu_count_of(bu_columns_on(plan, BU_ALL_ROWS));
}

static bool plan_dark(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    step_expect(step, 0, 1, -INFINITY, most_dark_a(plan));
    return true;
}

static bool read_dark(struct test *test, double peak_a, struct reading *amps, struct error *err)
{
    struct metering need = steady(test, "VINSW", most_dark_a(test->plan), peak_a);
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    bu_restart(test);
    timed_list_read_meter(test->list, amps);
    return timed_list_run(test->list, err);
}

/* First on a range that can carry a column which is stuck on, and on a finer one only if need be.
 */
static bool run_dark(struct test *test, const struct step *step, struct error *err)
{
    double dot_a = bu_level_a(test->plan, BU_RATED_LEVEL);
    struct reading dark;
    if (!bu_begin(test, err) || !read_dark(test, dot_a, &dark, err))
        return false;
    if (dark.uncertainty > most_dark_a(test->plan) / 4 && dark.value < dot_a / 100 &&
        !read_dark(test, dot_a / 100, &dark, err))
        return false;
    bool passed = test_record(test, 0, "U1", dark);
    if (dark.value > step->limits[0].high && !bu_find_dark_load(test, dark.value, err))
        return false;
    return bu_finish(test, passed, err);
}

const struct step_kind bu_dark_current = {
    .name = "dark_current",
    .help = "Measures VINSW's current with the rows scanning and every column off",
    .measures = {{"dark_current", "The leakage of all columns together", "A", "leak",
                  .symptom = true}},
    .catches = "leak stuck-on ground",
    .plan = plan_dark,
    .run = run_dark,
};

/* From a mean over the frame to the current while a dot is on. */
static struct reading on_state(const struct test *test, struct reading lit, struct reading dark,
                               unsigned dots)
{
    return reading_times(reading_minus(lit, dark), 1 / (dots * bu_duty(test->plan, BU_TOP_PWM)));
}

enum { CURRENT, MATCHING };

static bool plan_current(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    struct limits limits = limits_around(bu_level_a(plan, BU_RATED_LEVEL), BU_CURRENT_TOLERANCE);
    step_expect(step, CURRENT, plan->layout.cell_count, limits.low, limits.high);
    step_expect(step, MATCHING, 1, -INFINITY, most_mismatch);
    return true;
}

/* By cell. Dark readings lie between the rows, to average the hum and follow the meter's drift. */
static bool read_dots(struct test *test, struct reading *dots, struct error *err)
{
    const struct layout *layout = &test->plan->layout;
    struct reading hz, darks[BU_ROWS];
    size_t dark_count = 0;
    bu_restart(test);
    if (!bu_count_clock(test, &hz, err) ||
        !bu_meter(test, (struct bu_load){1, BU_RATED_LEVEL, BU_TOP_PWM, .ripple = 0.008}, err))
        return false;
    for (size_t i = 0; i < layout->cell_count; i++) {
        const struct cell *dot = &layout->cells[i];
        if (i == 0 || dot->row != dot[-1].row) {
            bu_enable(test, 0);
            bu_pattern(test, 1U << dot->row, BU_ALL_COLUMNS, BU_RATED_LEVEL);
            timed_list_read_meter(test->list, &darks[dark_count++]);
        }
        bu_enable(test, 1U << dot->column);
        timed_list_read_meter(test->list, &dots[i]);
    }
    if (!bu_run(test, err))
        return false;
    struct reading dark = reading_mean(darks, dark_count);
    for (size_t i = 0; i < layout->cell_count; i++)
        dots[i] = on_state(test, dots[i], dark, 1);
    return true;
}

/* (max - min) / (max + min), which is 1 - 2 / (1 + max / min). */
static struct reading mismatch(struct reading most, struct reading least)
{
    struct reading ratio = reading_over(most, least);
    return (struct reading){.value = (ratio.value - 1) / (ratio.value + 1),
                            .uncertainty = 2 * ratio.uncertainty / pow(ratio.value + 1, 2)};
}

static void blame_iset(struct test *test, double typical_a)
{
    double nominal_a = bu_level_a(test->plan, BU_RATED_LEVEL), riset = test->board->riset_ohm;
    struct suspicion *iset = test_blame(
        test, "iset", "U1", "the dots draw about %s, not %s, as if RISET were %s, not %s",
        show(typical_a, "A").text, show(nominal_a, "A").text,
        show(riset * nominal_a / typical_a, "Ω").text, show(riset, "Ω").text);
    test_candidate(test, iset, "current", "U1");
}

static void blame_darkness(struct test *test)
{
    const struct bu_state *state = test->state;
    struct suspicion *iset = test_blame(
        test, "iset", "U1", "no dot lights; look for an open or shorted RISET, then at SYNC");
    if (test->board->bus == BUS_SPI && state->clock_hz == 0)
        test_candidate(test, iset, "link", "U1");
}

static bool run_current(struct test *test, const struct step *step, struct error *err)
{
    const struct layout *layout = &test->plan->layout;
    struct reading dots[BU_ROWS * BU_COLUMNS] = {0}, least = reading_exact(INFINITY),
                                  most = reading_exact(0);
    double lit_a[BU_ROWS * BU_COLUMNS];
    size_t lit = 0;
    bool passed = true;
    if (!bu_begin(test, err) || !read_dots(test, dots, err))
        return false;
    for (size_t i = 0; i < layout->cell_count; i++) {
        passed &= test_record(test, CURRENT, layout->cells[i].location, dots[i]);
        if (dots[i].value < dead * bu_level_a(test->plan, BU_RATED_LEVEL)) {
            test_blame(test, "open", layout->cells[i].location, "it draws no current");
            continue;
        }
        lit_a[lit++] = dots[i].value;
        least = dots[i].value < least.value ? dots[i] : least;
        most = dots[i].value > most.value ? dots[i] : most;
    }
    if (lit == 0) {
        blame_darkness(test);
        return bu_finish(test, false, err) && test_halt(err);
    }
    bool matched = test_record(test, MATCHING, "U1", mismatch(most, least));
    double typical_a = median(lit_a, lit);
    if (matched && limits_judge(step->limits[CURRENT], typical_a, 0) == VERDICT_FAIL)
        blame_iset(test, typical_a);
    return bu_finish(test, passed && matched, err);
}

const struct step_kind bu_current = {
    .name = "current",
    .help = "Lights each dot alone at level 8 and measures it over whole frames",
    .measures = {{"current", "A dot's current while it is on", "A", .finding = "current"},
                 {"matching", "(max - min) / (max + min) of the dots that light", "ratio",
                  "current", .symptom = true}},
    .catches = "open gain iset iset-short iset-open hot missing",
    .plan = plan_current,
    .run = run_current,
};

enum { BLANK, BIT_ERROR };

static bool plan_bits(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    unsigned columns = bu_count_of(bu_columns_on(plan, BU_ALL_ROWS));
    step_expect(step, BLANK, 1, -INFINITY, bu_level_a(plan, 1) / 2);
    step_expect(step, BIT_ERROR, LEVEL_BITS * columns, -0.5, 0.5);
    return true;
}

/* A bit that is stuck in one dot's register leaves that dot less to gain at level 15. */
static bool find_stuck_dots(struct test *test, unsigned column, struct error *err)
{
    unsigned rows = bu_rows_on(test->plan, 1U << column);
    struct reading blank, full[BU_ROWS];
    double gains[BU_ROWS] = {0}, most = 0;
    if (!bu_meter(test, (struct bu_load){1, BU_TOP_LEVEL, BU_TOP_PWM, .ripple = 0.01}, err))
        return false;
    bu_pattern(test, 0, 1U << column, 0);
    bu_enable(test, 1U << column);
    timed_list_read_meter(test->list, &blank);
    for (unsigned row = 0; row < BU_ROWS; row++) {
        bu_pattern(test, 1U << row, 1U << column, BU_TOP_LEVEL);
        timed_list_read_meter(test->list, &full[row]);
    }
    if (!bu_run(test, err))
        return false;
    for (unsigned row = 0; row < BU_ROWS; row++) {
        gains[row] = on_state(test, full[row], blank, 1).value;
        most = fmax(most, gains[row]);
    }
    bool in_a_dot = false;
    for (unsigned row = 0; row < BU_ROWS; row++) {
        double stuck = round(BU_TOP_LEVEL * (1 - gains[row] / most));
        if (!(rows >> row & 1) || !(stuck > 0))
            continue;
        in_a_dot = true;
        struct suspicion *dot = test_blame(test, stuck >= BU_TOP_LEVEL ? "stuck-on" : "dac",
                                           bu_dot_name(row, column).text,
                                           "set to level 0, it lights at about level %.0f", stuck);
        test_also(test, dot, bu_column_name(column).text);
    }
    if (!in_a_dot)
        test_blame(test, "dac", bu_column_name(column).text,
                   "set to level 0, every dot of it still lights: a brightness bit is stuck high");
    return true;
}

/* Gives the columns that draw current at level 0. */
static bool find_stuck_bits(struct test *test, struct bu_load load, unsigned *stuck,
                            struct error *err)
{
    struct reading dark, blank[BU_COLUMNS];
    if (!bu_meter(test, load, err))
        return false;
    bu_pattern(test, 0, BU_ALL_COLUMNS, 0);
    timed_list_read_meter(test->list, &dark);
    for (unsigned column = 0; column < BU_COLUMNS; column++) {
        bu_enable(test, 1U << column);
        timed_list_read_meter(test->list, &blank[column]);
    }
    if (!bu_run(test, err))
        return false;
    for (unsigned column = 0; column < BU_COLUMNS; column++) {
        if (!bu_rows_on(test->plan, 1U << column) ||
            on_state(test, blank[column], dark, 1).value < bu_level_a(test->plan, 1) / 2)
            continue;
        *stuck |= 1U << column;
        if (!find_stuck_dots(test, column, err))
            return false;
    }
    return true;
}

/* Against the column's own step, so that a wrong gain or a dead dot does not count here too. */
static bool judge_bits(struct test *test, unsigned column, const struct reading *bits,
                       struct reading dark)
{
    static const char *const names[] = {"dac_bit0", "dac_bit1", "dac_bit2", "dac_bit3"};
    unsigned dots = bu_count_of(bu_rows_on(test->plan, 1U << column));
    struct reading sum = on_state(test, reading_mean(bits, LEVEL_BITS), dark, dots);
    struct reading step = reading_times(sum, (double)LEVEL_BITS / BU_TOP_LEVEL);
    struct bu_name name = bu_column_name(column);
    if (step.value < dead * bu_level_a(test->plan, 1)) {
        test_symptom(test_blame(test, "open", name.text, "it draws no current at any level"));
        return false;
    }
    bool passed = true;
    for (unsigned bit = 0; bit < LEVEL_BITS; bit++) {
        struct reading error = reading_over(on_state(test, bits[bit], dark, dots), step);
        error.value -= 1 << bit;
        passed &= test_record_as(test, BIT_ERROR, names[bit], name.text, error);
    }
    return passed;
}

static bool run_bits(struct test *test, const struct step *step, struct error *err)
{
    (void)step;
    unsigned columns = bu_columns_on(test->plan, BU_ALL_ROWS), stuck = 0;
    struct bu_load load = {BU_ROWS, BU_RATED_LEVEL, BU_TOP_PWM, .ripple = 0.01};
    struct reading dark, blank, bits[BU_COLUMNS][LEVEL_BITS];
    for (unsigned column = 0; column < BU_COLUMNS; column++) {
        unsigned dots = bu_count_of(bu_rows_on(test->plan, 1U << column));
        load.dots = dots > 0 && dots < load.dots ? dots : load.dots;
    }
    if (!bu_begin(test, err) || !bu_meter(test, load, err))
        return false;
    bu_pattern(test, 0, BU_ALL_COLUMNS, 0);
    timed_list_read_meter(test->list, &dark);
    bu_enable(test, BU_ALL_COLUMNS);
    timed_list_read_meter(test->list, &blank);
    for (unsigned bit = 0; bit < LEVEL_BITS; bit++) {
        bu_enable(test, 0);
        bu_pattern(test, BU_ALL_ROWS, BU_ALL_COLUMNS, 1U << bit);
        for (unsigned column = 0; column < BU_COLUMNS; column++)
            if (columns >> column & 1) {
                bu_enable(test, 1U << column);
                timed_list_read_meter(test->list, &bits[column][bit]);
            }
    }
    if (!bu_run(test, err))
        return false;
    bool passed = test_record(test, BLANK, "U1", on_state(test, blank, dark, 1));
    if (!passed && !find_stuck_bits(test, load, &stuck, err))
        return false;
    for (unsigned column = 0; column < BU_COLUMNS; column++)
        if ((columns & ~stuck) >> column & 1)
            passed &= judge_bits(test, column, bits[column], dark);
    return bu_finish(test, passed, err);
}

const struct step_kind bu_dac_bits = {
    .name = "dac_bits",
    .help = "Lights each column at levels 1, 2, 4 and 8, and all of them at level 0",
    .measures = {{"blank_current", "Of all dots together at level 0, while they are on", "A", "dac",
                  .symptom = true},
                 {"dac_bit", "A bit's error, in steps of its column", "", .finding = "dac"}},
    .catches = "dac-bit stuck-on",
    .plan = plan_bits,
    .run = run_bits,
};
