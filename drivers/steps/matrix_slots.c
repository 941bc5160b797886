#include "drivers/steps/matrix_probing.h"
#include "drivers/steps/pin_voltages.h"

#include <math.h>

enum { SLOWEST = 32 };

static const unsigned even_columns = 0x5555;
/* A column that conducts while it is off swings less than the usual one by more than this. */
static const double swing_spread_v = 0.06;

void matrix_of(struct matrix *matrix, const struct device *device, struct leds leds)
{
    *matrix = (struct matrix){.device = device, .leds = leds, .row_on_v = -INFINITY};
    for (size_t i = 0; i < leds.count; i++) {
        const struct led *led = leds.items[i];
        matrix->dots[led->anode_index][led->sink_index] = led;
        matrix->rows[led->anode_index] = led->anode;
        matrix->columns[led->sink_index] = led->sink;
        matrix->probed_rows |= (unsigned)pin_is_probed(device, led->anode) << led->anode_index;
        matrix->probed_columns |= (unsigned)pin_is_probed(device, led->sink) << led->sink_index;
        matrix->row_on_v = fmax(matrix->row_on_v, led_anode_on_v(led));
    }
}

double matrix_scan(struct test *test, const struct matrix *matrix, unsigned columns,
                   unsigned slowdown)
{
    const struct chip *chip = matrix->device->chip;
    struct setting setting = setting_in_product(chip);
    setting.slowdown = slowdown;
    struct picture picture = picture_of(matrix->leds, setting, &test->scratch);
    for (size_t i = 0; i < picture.count; i++)
        if (!(columns >> picture.lit[i].led->sink_index & 1))
            picture.lit[i].setting.duty = 0;
    timed_list_bypass_meter(test->list);
    lighting_show(test, picture);
    return chip->waveform(matrix->device, setting, 0).period_s;
}

bool matrix_run(struct test *test, const struct matrix *matrix, struct error *err)
{
    lighting_go_dark(test);
    return matrix->device->chip->check(test, matrix->device->family, err);
}

void matrix_wait_for_row(struct test *test, const struct matrix *matrix, unsigned row,
                         double frame_s, struct row_lock *lock)
{
    const char *name = matrix->rows[row];
    timed_list_wait_for_probe(test->list, name, matrix->row_on_v, false, frame_s, &lock->fell);
    timed_list_wait_for_probe(test->list, name, matrix->row_on_v, true, frame_s, &lock->rose);
}

const struct slot *slot_of(const struct slot_survey *survey, unsigned row, unsigned column,
                           bool lit)
{
    /* The even columns are lit in the first frame of the survey, and the odd ones in the second. */
    unsigned lit_frame = column % 2;
    return &survey->slots[lit ? lit_frame : 1 - lit_frame][row];
}

static void sample_frame(struct test *test, const struct matrix *matrix, unsigned half,
                         unsigned slowdown, struct slot *slots)
{
    const struct device *device = matrix->device;
    struct setting slowed = setting_in_product(device->chip);
    slowed.slowdown = slowdown;
    double frame_s = matrix_scan(test, matrix, even_columns << half, slowdown);
    for (unsigned row = 0; row < MATRIX_LINES; row++) {
        if (!(matrix->probed_rows >> row & 1))
            continue;
        matrix_wait_for_row(test, matrix, row, frame_s, &slots[row].lock);
        timed_list_wait(test->list, device->chip->waveform(device, slowed, 0).rise_s,
                        COST_DATASHEET);
        slots[row].row_halfway = reading_exact(INFINITY);
        for (unsigned column = 0; column < MATRIX_LINES; column++) {
            /* Were the scan not slowed, the last sample could meet this row in the next frame. */
            if (slowdown == SLOWEST && column == MATRIX_LINES / 2)
                timed_list_read_probe(test->list, matrix->rows[row], &slots[row].row_halfway);
            timed_list_read_probe(test->list, matrix->columns[column], &slots[row].columns[column]);
        }
        timed_list_read_probe(test->list, matrix->rows[row], &slots[row].row);
    }
}

static void note_rows(const struct matrix *matrix, struct slot_survey *survey)
{
    for (unsigned row = 0; row < MATRIX_LINES; row++) {
        const struct slot *even = &survey->slots[0][row], *odd = &survey->slots[1][row];
        if (!even->lock.fell || !even->lock.rose || !odd->lock.fell || !odd->lock.rose)
            continue;
        double lowest_v = fmin(fmin(even->row.value, even->row_halfway.value),
                               fmin(odd->row.value, odd->row_halfway.value));
        if (lowest_v < matrix->row_on_v - even->row.uncertainty) {
            survey->late |= 1U << row;
            continue;
        }
        survey->rows |= 1U << row;
        for (unsigned column = 0; column < MATRIX_LINES; column++)
            if (matrix->dots[row][column])
                survey->dots[row] |= matrix->probed_columns & (1U << column);
    }
}

static void note_columns(struct slot_survey *survey)
{
    for (unsigned column = 0; column < MATRIX_LINES; column++) {
        double lit = 0, unlit = 0, count = 0;
        for (unsigned row = 0; row < MATRIX_LINES; row++) {
            if (!(survey->dots[row] >> column & 1))
                continue;
            lit += slot_of(survey, row, column, true)->columns[column].value;
            unlit += slot_of(survey, row, column, false)->columns[column].value;
            count++;
        }
        survey->swing[column] = count > 0 ? (unlit - lit) / count : NAN;
        survey->unlit[column] = count > 0 ? unlit / count : NAN;
    }
}

bool matrix_survey(struct test *test, const struct matrix *matrix, struct slot_survey *survey,
                   struct error *err)
{
    static const unsigned slowdowns[] = {8, SLOWEST};
    for (size_t i = 0; i == 0 || (i < COUNT(slowdowns) && survey->late); i++) {
        *survey = (struct slot_survey){0};
        for (unsigned half = 0; half < 2; half++)
            sample_frame(test, matrix, half, slowdowns[i], survey->slots[half]);
        if (!matrix_run(test, matrix, err))
            return false;
        note_rows(matrix, survey);
        note_columns(survey);
    }
    return true;
}

double typical_column(const double by_column[MATRIX_LINES])
{
    double seen[MATRIX_LINES];
    size_t count = 0;
    for (unsigned column = 0; column < MATRIX_LINES; column++)
        if (!isnan(by_column[column]))
            seen[count++] = by_column[column];
    return median(seen, count);
}

bool matrix_blame_dark_current(struct test *test, const struct device *device, double amps,
                               bool dangerous, struct error *err)
{
    struct matrix matrix;
    struct slot_survey *survey = test_scratch(test, 1, sizeof *survey);
    const char *kind = dangerous ? "stuck-on" : "leak", *rail = device->leds.items[0]->rail->name;
    struct shown draws = quantity_show(amps, "A");
    bool found = false;
    matrix_of(&matrix, device, device->leds);
    if (!matrix_survey(test, &matrix, survey, err))
        return false;
    double least_swing_v = typical_column(survey->swing) - swing_spread_v;
    for (unsigned column = 0; column < MATRIX_LINES; column++) {
        const char *name = matrix.columns[column];
        if (dangerous && survey->unlit[column] < MATRIX_GROUNDED_V)
            test_blame(test, "ground", name, "it is at 0 V, and %s draws %s with it off", rail,
                       draws.text);
        else if (survey->swing[column] < least_swing_v)
            test_blame(test, kind, name, "it conducts while off, and %s draws %s", rail,
                       draws.text);
        else
            continue;
        found = true;
    }
    if (dangerous && !found)
        test_candidate(test,
                       test_blame(test, kind, device->name, "%s draws %s with every column off",
                                  rail, draws.text),
                       "ground", device->name);
    return true;
}
