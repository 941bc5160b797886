/* The steps that test each chip's supply, logic and flags. */
#include "drivers/chips/bd12801/bd12801.h"

#include <math.h>
#include <string.h>

static bool ready_for(struct test *test, enum supply_measure measure, struct error *err)
{
    return bd_ready(test, measure == SUPPLY_STANDBY ? BD_STANDBY : BD_CLOCKED, err);
}

static bool run_supply(struct test *test, const struct step *step, struct error *err)
{
    (void)step;
    return check_supply(test, ready_for, err);
}

const struct step_kind bd_supply_current = {
    .name = "supply_current",
    .help = "Measures the current into VCC with EN low, then high",
    .measures = {[SUPPLY_STANDBY] = {"standby_current", "With EN low", "A", .finding = "supply"},
                 [SUPPLY_RUNNING] = {"running_current", "With EN high and every channel off", "A",
                                     .finding = "supply"}},
    .plan = plan_supply,
    .run = run_supply,
};

static bool is_regulator(const char *point)
{
    return strstr(point, ".VREG33");
}

static bool plan_regulator(struct plan *plan, struct step *step, struct error *err)
{
    const struct rail *vcc = board_rail(&plan->board, "VCC");
    size_t count = 0;
    for (size_t i = 0; i < plan->board.test_points.count; i++)
        count += is_regulator(plan->board.test_points.items[i]);
    /* The datasheet promises 3.1 V only from a VCC of 3.5 V. */
    step_expect(step, 0, count, fmin(3.1, vcc->volts * (1 - vcc->tolerance) - 0.4), 3.5);
    return count || fail(err, BLAME_INPUT, "it needs \"U1.VREG33\" among board.test_points");
}

static bool run_regulator(struct test *test, const struct step *step, struct error *err)
{
    const struct names *points = &test->board->test_points;
    (void)step;
    if (!bd_ready(test, BD_CLOCKED, err))
        return false;
    for (size_t i = 0; i < points->count; i++)
        if (is_regulator(points->items[i]) && !check_regulator(test, points->items[i], err))
            return false;
    return true;
}

const struct step_kind bd_regulator = {
    .name = "regulator",
    .help = "Measures each VREG33 that is a test point",
    .measures = {{"vreg33", "The regulator's output", "V", .finding = "supply"}},
    .plan = plan_regulator,
    .run = run_regulator,
};

/* Every delay, duty and LCDAC bit takes both values, with no channel enabled. */
static bool run_registers(struct test *test, const struct step *step, struct error *err)
{
    enum { LENGTH = BD_BLANK - BD_DLYCNT };
    unsigned chips = test->board->chips;
    uint8_t patterns[2][LENGTH];
    struct bd_reply replies[2][BD_MOST_CHIPS];
    (void)step;
    if (!bd_ready(test, BD_CLOCKED, err))
        return false;
    for (unsigned pass = 0; pass < 2; pass++) {
        for (unsigned address = BD_DLYCNT; address < BD_BLANK; address++) {
            bool upper_duty = address >= BD_DTYCNT && address < BD_LCDAC && address % 2;
            unsigned bits = address == BD_PWMPLS ? 0 : upper_duty ? 0x1F : 0xFF;
            patterns[pass][address - BD_DLYCNT] = (uint8_t)((address * 37 ^ pass * 0xFF) & bits);
        }
        bd_write_block(test, BD_ALL_ALIKE, BD_DLYCNT, patterns[pass], LENGTH);
        for (unsigned i = 0; i < chips; i++)
            bd_read_block(test, i + 1, BD_DLYCNT, LENGTH, &replies[pass][i]);
    }
    bd_write_block(test, BD_ALL_ALIKE, BD_DLYCNT, (const uint8_t[BD_CHANNELS]){0}, BD_CHANNELS);
    bd_full_codes(test);
    bd_all_dark(test);
    if (!timed_list_run(test->list, err))
        return false;
    for (unsigned i = 0; i < chips; i++) {
        unsigned wrong = 0;
        for (unsigned j = 0; j < LENGTH; j++)
            wrong += bd_data(test, &replies[0][i])[j] != patterns[0][j] ||
                     bd_data(test, &replies[1][i])[j] != patterns[1][j];
        test_record(test, 0, bd_chip_name(test, i + 1), reading_exact(wrong));
    }
    return true;
}

const struct step_kind bd_registers = {
    .name = "registers",
    .help = "Writes two patterns to each channel's registers and reads them back",
    .measures = {{"wrong_registers", "How many read back wrong", "", "link", .exact = true}},
    .catches = "missing sdo-low sdo-high",
    .plan = plan_zeros,
    .run = run_registers,
};

/* With `record`, as results of the running step. */
static bool prove_fail_pin(struct test *test, bool record, struct error *err)
{
    struct bd_state *state = test->state;
    unsigned levels[BD_MOST_CHIPS][2] = {0};
    if (!bd_try_fail_pin(test, levels, err))
        return false;
    state->fail_pin_proven = true;
    for (unsigned i = 0; i < test->board->chips; i++) {
        const char *chip = bd_chip_name(test, i + 1);
        if (levels[i][0] || !levels[i][1]) {
            test_blame(test, "fail-pin", chip, "FAIL does not go %s when told to",
                       levels[i][0] ? "low" : "high");
            state->fail_pin_proven = false;
        }
        for (size_t high = 0; record && high < 2; high++)
            test_record(test, high, chip, reading_exact(levels[i][high]));
    }
    return true;
}

static bool plan_fail_pin(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    step_expect(step, 0, plan->board.chips, 0, 0);
    step_expect(step, 1, plan->board.chips, 1, 1);
    return true;
}

static bool run_fail_pin(struct test *test, const struct step *step, struct error *err)
{
    (void)step;
    return bd_ready(test, BD_CLOCKED, err) && prove_fail_pin(test, true, err);
}

const struct step_kind bd_fail_pin = {
    .name = "fail_pin",
    .help = "Has each chip move the FAIL pin both ways",
    .measures = {{"fail_low", "The level when driven low", "", "fail-pin", .exact = true},
                 {"fail_high", "The level when released", "", "fail-pin", .exact = true}},
    .catches = "fail-stuck",
    .plan = plan_fail_pin,
    .run = run_fail_pin,
};

/* Records a word of flags, and blames each channel that is set in it. */
static void record_channels(struct test *test, size_t measure, unsigned chip, unsigned flags,
                            const char *meaning)
{
    const struct layout *layout = &test->plan->layout;
    const struct measure *what = &test->step->kind->measures[measure];
    unsigned used = 0;
    for (const struct cell *cell = layout->cells; cell < layout->cells + layout->cell_count;
         cell++) {
        if (cell->row + 1 != chip)
            continue;
        used |= 1U << cell->column;
        if (flags >> cell->column & 1)
            test_blame(test, what->finding, cell->location, "%s", meaning);
    }
    test_record(test, measure, bd_chip_name(test, chip), reading_exact(flags & used));
}

enum { OPEN, SHORTED, GROUND, ISET };

static bool plan_flags(struct plan *plan, struct step *step, struct error *err)
{
    bool planned = plan_zeros(plan, step, err);
    if (!bd_short_setting(&plan->board))
        step->expected[SHORTED] = 0; /* the detector is off, so a 0 would claim too much */
    return planned;
}

static bool run_flags(struct test *test, const struct step *step, struct error *err)
{
    const struct bd_state *state = test->state;
    if (!bd_surveyed(test, err) || (!state->fail_pin_proven && !prove_fail_pin(test, false, err)))
        return false;
    for (unsigned chip = 1; chip <= test->board->chips; chip++) {
        const struct bd_flags *flags = &state->flags[chip - 1];
        const char *name = bd_chip_name(test, chip);
        record_channels(test, OPEN, chip, flags->open, "the chip flags the string as open");
        if (step->expected[SHORTED])
            record_channels(test, SHORTED, chip, flags->shorted, "the chip flags a shorted LED");
        test_record(test, GROUND, name, reading_exact(flags->ground));
        if (!test_record(test, ISET, name, reading_exact(flags->iset)))
            test_blame(test, "iset", name, "the chip flags its ISET resistor as shorted");
    }
    return true;
}

const struct step_kind bd_flags = {
    .name = "flags",
    .help = "Reads the error flags that were latched while each channel was lit",
    .measures = {[OPEN] = {"open_flags", "A bit for each channel", "", "open", .symptom = true,
                           .exact = true},
                 [SHORTED] = {"short_flags", "A bit for each channel", "", "short", .symptom = true,
                              .exact = true},
                 [GROUND] = {"ground_flag", "WARSCP", "", "ground", .symptom = true, .exact = true},
                 [ISET] = {"iset_flag", "WARISET", "", "iset", .exact = true}},
    .catches = "open short iset-short",
    .plan = plan_flags,
    .run = run_flags,
};

static bool run_thermal(struct test *test, const struct step *step, struct error *err)
{
    const struct bd_state *state = test->state;
    (void)step;
    if (!bd_surveyed(test, err) || !bd_check_heat(test, err))
        return false;
    for (unsigned i = 0; i < test->board->chips; i++)
        record_channels(test, 0, i + 1, state->hot[i],
                        "the chip warns of 135 °C at this channel; check its exposed pad");
    return true;
}

const struct step_kind bd_thermal = {
    .name = "thermal",
    .help = "Looks for thermal warnings and shutdowns since the channels were first lit",
    .measures = {{"thermal_flags", "A bit for each channel", "", "thermal", .symptom = true,
                  .exact = true}},
    .catches = "hot",
    .plan = plan_zeros,
    .run = run_thermal,
};
