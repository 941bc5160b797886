/* The steps that test the chip's supply, registers, oscillator and temperature. */
#include "drivers/chips/an32180a/an32180a.h"

#include <math.h>

static bool ready_for(struct test *test, enum supply_measure measure, struct error *err)
{
    return an_ready(test, measure == SUPPLY_STANDBY ? AN_IN_RESET : AN_ANSWERS, err);
}

static bool run_supply(struct test *test, const struct step *step, struct error *err)
{
    (void)step;
    return check_supply(test, ready_for, err);
}

const struct step_kind an_supply_current = {
    .name = "supply_current",
    .help = "Measures the current into VCC with NRST low, then high",
    .measures = {[SUPPLY_STANDBY] = {"standby_current", "With NRST low", "A", .finding = "supply"},
                 [SUPPLY_RUNNING] = {"running_current", "With NRST high and the matrix off", "A",
                                     .finding = "supply"}},
    .plan = plan_supply,
    .run = run_supply,
};

static bool plan_regulator(struct plan *plan, struct step *step, struct error *err)
{
    step_expect(step, 0, 1, 2.75, 2.95);
    return names_have(&plan->board.test_points, "U1.LDO") ||
           fail(err, BLAME_INPUT, "it needs \"U1.LDO\" among board.test_points");
}

static bool run_regulator(struct test *test, const struct step *step, struct error *err)
{
    const struct an_state *state = test->state;
    (void)step;
    return an_ready(test, state->stage > AN_ANSWERS ? state->stage : AN_ANSWERS, err) &&
           check_regulator(test, "U1.LDO", err);
}

const struct step_kind an_regulator = {
    .name = "regulator",
    .help = "Measures the LDO pin",
    .measures = {{"ldo", "The regulator's output", "V", .finding = "supply"}},
    .plan = plan_regulator,
    .run = run_regulator,
};

enum { DEFAULTS, READ_BACK };

static bool is_default(unsigned address, unsigned value)
{
    if (address == AN_SLPTIME) /* the datasheet gives both */
        return value == 0 || value == AN_SCAN_ALL;
    return value == (address == AN_MTXON ? AN_MTXON_DEFAULT : address == AN_MLDCOM ? 0x03 : 0);
}

/* The two passes give each bit both values; but none that starts anything, or excludes another. */
static unsigned pattern(unsigned address, unsigned pass)
{
    static const uint8_t low_bits[AN_DT] = {0,    0,    0,    0,    0x08, 0x0E, 0xFF, 0xFF,
                                            0xFF, 0xFF, 0x7F, 0x07, 0x01, 0x1F, 0xFF, 0x7F};
    unsigned bits = address < AN_DT ? low_bits[address] : address < AN_BRT ? 0xFF : 0xF7;
    return ((address * 37 ^ pass * 0xFF) & bits) | (address == AN_MTXON ? AN_MTXON_ALWAYS : 0);
}

/* The defaults are read after a soft reset from the patterns, which tests that too. */
static bool run_registers(struct test *test, const struct step *step, struct error *err)
{
    uint8_t read[2][AN_END], defaults[AN_END];
    unsigned wrong[2] = {0};
    (void)step;
    if (!an_ready(test, AN_ANSWERS, err))
        return false;
    for (unsigned pass = 0; pass < 2; pass++) {
        for (unsigned address = AN_OPTION; address < AN_END; address++)
            an_write(test, address, pattern(address, pass));
        for (unsigned address = AN_OPTION; address < AN_END; address++)
            an_read(test, address, &read[pass][address]);
    }
    an_write(test, AN_RST, AN_SRST);
    for (unsigned address = AN_RST; address < AN_END; address++)
        if (address != AN_RESERVED)
            an_read(test, address, &defaults[address]);
    an_mark(test);
    if (!an_run(test, err))
        return false;
    for (unsigned address = AN_RST; address < AN_END; address++) {
        wrong[DEFAULTS] += address != AN_RESERVED && !is_default(address, defaults[address]);
        wrong[READ_BACK] += address >= AN_OPTION && (read[0][address] != pattern(address, 0) ||
                                                     read[1][address] != pattern(address, 1));
    }
    test_record(test, DEFAULTS, "U1", reading_exact(wrong[DEFAULTS]));
    test_record(test, READ_BACK, "U1", reading_exact(wrong[READ_BACK]));
    return true;
}

const struct step_kind an_registers = {
    .name = "registers",
    .help = "Reads back two patterns, then the defaults after a soft reset",
    .measures = {[DEFAULTS] = {"wrong_defaults", "How many reset wrong", "", "link", .exact = true},
                 [READ_BACK] = {"wrong_registers", "How many read back wrong", "", "link",
                                .exact = true}},
    .catches = "missing sdo-low sdo-high",
    .plan = plan_zeros,
    .run = run_registers,
};

/* The datasheet's window, and the error of the clock that it is counted against. */
static bool plan_oscillator(struct plan *plan, struct step *step, struct error *err)
{
    const double error = CONTROLLER_CLOCK_ERROR + 0.0005;
    (void)plan, (void)err;
    step_expect(step, 0, 1, 1.92e6 * (1 - error), 2.88e6 * (1 + error));
    return true;
}

static bool run_oscillator(struct test *test, const struct step *step, struct error *err)
{
    struct reading hz;
    (void)step;
    if (!an_ready(test, AN_MATRIX_ON, err) || !an_count_clock(test, &hz, err))
        return false;
    test_record(test, 0, "U1", hz);
    return true;
}

const struct step_kind an_oscillator = {
    .name = "oscillator",
    .help = "Counts the clock on CLKIO",
    .measures = {{"oscillator", "Its frequency", "Hz", .finding = "oscillator"}},
    .plan = plan_oscillator,
    .run = run_oscillator,
};

static bool plan_thermal(struct plan *plan, struct step *step, struct error *err)
{
    return plan_zeros(plan, step, err) && plan_time(plan, step, err);
}

static bool run_thermal(struct test *test, const struct step *step, struct error *err)
{
    const struct an_dots *dots = &((const struct an_state *)test->state)->dots;
    bool kept;
    if (!an_ready(test, AN_QUIET, err))
        return false;
    for (size_t i = 0; i < dots->count; i++) {
        an_write(test, AN_BRT + dots->items[i].index, AN_RATED_LEVEL << 4);
        an_write(test, AN_DT + dots->items[i].index, 0xFF);
    }
    timed_list_bypass_meter(test->list);
    an_scan(test, true);
    timed_list_wait(test->list, step->args[0].number, COST_RECIPE);
    an_scan(test, false);
    an_write(test, AN_RST, AN_RAMRST);
    if (!an_run_marked(test, &kept, err))
        return false;
    test_record(test, 0, "U1", reading_exact(!kept));
    return kept || an_run(test, err);
}

const struct step_kind an_thermal = {
    .name = "thermal",
    .help = "Lights every dot at once, and looks for the reset of a thermal shutdown",
    .params = {{"time", "How long they stay lit", PARAM_QUANTITY, "s", 1e-3, 60, .fallback = 2e-3}},
    .measures = {{"thermal_resets", "1 if the chip reset itself", "", "thermal", true, true}},
    .catches = "hot",
    .plan = plan_thermal,
    .run = run_thermal,
};
