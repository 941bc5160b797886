/* Measures two facts that the BU16501KS2's datasheet leaves open, and that would fail good boards.
 */
#include "drivers/chips/bu16501/bu16501.h"
#include "drivers/steps/cross_check.h"
#include "drivers/steps/dark_subtraction.h"
#include "drivers/steps/matrix_probing.h"
#include "drivers/steps/survey.h"

#include <math.h>

enum { LEAST_ON_CLOCKS = BU_TOP_PWM * BU_PWM_STEP_CLOCKS };
/* Between them they set and clear every bit, so a stuck bit shifts only one of the two. */
static const unsigned trial_duties[] = {21, 42};
static const double ripple = 0.001;
/* A chip with few dots is read again and again, until its on-time is known this well. */
static const double wanted_clocks = 3;
enum { MOST_PASSES = 64 };
/* An estimate for the time that a sink takes to turn on and off. */
static const double edge_clocks = 1.5;

enum { TRIAL_SLOWDOWN = 8 };
/* A row that is on for less than this many slots at full speed has not been slowed. */
static const double unslowed_slots = 2.5;

/*
 * Each step of the duty below the top takes 8 clocks off the on-time T. So the current at duty d,
 * over that at the top, is r = 1 - 8 (63 - d) / T, whatever the resistor and the meter's gain.
 * That gives T = 8 (63 - d) / (1 - r), whose slope is T / (1 - r).
 */
static struct reading on_clocks_from(struct reading ratio, unsigned duty)
{
    double clocks = BU_PWM_STEP_CLOCKS * (BU_TOP_PWM - duty) / (1 - ratio.value);
    return (struct reading){.value = clocks,
                            .uncertainty = ratio.uncertainty * fabs(clocks / (1 - ratio.value))};
}

static bool could_be(struct reading clocks, double least, double most)
{
    double margin = clocks.uncertainty + edge_clocks;
    return clocks.value >= least - margin && clocks.value <= most + margin;
}

/* Gives the on-time by each trial duty, or NAN if the dots draw too little. */
static bool measure_on_clocks(struct test *test, const struct device *device,
                              struct reading clocks[], struct error *err)
{
    struct exposures list = {0};
    struct setting setting = bu16501.dimming.rated;
    struct reading ratios[COUNT(trial_duties)][MOST_PASSES];
    exposures_add(test, &list, picture_of(device->leds, setting, &test->scratch));
    for (size_t i = 0; i < COUNT(trial_duties); i++) {
        setting.duty = trial_duties[i];
        exposures_add(test, &list, picture_of(device->leds, setting, &test->scratch));
        clocks[i] = reading_exact(NAN);
    }
    for (size_t pass = 0; pass < MOST_PASSES; pass++) {
        if (!exposures_measure(test, list, (struct accuracy){.ripple = ripple}, err))
            return false;
        if (led_is_dead(device->leds.items[0], exposure_on_amps(list.items).value))
            return true;
        for (size_t i = 0; i < COUNT(trial_duties); i++) {
            ratios[i][pass] = reading_over(list.items[i + 1].amps, list.items[0].amps);
            clocks[i] = on_clocks_from(reading_mean(ratios[i], pass + 1), trial_duties[i]);
        }
        bool is_possible = could_be(clocks[0], LEAST_ON_CLOCKS, BU_SLOT_CLOCKS);
        if (!is_possible || clocks[0].uncertainty <= wanted_clocks)
            return true;
    }
    return true;
}

static bool check_on_clocks(struct test *test, const struct device *device, struct error *err)
{
    double assumed = device_inferred(device, "on_clocks");
    struct reading clocks[COUNT(trial_duties)];
    if (!measure_on_clocks(test, device, clocks, err))
        return false;
    for (size_t i = 0; i < COUNT(trial_duties); i++)
        if (!could_be(clocks[i], LEAST_ON_CLOCKS, BU_SLOT_CLOCKS))
            return true;
    /* The first is the finer. The second must agree with it, and better than with the recipe. */
    struct reading found = clocks[0];
    bool is_confirmed =
        could_be(clocks[1], found.value - found.uncertainty, found.value + found.uncertainty) &&
        fabs(clocks[1].value - found.value) < fabs(clocks[1].value - assumed);
    if (is_confirmed && !could_be(found, assumed, assumed))
        test->doubt = arena_printf(
            &test->evidence->arena,
            "%s lights a dot for %.0f ± %.0f clocks of its slot, and the recipe assumes %.0f; set "
            "on_clocks under the part's \"inferred\" (the datasheet reads as 504 or 524)",
            device->name, found.value, ceil(found.uncertainty), assumed);
    return true;
}

/* With the columns lit, a row falls as soon as its slot ends. */
static bool check_slowed_scan(struct test *test, const struct device *device, struct error *err)
{
    struct matrix matrix;
    struct row_lock locks[BU_ROWS] = {0};
    uint32_t ended_early[BU_ROWS] = {0};
    double clock_hz = test_device(test, device)->clock_hz;
    double slot_s = BU_SLOT_CLOCKS / (clock_hz > 0 ? clock_hz : BU_SLOWEST_HZ);
    matrix_of(&matrix, device, device->leds);
    double frame_s = matrix_scan(test, &matrix, ~0U, TRIAL_SLOWDOWN);
    for (unsigned row = 0; row < BU_ROWS; row++) {
        if (!(matrix.probed_rows >> row & 1))
            continue;
        matrix_wait_for_row(test, &matrix, row, frame_s, &locks[row]);
        timed_list_wait_for_probe(test->list, matrix.rows[row], matrix.row_on_v, false,
                                  unslowed_slots * slot_s, &ended_early[row]);
    }
    if (!matrix_run(test, &matrix, err))
        return false;
    unsigned seen = 0, short_slots = 0;
    for (unsigned row = 0; row < BU_ROWS; row++) {
        seen += locks[row].fell && locks[row].rose;
        short_slots += locks[row].fell && locks[row].rose && ended_early[row];
    }
    if (seen && short_slots == seen)
        test->doubt = arena_printf(
            &test->evidence->arena,
            "CLKSEL does not slow the scan of %s, so its slots are too short to probe; take "
            "pin_voltages out of the recipe, and see what \"ledstation coverage\" then lists",
            device->name);
    return true;
}

bool inferred_timing_applies(const struct device *device)
{
    return device->chip == &bu16501 && device->leds.count;
}

bool inferred_timing_check(struct test *test, const struct device *device, struct error *err)
{
    if (!check_on_clocks(test, device, err))
        return false;
    bool slots_were_probed = test->suspicion_count && test_has_result(test, "switch_leakage");
    return test->doubt || !slots_were_probed || check_slowed_scan(test, device, err);
}
