/* The ROHM BU16501KS2: its ratings, its dots, and what a recipe may ask of it. */
#include "drivers/chips/bu16501/bu16501.h"

#include <math.h>
#include <stdio.h>

static const double full_scale_volts = 2000; /* over RISET */
static const double least_riset_ohm = 47.5e3;
static const double pin_below_vbat_v = 1.4;
static const double most_watts = 1.3;
static const double most_i2c_hz = 400e3, usual_spi_hz = 4e6, most_spi_hz = 13e6;
/* A recipe writes the pattern map's registers at their addresses plus this. */
enum { PATTERN_MAP = 0x80, PATTERN_BYTES = 64 };

struct bu_name bu_row_name(unsigned row)
{
    struct bu_name name;
    snprintf(name.text, sizeof name.text, "U1.SW%u", row + 1);
    return name;
}

struct bu_name bu_column_name(unsigned column)
{
    struct bu_name name;
    snprintf(name.text, sizeof name.text, "U1.LED%u", column + 1);
    return name;
}

struct bu_name bu_dot_name(unsigned row, unsigned column)
{
    struct bu_name name;
    snprintf(name.text, sizeof name.text, "U1.SW%u.LED%u", row % BU_ROWS + 1,
             column % BU_COLUMNS + 1);
    return name;
}

unsigned bu_columns_on(const struct plan *plan, unsigned rows)
{
    unsigned columns = 0;
    for (size_t i = 0; i < plan->layout.cell_count; i++)
        columns |= (rows >> plan->layout.cells[i].row & 1) << plan->layout.cells[i].column;
    return columns;
}

unsigned bu_rows_on(const struct plan *plan, unsigned columns)
{
    unsigned rows = 0;
    for (size_t i = 0; i < plan->layout.cell_count; i++)
        rows |= (columns >> plan->layout.cells[i].column & 1) << plan->layout.cells[i].row;
    return rows;
}

unsigned bu_count_of(unsigned mask)
{
    return (unsigned)__builtin_popcount(mask);
}

unsigned bu_fullest_column(const struct plan *plan)
{
    unsigned best = 0;
    for (unsigned column = 1; column < BU_COLUMNS; column++)
        if (bu_count_of(bu_rows_on(plan, 1U << column)) > bu_count_of(bu_rows_on(plan, 1U << best)))
            best = column;
    return best;
}

bool bu_wired(const struct plan *plan, const char *pin)
{
    return !names_have(&plan->board.unused, pin);
}

double bu_level_a(const struct plan *plan, unsigned level)
{
    return full_scale_volts / plan->board.riset_ohm * level / BU_TOP_LEVEL;
}

double bu_duty(const struct plan *plan, unsigned pwm)
{
    double clocks = plan->inferred[BU_ON_CLOCKS].number - (BU_TOP_PWM - pwm) * BU_PWM_STEP_CLOCKS;
    return clocks / BU_FRAME_CLOCKS;
}

static const char *add_name(struct plan *plan, struct names *names, const char *name)
{
    return *ARENA_PUSH(&plan->arena, names->items, names->count) = arena_copy(&plan->arena, name);
}

static bool plan_layout(struct plan *plan, struct error *err)
{
    const struct board *board = &plan->board;
    struct layout *layout = &plan->layout;
    struct names lines = {0}, points = {0}, optional = {0};
    layout->rows = BU_ROWS;
    layout->columns = BU_COLUMNS;
    layout->row_labels = arena_alloc(&plan->arena, BU_ROWS * sizeof(char *));
    layout->column_labels = arena_alloc(&plan->arena, BU_COLUMNS * sizeof(char *));
    for (unsigned row = 0; row < BU_ROWS; row++)
        layout->row_labels[row] = add_name(plan, &lines, bu_row_name(row).text) + sizeof "U1";
    for (unsigned column = 0; column < BU_COLUMNS; column++)
        layout->column_labels[column] =
            add_name(plan, &lines, bu_column_name(column).text) + sizeof "U1";
    for (unsigned row = 0; row < BU_ROWS; row++)
        for (unsigned column = 0; column < BU_COLUMNS; column++) {
            const char *dot = add_name(plan, &optional, bu_dot_name(row, column).text);
            const char *row_name = lines.items[row], *column_name = lines.items[BU_ROWS + column];
            plan_cell(plan, (struct cell){dot, {"U1", row_name, column_name}, row, column});
        }
    for (size_t i = 0; i < lines.count; i++)
        add_name(plan, &optional, add_name(plan, &points, lines.items[i]));
    for (size_t i = 0; i < board->rail_count; i++)
        add_name(plan, &points, board->rails[i].name);
    add_name(plan, &optional, "U1.SYNC");
    add_name(plan, &optional, "U1.CLKIO");
    return plan_known("unused", &board->unused, &optional, err) &&
           plan_known("probes", &board->probes, &lines, err) &&
           plan_known("test_points", &board->test_points, &points, err);
}

static bool plan_bus(struct board *board, struct error *err)
{
    bool i2c = board->bus == BUS_I2C;
    double most_hz = i2c ? most_i2c_hz : most_spi_hz;
    if (board->bus_hz == 0)
        board->bus_hz = i2c ? most_i2c_hz : usual_spi_hz;
    if (board->bus_hz > most_hz)
        return fail(err, BLAME_INPUT, "bus_clock: the BU16501KS2 takes at most %s on %s",
                    show(most_hz, "Hz").text, i2c ? "I2C" : "SPI");
    board->bus_hz = fmin(board->bus_hz, most_hz / (1 + CONTROLLER_CLOCK_ERROR));
    if (i2c && board->address != 0x74 && board->address != 0x75)
        return fail(err, BLAME_INPUT,
                    "address: the BU16501KS2 answers at 0x74 with CE low, or 0x75 with CE high");
    return true;
}

/* The datasheet's own sums, for the product's hardest use: every dot of a row at full scale. */
static bool plan_vinsw(struct plan *plan, struct error *err)
{
    const struct board *board = &plan->board;
    const struct rail *vbat = board_rail(board, "VBAT"), *vinsw = board_rail(board, "VINSW");
    struct limits given = limits_around(vinsw->volts, vinsw->tolerance);
    double vf_min = board->leds_in_series * board->vf_min;
    double vf_max = board->leds_in_series * board->vf_max;
    double dot_a = bu_level_a(plan, BU_TOP_LEVEL), row_a = 0;
    for (unsigned row = 0; row < BU_ROWS; row++)
        row_a = fmax(row_a, dot_a * bu_count_of(bu_columns_on(plan, 1U << row)));
    struct limits window = {
        BU_SWITCH_OHM * row_a + vf_max + BU_LEAST_PIN_V,
        BU_SWITCH_OHM * dot_a + vf_min + vbat->volts * (1 - vbat->tolerance) - pin_below_vbat_v,
    };
    if (window.low > window.high)
        return fail(err, BLAME_INPUT,
                    "rails.VINSW: no voltage suits these LEDs, which need at least %s and at most "
                    "%s; raise VBAT or narrow their forward voltage",
                    show(window.low, "V").text, show(window.high, "V").text);
    if (given.low < window.low - 1e-9 || given.high > window.high + 1e-9)
        return fail(err, BLAME_INPUT,
                    "rails.VINSW: %s is outside the window of %s that keeps every LED pin between "
                    "0.2 V and VBAT - 1.4 V",
                    show_limits(given, "V").text, show_limits(window, "V").text);
    double watts = (given.high - vf_min) * row_a;
    if (watts > most_watts)
        return fail(err, BLAME_INPUT,
                    "rails.VINSW: at %s the chip dissipates up to %s, above its rating of %s; "
                    "lower VINSW or raise riset",
                    show(given.high, "V").text, show(watts, "W").text, show(most_watts, "W").text);
    double tested_a = row_a * BU_RATED_LEVEL / BU_TOP_LEVEL * (1 + BU_CURRENT_TOLERANCE);
    if (vinsw->current_limit_a < tested_a)
        return fail(err, BLAME_INPUT, "rails.VINSW.current_limit: a lit row draws up to %s",
                    show(tested_a, "A").text);
    add_name(plan, &plan->figures,
             arena_printf(&plan->arena, "VINSW may be %s; the chip dissipates up to %s",
                          show_limits(window, "V").text, show(watts, "W").text));
    return true;
}

static bool plan_chip(struct plan *plan, struct error *err)
{
    const struct board *board = &plan->board;
    if (board->riset_ohm < least_riset_ohm)
        return fail(err, BLAME_INPUT, "riset: below %s the chip may take ISET for shorted",
                    show(least_riset_ohm, "Ω").text);
    if (board->dot_count)
        return fail(err, BLAME_INPUT, "dots: the BU16501KS2 fixes where each dot hangs; remove it");
    if (!bu_wired(plan, "U1.SYNC") || !bu_wired(plan, "U1.CLKIO"))
        plan_warn(plan, "without both SYNC and CLKIO each dot is averaged over many frames, so a "
                        "board takes a minute or more");
    return plan_bus(&plan->board, err) && plan_layout(plan, err) && plan_vinsw(plan, err);
}

static bool allows_pattern(const struct plan *plan, unsigned index, unsigned value,
                           struct error *err)
{
    unsigned column = index / 4, row = index % 4 * 2;
    for (; value; value >>= 4, row++)
        if (value & 0xF && !(bu_columns_on(plan, 1U << row) >> column & 1))
            return fail(err, BLAME_INPUT, "value: it lights %s, which is unused",
                        bu_dot_name(row, column).text);
    return true;
}

static bool allows(const struct plan *plan, unsigned address, int value, struct error *err)
{
    unsigned columns = bu_columns_on(plan, BU_ALL_ROWS);
    const unsigned settable[PATTERN_MAP] = {
        [BU_LED_ON] = columns & 0xFF,
        [BU_LED_ON + 1] = columns >> 8,
        [BU_PWMSET] = BU_TOP_PWM,
        [BU_CLOCK] = BU_CLOCK_OVER_32 | BU_SYNCACT | BU_SYNCON,
        [BU_PWM_ON] = BU_PWMEN,
        [BU_START] = 1,
        [BU_CLRA] = 1,
    };
    if (value < 0)
        return fail(err, BLAME_INPUT, "address: the BU16501KS2 has no register that can be read");
    if (address > PATTERN_MAP && address <= PATTERN_MAP + PATTERN_BYTES)
        return allows_pattern(plan, address - PATTERN_MAP - 1, (unsigned)value, err);
    if (address >= PATTERN_MAP || !settable[address])
        return fail(
            err, BLAME_INPUT,
            "address: 0x%02X is unassigned, unused or the station's own; a recipe may write "
            "0x11, 0x12, 0x20, 0x21, 0x2D, 0x30, 0x31, and the pattern at 0x81 to 0xC0",
            address);
    if ((unsigned)value & ~settable[address])
        return fail(err, BLAME_INPUT, "value: only the bits 0x%02X of 0x%02X may be set here",
                    settable[address], address);
    return true;
}

static bool finish(struct test *test, struct error *err)
{
    return timed_list_run(test->list, err) && bu_finish(test, true, err);
}

/* A general step finds every dot at level 8 and scanning, with no column enabled. */
static bool ready(struct test *test, struct error *err)
{
    struct bu_state *state = test->state;
    if (state->general)
        return true;
    if (!bu_begin(test, err))
        return false;
    bu_restart(test);
    bu_pattern(test, BU_ALL_ROWS, BU_ALL_COLUMNS, BU_RATED_LEVEL);
    state->general = true;
    return finish(test, err);
}

static bool write(struct test *test, unsigned chip, uint8_t address, uint8_t value,
                  struct error *err)
{
    (void)chip, (void)err;
    if (address > PATTERN_MAP)
        bu_write_pattern(test, address - PATTERN_MAP, &value, 1);
    else if (address == BU_CLOCK)
        bu_clock(test, value);
    else
        bu_write(test, address, value);
    return true;
}

const struct chip bu16501 = {
    .name = "BU16501KS2",
    .most_chips = 1,
    .rails = {{"VBAT", 2.7, 5.5}, {"VINSW", 2.7, 5.5}, {"VIO", 1.65, 5.5}},
    .logic_rail = "VIO",
    .led_rail = "VINSW",
    .most_standby_a = 5e-6,
    .most_running_a = 3.5e-3,
    .power =
        {
            {EDGE_RAIL, "VBAT", .up_wait_inferred = "power_wait"},
            {EDGE_RAIL, "VINSW", .down_wait_us = 1000, .up_wait_inferred = "power_wait"},
            {EDGE_RAIL, "VIO", .down_wait_us = 1000, .up_wait_inferred = "power_wait"},
            {.kind = EDGE_BUS, .signal = "SDA"},
            {EDGE_PIN, "RESETB", .down_wait_us = 1000, .up_wait_inferred = "power_wait"},
        },
    .spi_mode = BUS_MODE_SPI_SELECT_HIGH,
    .inferred =
        {
            [BU_ON_CLOCKS] = {"on_clocks",
                              "Clocks of a 559-clock slot for which a dot is on at full PWM",
                              PARAM_INTEGER, .least = 504, .most = 559, .fallback = 504},
            [BU_POWER_WAIT] = {"power_wait", "The wait after each rail and RESETB rises",
                               PARAM_QUANTITY, "s", 0.5e-3, 1, .fallback = 1e-3},
        },
    .steps = (const struct step_kind *const[]){&bu_supply_current, &bu_oscillator, &bu_dark_current,
                                               &bu_current, &bu_pin_voltages, &bu_dac_bits, &bu_pwm,
                                               &bu_sync, &bu_reset, NULL},
    .state_size = sizeof(struct bu_state),
    .plan = plan_chip,
    .ready = ready,
    .finish = finish,
    .allows = allows,
    .write = write,
};
