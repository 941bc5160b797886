/* `pin_voltages` on a scanned matrix: its row switches, its neighbouring rows, and each dot. */
#include "drivers/steps/matrix_probing.h"

#include "drivers/steps/diagnosis.h"
#include "drivers/steps/pin_voltages.h"

#include <math.h>

static const double most_switch_leakage_a = 1e-6;
/* Into a probe, a good LED still drops this share of its forward voltage. */
static const double least_probe_drop = 0.4;
/* What a lit column takes from a leaky row, but not from one whose switch is closed. */
static const double sag_v = 0.25;
/* This share of a slot at the slowest clock, with two samples, fits in a slot at the fastest. */
static const double drain_share_of_slot = 0.4;
/* A row counts as drained at this share of the voltage above which it counts as on. */
static const double drained_share = 0.8;
enum { ROW_SLOWDOWN = 4, PATIENT_SLOWDOWN = 32 };

/* A bit for each row that has a probe, and whose next row has one too. */
static unsigned row_pairs(const struct matrix *matrix)
{
    return matrix->probed_rows & (matrix->probed_rows >> 1);
}

static void plan_dot(struct plan *plan, struct step *step, const struct led *led)
{
    const struct group *group = led->group;
    double most_v = led_spare_volts(led).high + PIN_MARGIN_V;
    step_expect(plan, step, PIN_VOLTAGE, led->location,
                (struct limits){led->device->chip->sinks.least_v, most_v});
    step_expect(plan, step, PIN_PROBE_DROP, led->location,
                at_least(least_probe_drop * led_string_volts(led).low));
    if (rail_volts(led->rail).low - (group->series - 1) * group->vf_max < most_v)
        plan_warn(plan,
                  "one shorted LED may leave its pin within the limits of pin_voltages; narrow the "
                  "forward voltage or the tolerance of %s",
                  led->rail->name);
}

static void plan_matrix(struct plan *plan, struct step *step, const struct target *target)
{
    struct matrix matrix;
    unsigned seen_columns = 0;
    matrix_of(&matrix, target->device, target->leds);
    for (unsigned row = 0; row < MATRIX_LINES; row++) {
        if (matrix.probed_rows >> row & 1)
            step_expect(plan, step, PIN_SWITCH_LEAKAGE, matrix.rows[row],
                        at_most(most_switch_leakage_a));
        if (row_pairs(&matrix) >> row & 1)
            step_expect(plan, step, PIN_NEXT_ROW, matrix.rows[row], at_most(matrix.row_on_v));
    }
    for (size_t i = 0; i < target->leds.count; i++) {
        const struct led *led = target->leds.items[i];
        if (!led_is_probed(led))
            continue;
        plan_dot(plan, step, led);
        if (!(seen_columns >> led->sink_index & 1))
            step_expect(plan, step, PIN_SWING, led->sink, at_least(MATRIX_LEAST_SWING_V));
        seen_columns |= 1U << led->sink_index;
    }
}

static const struct led *first_on_row(const struct matrix *matrix, unsigned row)
{
    unsigned column = 0;
    while (!matrix->dots[row][column])
        column++;
    return matrix->dots[row][column];
}

static const struct led *first_on_column(const struct matrix *matrix, unsigned column)
{
    unsigned row = 0;
    while (!matrix->dots[row][column])
        row++;
    return matrix->dots[row][column];
}

static bool blame_high_row(struct test *test, const struct matrix *matrix, unsigned row,
                           double off_v, struct error *err)
{
    uint32_t sagged;
    double frame_s = matrix_scan(test, matrix, 1U << first_on_row(matrix, row)->sink_index, 0);
    timed_list_wait_for_probe(test->list, matrix->rows[row], off_v - sag_v, false, frame_s,
                              &sagged);
    if (!matrix_run(test, matrix, err))
        return false;
    test_blame(test, sagged ? "leak" : "stuck-on", matrix->rows[row],
               "it is at %s with its switch off, and %s under load", quantity_show(off_v, "V").text,
               sagged ? "sags" : "stays there");
    return true;
}

/* With the scan stopped, all that a switch leaks flows into the probe. */
static bool check_switches(struct test *test, const struct matrix *matrix, bool *all_fall,
                           struct error *err)
{
    struct reading off_v[MATRIX_LINES];
    timed_list_bypass_meter(test->list);
    for (unsigned row = 0; row < MATRIX_LINES; row++) {
        if (!(matrix->probed_rows >> row & 1))
            continue;
        timed_list_drain_probe(test->list, matrix->rows[row],
                               drained_share * most_switch_leakage_a * PROBE_OHM, PROBE_DRAIN_S);
        timed_list_read_probe(test->list, matrix->rows[row], &off_v[row]);
    }
    if (!timed_list_run(test->list, err))
        return false;
    for (unsigned row = 0; row < MATRIX_LINES; row++) {
        if (!(matrix->probed_rows >> row & 1))
            continue;
        test_record(test, PIN_SWITCH_LEAKAGE, matrix->rows[row],
                    reading_times(off_v[row], 1 / PROBE_OHM));
        if (off_v[row].value < matrix->row_on_v)
            continue;
        *all_fall = false;
        if (!blame_high_row(test, matrix, row, off_v[row].value, err))
            return false;
    }
    return true;
}

/* A row that is off keeps its charge, so within each row's slot the next one is first drained. */
static bool sample_next_rows(struct test *test, const struct matrix *matrix, unsigned slowdown,
                             struct row_lock *locks, struct reading *next_v, struct error *err)
{
    double frame_s = matrix_scan(test, matrix, 0, slowdown);
    double slot_s = frame_s / (double)matrix->device->row_names.count;
    for (unsigned row = 0; row + 1 < MATRIX_LINES; row++) {
        if (!(row_pairs(matrix) >> row & 1))
            continue;
        const char *next = matrix->rows[row + 1];
        matrix_wait_for_row(test, matrix, row, frame_s, &locks[row]);
        timed_list_drain_probe(test->list, next, drained_share * matrix->row_on_v,
                               drain_share_of_slot * slot_s);
        timed_list_read_probe(test->list, next, &next_v[row]);
    }
    return matrix_run(test, matrix, err);
}

/* A row with much capacitance needs a longer slot to drain, so a doubtful one is given that. */
static bool check_next_rows(struct test *test, const struct matrix *matrix, struct error *err)
{
    struct row_lock locks[MATRIX_LINES] = {0};
    struct reading next_v[MATRIX_LINES] = {0};
    bool doubtful = false;
    if (!sample_next_rows(test, matrix, ROW_SLOWDOWN, locks, next_v, err))
        return false;
    for (unsigned row = 0; row < MATRIX_LINES; row++)
        doubtful |=
            next_v[row].value + test->plan->guard_band * next_v[row].uncertainty > matrix->row_on_v;
    if (doubtful && !sample_next_rows(test, matrix, PATIENT_SLOWDOWN, locks, next_v, err))
        return false;
    /* A row that does not come on is named by the survey of the slots. */
    for (unsigned row = 0; row + 1 < MATRIX_LINES; row++) {
        const char *name = matrix->rows[row], *next = matrix->rows[row + 1];
        if (locks[row].rose && test_record_fails(test, PIN_NEXT_ROW, name, next_v[row]))
            test_also(test, test_blame(test, "bridge", name, "%s comes on with it", next), next);
    }
    return true;
}

static void judge_dot(struct test *test, const struct slot_survey *survey, const struct led *led)
{
    unsigned row = led->anode_index, column = led->sink_index;
    const struct slot *unlit = slot_of(survey, row, column, false);
    struct reading lit_v = slot_of(survey, row, column, true)->columns[column];
    test_record(test, PIN_VOLTAGE, led->location, lit_v);
    if (lit_v.value < step_limits(test->step, PIN_VOLTAGE, led->location).low)
        test_blame(test, "open", led->location, "its column falls to %s while it is lit",
                   quantity_show(lit_v.value, "V").text);
    test_record(test, PIN_PROBE_DROP, led->location,
                reading_minus(unlit->row, unlit->columns[column]));
}

/* Two bridged columns are both low whichever is lit. Two open ones are both high, or at 0 V. */
static bool is_held_low(const struct matrix *matrix, const struct slot_survey *survey, unsigned row,
                        unsigned column)
{
    if (column >= MATRIX_LINES || !(survey->dots[row] >> column & 1))
        return false;
    double unlit_v = slot_of(survey, row, column, false)->columns[column].value;
    double lit_v = slot_of(survey, row, column, true)->columns[column].value;
    return unlit_v - lit_v < MATRIX_LEAST_SWING_V &&
           unlit_v > matrix->device->chip->sinks.least_v &&
           unlit_v < typical_column(survey->unlit) - MATRIX_LEAST_SWING_V;
}

static void judge_column(struct test *test, const struct matrix *matrix,
                         const struct slot_survey *survey, unsigned column)
{
    struct reading swing = {.value = survey->swing[column]};
    bool bridged = false;
    for (unsigned row = 0; row < MATRIX_LINES; row++) {
        swing.uncertainty = fmax(swing.uncertainty,
                                 slot_of(survey, row, column, true)->columns[column].uncertainty);
        bridged |= is_held_low(matrix, survey, row, column) &&
                   is_held_low(matrix, survey, row, column + 1);
    }
    if (bridged) {
        const char *next = matrix->columns[column + 1];
        test_also(test,
                  test_blame(test, "bridge", matrix->columns[column], "it and %s follow each other",
                             next),
                  next);
    }
    test_record(test, PIN_SWING, matrix->columns[column], swing);
}

static bool probes_touch(struct test *test, const struct matrix *matrix,
                         const struct slot_survey *survey, struct error *err)
{
    for (unsigned row = 0; row < MATRIX_LINES; row++) {
        uint32_t rose;
        if (!((matrix->probed_rows & ~survey->rows) >> row & 1))
            continue;
        double frame_s = matrix_scan(test, matrix, 0, 0);
        timed_list_wait_for_probe(test->list, matrix->rows[row], PIN_MARGIN_V, true, frame_s,
                                  &rose);
        if (!matrix_run(test, matrix, err) ||
            (!rose &&
             !probe_check_contact(test, matrix->rows[row], first_on_row(matrix, row), err)))
            return false;
    }
    for (unsigned column = 0; column < MATRIX_LINES; column++)
        if (survey->swing[column] < MATRIX_LEAST_SWING_V &&
            !probe_check_contact(test, matrix->columns[column], first_on_column(matrix, column),
                                 err))
            return false;
    return true;
}

static void judge_slots(struct test *test, const struct matrix *matrix,
                        const struct slot_survey *survey)
{
    for (unsigned row = 0; row < MATRIX_LINES; row++) {
        if ((matrix->probed_rows & ~survey->rows) >> row & 1)
            test_blame(test, "open", matrix->rows[row], "it does not come on for its slot");
        for (unsigned column = 0; column < MATRIX_LINES; column++)
            if (survey->dots[row] >> column & 1)
                judge_dot(test, survey, matrix->dots[row][column]);
    }
    for (unsigned column = 0; column < MATRIX_LINES; column++)
        if (!isnan(survey->swing[column]))
            judge_column(test, matrix, survey, column);
}

static bool probe_matrix(struct test *test, const struct target *target, struct error *err)
{
    struct matrix matrix;
    struct slot_survey *survey = test_scratch(test, 1, sizeof *survey);
    bool all_fall = true;
    matrix_of(&matrix, target->device, target->leds);
    if (!matrix.probed_rows)
        return true;
    if (!check_switches(test, &matrix, &all_fall, err))
        return false;
    if (!all_fall)
        return true; /* a slot is found by its row's edge, so none can be now */
    if (!check_next_rows(test, &matrix, err) || !matrix_survey(test, &matrix, survey, err))
        return false;
    if (survey->late && test_suspects(test, "oscillator"))
        return true; /* too fast a clock, for which the board has failed already */
    if (survey->late)
        return test_look_for_shutdown(test, err) &&
               fail(err, BLAME_STATION,
                    "the slots of %s are too short to sample its columns, as if CLKSEL did not "
                    "slow its scan; if every board gives this, take pin_voltages out of the recipe",
                    target->device->name);
    if (!probes_touch(test, &matrix, survey, err))
        return false;
    judge_slots(test, &matrix, survey);
    return true;
}

const struct probing matrix_probing = {
    "a probe on at least one row, such as \"U1.SW1\" in board.probes", plan_matrix, probe_matrix};
