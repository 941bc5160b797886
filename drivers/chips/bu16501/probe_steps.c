/*
 * What the probe points tell of a BU16501KS2's matrix. A sink draws the same current through a
 * shorted LED or a bridge as through a good LED, so only pin voltages show those.
 */
#include "drivers/chips/bu16501/bu16501.h"

#include <math.h>

static const double probe_ohm = 1e6;
static const double drain_s = 0.02;     /* for a probe to discharge a row and its LEDs */
static const double pin_margin_v = 0.3; /* for the ADC, and LEDs below their working current */
/* A good LED drops about 0.6 V less into a probe than into its sink, and still most of its Vf. */
static const double least_swing_v = 0.15, least_probe_drop = 0.4;
static const double grounded_v = 0.15;
static const double sag_v =
    0.25; /* that a lit column causes on a leaky row, but not a closed one */
enum { SINK_START_CLOCKS = 20 };

/* The used lines that have a probe. */
static unsigned probed_rows(const struct plan *plan)
{
    unsigned rows = 0;
    for (unsigned row = 0; row < BU_ROWS; row++)
        rows |= (unsigned)names_have(&plan->board.probes, bu_row_name(row).text) << row;
    return rows & bu_rows_on(plan, BU_ALL_COLUMNS);
}

static unsigned probed_columns(const struct plan *plan)
{
    unsigned columns = 0;
    for (unsigned column = 0; column < BU_COLUMNS; column++)
        columns |= (unsigned)names_have(&plan->board.probes, bu_column_name(column).text) << column;
    return columns & bu_columns_on(plan, BU_ALL_ROWS);
}

/* Between a row that is on, and one that an LED holds up through a fault. */
static double row_on_v(const struct board *board)
{
    const struct rail *vinsw = board_rail(board, "VINSW");
    return vinsw->volts * (1 - vinsw->tolerance) - board->vf_min / 3;
}

bool bu_find_grounded_row(struct test *test, struct error *err)
{
    const struct rail *vinsw = board_rail(test->board, "VINSW");
    uint32_t rose[BU_ROWS];
    timed_list_watch_rail(test->list, vinsw, false);
    bu_write(test, BU_START, 1);
    for (unsigned row = 0; row < BU_ROWS; row++)
        timed_list_wait_for_probe(test->list, bu_row_name(row).text, row_on_v(test->board), true,
                                  BU_FRAME_CLOCKS / BU_SLOWEST_HZ, &rose[row]);
    bu_write(test, BU_START, 0);
    if (!timed_list_run(test->list, err))
        return false;
    struct suspicion *ground = NULL;
    for (unsigned row = 0; row < BU_ROWS; row++) {
        if (rose[row] || !bu_columns_on(test->plan, 1U << row))
            continue;
        if (ground)
            test_candidate(test, ground, "ground", bu_row_name(row).text);
        else
            ground = test_blame(test, "ground", bu_row_name(row).text,
                                "VINSW collapses while the rows are scanned: a row is grounded");
    }
    if (!ground)
        test_blame(test, "supply", "VINSW", "it dips while the rows are scanned with nothing lit");
    return true;
}

struct lock {
    uint32_t fell, rose;
};

/* One row's slot. The even columns are lit in one frame and the odd ones in the next. */
struct slot {
    struct lock lock;
    struct reading columns[BU_COLUMNS], row;
};

struct survey {
    struct slot slots[2][BU_ROWS];
    unsigned rows;            /* that came on, and stayed on until their last sample */
    unsigned dots[BU_ROWS];   /* the columns seen on each of those */
    unsigned late;            /* rows that came on, but went off too soon */
    double swing[BU_COLUMNS]; /* mean of unlit less lit; NAN if unseen */
    double unlit[BU_COLUMNS]; /* mean */
};

static struct reading lit_v(const struct survey *survey, unsigned row, unsigned column)
{
    return survey->slots[column % 2][row].columns[column];
}

static struct reading unlit_v(const struct survey *survey, unsigned row, unsigned column)
{
    return survey->slots[1 - column % 2][row].columns[column];
}

/* Waits for the start of a row's slot. */
static void timed_list_lock(struct test *test, unsigned row, double slowest_hz, struct lock *lock)
{
    struct bu_name name = bu_row_name(row);
    double on_v = row_on_v(test->board), frame_s = BU_FRAME_CLOCKS / slowest_hz;
    timed_list_wait_for_probe(test->list, name.text, on_v, false, frame_s, &lock->fell);
    timed_list_wait_for_probe(test->list, name.text, on_v, true, frame_s, &lock->rose);
}

static void timed_list_slot(struct test *test, unsigned row, double slowest_hz, struct slot *slot)
{
    timed_list_lock(test, row, slowest_hz, &slot->lock);
    timed_list_wait(test->list, SINK_START_CLOCKS / slowest_hz, COST_DATASHEET);
    for (unsigned column = 0; column < BU_COLUMNS; column++)
        timed_list_read_probe(test->list, bu_column_name(column).text, &slot->columns[column]);
    timed_list_read_probe(test->list, bu_row_name(row).text, &slot->row);
}

static void summarise(const struct test *test, struct survey *survey)
{
    unsigned columns = probed_columns(test->plan);
    for (unsigned row = 0; row < BU_ROWS; row++) {
        const struct slot *even = &survey->slots[0][row], *odd = &survey->slots[1][row];
        if (!even->lock.fell || !even->lock.rose || !odd->lock.fell || !odd->lock.rose)
            continue;
        if (fmin(even->row.value, odd->row.value) < row_on_v(test->board) - even->row.uncertainty) {
            survey->late |= 1U << row;
            continue;
        }
        survey->rows |= 1U << row;
        survey->dots[row] = columns & bu_columns_on(test->plan, 1U << row);
    }
    for (unsigned column = 0; column < BU_COLUMNS; column++) {
        double lit = 0, unlit = 0, count = 0;
        for (unsigned row = 0; row < BU_ROWS; row++)
            if (survey->dots[row] >> column & 1) {
                lit += lit_v(survey, row, column).value;
                unlit += unlit_v(survey, row, column).value;
                count++;
            }
        survey->swing[column] = count > 0 ? (unlit - lit) / count : NAN;
        survey->unlit[column] = count > 0 ? unlit / count : NAN;
    }
}

/* Slows the scan until a slot has time for all its samples. */
static bool take_survey(struct test *test, struct survey *survey, struct error *err)
{
    static const struct {
        unsigned bits, divider;
    } speeds[] = {{BU_CLOCK_OVER_8, 8}, {BU_CLOCK_OVER_32, 32}};
    unsigned rows = probed_rows(test->plan);
    for (size_t i = 0; i == 0 || (i < COUNT(speeds) && survey->late); i++) {
        *survey = (struct survey){0};
        timed_list_bypass_meter(test->list);
        bu_restart(test);
        bu_pattern(test, BU_ALL_ROWS, BU_ALL_COLUMNS, BU_RATED_LEVEL);
        bu_clock(test, speeds[i].bits);
        for (unsigned half = 0; half < 2; half++) {
            bu_enable(test, 0x5555U << half);
            for (unsigned row = 0; row < BU_ROWS; row++)
                if (rows >> row & 1)
                    timed_list_slot(test, row, BU_SLOWEST_HZ / speeds[i].divider,
                                    &survey->slots[half][row]);
        }
        if (!bu_run(test, err))
            return false;
        summarise(test, survey);
    }
    return true;
}

/* Of the columns that were seen. */
static double typical(const double *by_column)
{
    double seen[BU_COLUMNS];
    size_t count = 0;
    for (unsigned column = 0; column < BU_COLUMNS; column++)
        if (!isnan(by_column[column]))
            seen[count++] = by_column[column];
    return median(seen, count);
}

/* A column that conducts while it is off swings less than the others when it is lit. */
bool bu_find_dark_load(struct test *test, double amps, struct error *err)
{
    struct survey survey;
    if (!take_survey(test, &survey, err))
        return false;
    bool heavy = amps > bu_level_a(test->plan, BU_RATED_LEVEL) / 2, found = false;
    const char *kind = heavy ? "stuck-on" : "leak";
    double most_v = typical(survey.swing) - 0.06;
    for (unsigned column = 0; column < BU_COLUMNS; column++) {
        struct bu_name name = bu_column_name(column);
        if (heavy && survey.unlit[column] < grounded_v)
            test_blame(test, "ground", name.text, "it is at 0 V, and VINSW draws %s with it off",
                       show(amps, "A").text);
        else if (survey.swing[column] < most_v)
            test_blame(test, kind, name.text, "it conducts while off, and VINSW draws %s",
                       show(amps, "A").text);
        else
            continue;
        found = true;
    }
    if (heavy && !found)
        test_candidate(test,
                       test_blame(test, kind, "U1", "VINSW draws %s with every column off",
                                  show(amps, "A").text),
                       "ground", "U1");
    /* LEDs that nothing controls would overheat, and swamp every later reading. */
    return !heavy || test_halt(err);
}

enum { SWITCH_LEAKAGE, NEXT_ROW, PIN_VOLTAGE, PROBE_DROP, PIN_SWING };

static bool plan_pins(struct plan *plan, struct step *step, struct error *err)
{
    const struct board *board = &plan->board;
    const struct rail *vinsw = board_rail(board, "VINSW");
    struct limits rail = limits_around(vinsw->volts, vinsw->tolerance);
    unsigned rows = probed_rows(plan), columns = probed_columns(plan), dots = 0;
    for (unsigned row = 0; row < BU_ROWS; row++)
        dots += rows >> row & 1 ? bu_count_of(columns & bu_columns_on(plan, 1U << row)) : 0;
    if (!rows)
        return fail(err, BLAME_INPUT,
                    "step: it needs a probe on at least one row, such as \"U1.SW1\" in "
                    "board.probes; add probes or remove the step");
    double string_v = board->leds_in_series * board->vf_min;
    double most_pin_v = rail.high - string_v + pin_margin_v;
    step_expect(step, SWITCH_LEAKAGE, bu_count_of(rows), -INFINITY, BU_LEAKAGE_A);
    step_expect(step, NEXT_ROW, bu_count_of(rows & rows >> 1), -INFINITY, row_on_v(board));
    step_expect(step, PIN_VOLTAGE, dots, BU_LEAST_PIN_V, most_pin_v);
    step_expect(step, PROBE_DROP, dots, least_probe_drop * string_v, INFINITY);
    step_expect(step, PIN_SWING, bu_count_of(columns & bu_columns_on(plan, rows)), least_swing_v,
                INFINITY);
    if (dots < plan->layout.cell_count)
        plan_warn(plan,
                  "pin_voltages sees a dot only with probes on its row and its column, so a short "
                  "would pass at %zu of the %zu dots",
                  plan->layout.cell_count - dots, plan->layout.cell_count);
    if (rail.low - (board->leds_in_series - 1) * board->vf_max < most_pin_v)
        plan_warn(plan, "one shorted LED may leave its pin within the limits of pin_voltages; "
                        "narrow the forward voltage or the tolerance of VINSW");
    return true;
}

static bool blame_high_row(struct test *test, unsigned row, double off_v, struct error *err)
{
    struct bu_name name = bu_row_name(row);
    unsigned columns = bu_columns_on(test->plan, 1U << row);
    uint32_t sagged;
    bu_restart(test);
    bu_pattern(test, BU_ALL_ROWS, BU_ALL_COLUMNS, BU_RATED_LEVEL);
    bu_enable(test, columns & -columns);
    timed_list_wait_for_probe(test->list, name.text, off_v - sag_v, false,
                              BU_FRAME_CLOCKS / BU_SLOWEST_HZ, &sagged);
    if (!bu_run(test, err))
        return false;
    test_blame(test, sagged ? "leak" : "stuck-on", name.text,
               "it is at %s with its switch off, and %s under load", show(off_v, "V").text,
               sagged ? "sags" : "stays there");
    return true;
}

/* With the scan stopped, all that a switch leaks flows into the probe. */
static bool check_switches(struct test *test, bool *passed, bool *can_lock, struct error *err)
{
    unsigned rows = probed_rows(test->plan);
    struct reading off_v[BU_ROWS];
    timed_list_bypass_meter(test->list);
    bu_write(test, BU_START, 0);
    for (unsigned row = 0; row < BU_ROWS; row++) {
        if (!(rows >> row & 1))
            continue;
        timed_list_wait_for_probe(test->list, bu_row_name(row).text, 0.8 * BU_LEAKAGE_A * probe_ohm,
                                  false, drain_s, NULL);
        timed_list_read_probe(test->list, bu_row_name(row).text, &off_v[row]);
    }
    if (!timed_list_run(test->list, err))
        return false;
    for (unsigned row = 0; row < BU_ROWS; row++) {
        if (!(rows >> row & 1))
            continue;
        *passed &= test_record(test, SWITCH_LEAKAGE, bu_row_name(row).text,
                               reading_times(off_v[row], 1 / probe_ohm));
        if (off_v[row].value < row_on_v(test->board))
            continue;
        *can_lock = false;
        if (!blame_high_row(test, row, off_v[row].value, err))
            return false;
    }
    return true;
}

/* A row that is off keeps its charge until a probe drains it, as waiting for it to fall does. */
static bool check_next_rows(struct test *test, bool *passed, struct error *err)
{
    unsigned rows = probed_rows(test->plan), pairs = rows & rows >> 1;
    double slowest_hz = BU_SLOWEST_HZ / 4;
    struct lock locks[BU_ROWS] = {0};
    struct reading next_v[BU_ROWS];
    bu_restart(test);
    bu_clock(test, BU_CLOCK_OVER_4);
    for (unsigned row = 0; row < BU_ROWS; row++) {
        if (!(pairs >> row & 1))
            continue;
        struct bu_name next = bu_row_name(row + 1);
        timed_list_wait_for_probe(test->list, next.text, row_on_v(test->board), false, drain_s,
                                  NULL);
        timed_list_lock(test, row, slowest_hz, &locks[row]);
        timed_list_read_probe(test->list, next.text, &next_v[row]);
    }
    if (!timed_list_run(test->list, err))
        return false;
    for (unsigned row = 0; row < BU_ROWS; row++) {
        struct bu_name name = bu_row_name(row), next = bu_row_name(row + 1);
        if (pairs >> row & 1 && !locks[row].rose)
            *passed = false; /* the survey names an open row, and bu_finish a shutdown */
        if (!locks[row].rose || test_record(test, NEXT_ROW, name.text, next_v[row]))
            continue;
        test_also(test, test_blame(test, "bridge", name.text, "%s comes on with it", next.text),
                  next.text);
        *passed = false;
    }
    return true;
}

static bool judge_dot(struct test *test, const struct survey *survey, unsigned row, unsigned column)
{
    struct bu_name name = bu_dot_name(row, column);
    struct reading lit = lit_v(survey, row, column);
    struct reading drop =
        reading_minus(survey->slots[1 - column % 2][row].row, unlit_v(survey, row, column));
    bool passed = test_record(test, PIN_VOLTAGE, name.text, lit);
    if (lit.value < test->step->limits[PIN_VOLTAGE].low)
        test_blame(test, "open", name.text, "its column falls to %s while it is lit",
                   show(lit.value, "V").text);
    return test_record(test, PROBE_DROP, name.text, drop) && passed;
}

/* Two bridged columns are both low whichever is lit. Two open ones are both high. */
static bool is_held_low(const struct survey *survey, unsigned row, unsigned column, double below_v)
{
    double lit = lit_v(survey, row, column).value, unlit = unlit_v(survey, row, column).value;
    return survey->dots[row] >> column & 1 && unlit - lit < least_swing_v &&
           unlit > BU_LEAST_PIN_V && unlit < below_v;
}

static bool judge_column(struct test *test, const struct survey *survey, unsigned column)
{
    struct bu_name name = bu_column_name(column), next = bu_column_name(column + 1);
    if (isnan(survey->swing[column]))
        return true;
    struct reading swing = {survey->swing[column], .uncertainty = 0};
    double below_v = typical(survey->unlit) - least_swing_v;
    bool bridged = false;
    for (unsigned row = 0; row < BU_ROWS; row++) {
        swing.uncertainty = fmax(swing.uncertainty, lit_v(survey, row, column).uncertainty);
        bridged |= column + 1 < BU_COLUMNS && is_held_low(survey, row, column, below_v) &&
                   is_held_low(survey, row, column + 1, below_v);
    }
    if (bridged)
        test_also(test,
                  test_blame(test, "bridge", name.text, "it and %s follow each other", next.text),
                  next.text);
    return test_record(test, PIN_SWING, name.text, swing) && !bridged;
}

/* A line that reads 0 V throughout, and yet gives a dot its current, has lost its probe. */
static bool try_line(struct test *test, const char *line, unsigned rows, unsigned columns,
                     struct error *err)
{
    struct reading dark, lit;
    if (!bu_meter(test, (struct bu_load){1, BU_RATED_LEVEL, BU_TOP_PWM, .ripple = 0.1}, err))
        return false;
    bu_pattern(test, rows & -rows, BU_ALL_COLUMNS, BU_RATED_LEVEL);
    timed_list_read_meter(test->list, &dark);
    bu_enable(test, columns & -columns);
    timed_list_read_meter(test->list, &lit);
    if (!bu_run(test, err))
        return false;
    double dot_a = bu_level_a(test->plan, BU_RATED_LEVEL) * bu_duty(test->plan, BU_TOP_PWM);
    bool sound = dark.value < dot_a / 2 && fabs((lit.value - dark.value) / dot_a - 1) <= 0.25;
    return !sound || blame_probe(line, err);
}

static bool probes_touch(struct test *test, const struct survey *survey, struct error *err)
{
    const struct plan *plan = test->plan;
    for (unsigned row = 0; row < BU_ROWS; row++) {
        struct bu_name name = bu_row_name(row);
        uint32_t rose;
        if (!((probed_rows(plan) & ~survey->rows) >> row & 1))
            continue;
        bu_restart(test);
        timed_list_wait_for_probe(test->list, name.text, pin_margin_v, true,
                                  BU_FRAME_CLOCKS / BU_SLOWEST_HZ, &rose);
        if (!timed_list_run(test->list, err) ||
            (!rose && !try_line(test, name.text, 1U << row, bu_columns_on(plan, 1U << row), err)))
            return false;
    }
    for (unsigned column = 0; column < BU_COLUMNS; column++)
        if (survey->unlit[column] < grounded_v &&
            !try_line(test, bu_column_name(column).text, bu_rows_on(plan, 1U << column),
                      1U << column, err))
            return false;
    return true;
}

static bool run_pins(struct test *test, const struct step *step, struct error *err)
{
    (void)step;
    struct survey survey;
    unsigned rows = probed_rows(test->plan);
    bool passed = true, can_lock = true;
    if (!bu_begin(test, err) || !check_switches(test, &passed, &can_lock, err))
        return false;
    if (!can_lock)
        return bu_finish(test, false, err);
    if (!check_next_rows(test, &passed, err) || !take_survey(test, &survey, err))
        return false;
    if (survey.late)
        return bu_finish(test, false, err) &&
               fail(err, BLAME_STATION, "the controller cannot sample the columns within a slot");
    if (!probes_touch(test, &survey, err))
        return false;
    for (unsigned row = 0; row < BU_ROWS; row++) {
        if ((rows & ~survey.rows) >> row & 1) {
            test_blame(test, "open", bu_row_name(row).text, "it does not come on for its slot");
            passed = false;
        }
        for (unsigned column = 0; column < BU_COLUMNS; column++)
            if (survey.dots[row] >> column & 1)
                passed &= judge_dot(test, &survey, row, column);
    }
    for (unsigned column = 0; column < BU_COLUMNS; column++)
        passed &= judge_column(test, &survey, column);
    return bu_finish(test, passed, err);
}

const struct step_kind bu_pin_voltages = {
    .name = "pin_voltages",
    .help = "Samples the probe points in each row's slot, with alternate columns lit",
    .measures = {{"switch_leakage", "What a row's switch passes while off", "A", .finding = "leak"},
                 {"next_row_voltage", "Of the next row, during this one's slot", "V",
                  .finding = "bridge"},
                 {"pin_voltage", "Of a dot's column while the dot is lit", "V", .finding = "short"},
                 {"probe_drop", "Across an unlit dot that carries only the probe's current", "V",
                  .finding = "leak"},
                 {"pin_swing", "How far a column falls when it is lit", "V", "stuck-on",
                  .symptom = true}},
    .catches = "short bridge stuck-on leak",
    .plan = plan_pins,
    .run = run_pins,
};
