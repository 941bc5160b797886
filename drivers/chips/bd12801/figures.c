/* The datasheet's figures for a board, and its ratings. */
#include "drivers/chips/bd12801/bd12801.h"

#include <math.h>

static const double iset_volts = 757;       /* the formula: full scale is this over RISET */
static const double table_iset_volts = 750; /* the limits centre on 100 mA at 7.5 kΩ */
static const struct limits riset_ohm = {6.3e3, 30e3};
/* Below this a block does not fit between two VSYNCs; above it, SDO lags too much. */
static const struct limits bus_hz = {0.5e6, 3.5e6};
static const double short_spread_v = 0.3; /* of the short detector's threshold */
static const double most_burden_v = 0.6, most_watts = (125 - 25) / 24.2;
enum { LEDSH_LOWEST = 0x9, LEDSH_HIGHEST = 0xF };

double bd_full_scale(const struct board *board)
{
    return iset_volts / board->riset_ohm;
}

unsigned bd_lowest_code(const struct board *board)
{
    return (unsigned)ceil(BD_LEAST_A / bd_full_scale(board) * 256) - 1;
}

/* The table has a row for 100 mA and one for 50 mA, each tighter at 5 V. */
double bd_tolerance(const struct board *board)
{
    bool at_5_v = fabs(board_rail(board, "VCC")->volts - 5) < 0.01;
    if (table_iset_volts / board->riset_ohm > 0.0999)
        return at_5_v ? 0.04 : 0.06;
    return at_5_v ? 0.06 : 0.075;
}

struct limits bd_channel_limits(const struct board *board)
{
    return limits_around(table_iset_volts / board->riset_ohm, bd_tolerance(board));
}

/* With no meter in the rail. */
struct limits bd_good_pin_volts(const struct board *board)
{
    const struct rail *rail = board_rail(board, "VLED");
    struct limits supply = limits_around(rail->volts, rail->tolerance);
    return (struct limits){supply.low - board->leds_in_series * board->vf_max,
                           supply.high - board->leds_in_series * board->vf_min};
}

double bd_burden_v(const struct board *board)
{
    return fmin(bd_good_pin_volts(board).low - BD_LEAST_PIN_V, most_burden_v);
}

static double short_volts(unsigned setting)
{
    return 3.0 + 0.3 * (setting - LEDSH_LOWEST);
}

unsigned bd_short_setting(const struct board *board)
{
    for (unsigned setting = LEDSH_LOWEST; setting <= LEDSH_HIGHEST; setting++)
        if (short_volts(setting) - short_spread_v > bd_good_pin_volts(board).high)
            return setting;
    return 0;
}

static bool check_ratings(const struct board *board, struct error *err)
{
    const struct rail *vcc = board_rail(board, "VCC"), *vled = board_rail(board, "VLED");
    double most_a = vcc->volts * (1 - vcc->tolerance) < 4.2 ? 0.100 : 0.130;
    double amps = bd_full_scale(board);
    struct limits pin = bd_good_pin_volts(board);
    if (board->bus != BUS_SPI)
        return fail(err, BLAME_INPUT, "bus: the BD12801 has only SPI");
    if (limits_judge(bus_hz, board->bus_hz, 0) != VERDICT_PASS)
        return fail(err, BLAME_INPUT,
                    "bus_clock: %s is outside %s, where reads are safe and fit between VSYNCs",
                    show(board->bus_hz, "Hz").text, show_limits(bus_hz, "Hz").text);
    if (board->riset_ohm == 0)
        return fail(err, BLAME_INPUT, "riset: the BD12801 needs it, as in \"7.5 kΩ\"");
    if (limits_judge(riset_ohm, board->riset_ohm, 0) != VERDICT_PASS)
        return fail(err, BLAME_INPUT, "riset: %s is outside the BD12801's %s",
                    show(board->riset_ohm, "Ω").text, show_limits(riset_ohm, "Ω").text);
    if (amps > most_a + 1e-9)
        return fail(err, BLAME_INPUT, "riset: it sets %s, and with this VCC the most is %s",
                    show(amps, "A").text, show(most_a, "A").text);
    if (pin.low < BD_LEAST_PIN_V)
        return fail(err, BLAME_INPUT,
                    "rails.VLED: the LEDs may leave %s for the sink, which needs %s",
                    show(pin.low, "V").text, show(BD_LEAST_PIN_V, "V").text);
    if (vled->current_limit_a < 2.5 * amps)
        return fail(err, BLAME_INPUT, "rails.VLED.current_limit: the test needs at least %s",
                    show(2.5 * amps, "A").text);
    if (vcc->current_limit_a < 0.020 * board->chips)
        return fail(err, BLAME_INPUT, "rails.VCC.current_limit: the test needs at least %s",
                    show(0.020 * board->chips, "A").text);
    if (board->dot_count)
        return fail(err, BLAME_INPUT, "dots: the BD12801 has channels, not dots");
    return true;
}

static void warn_of_blind_spots(struct plan *plan)
{
    const struct board *board = &plan->board;
    unsigned setting = bd_short_setting(board);
    struct limits pin = bd_good_pin_volts(board);
    double shorted_v = pin.low - bd_burden_v(board) + board->vf_max;
    double watts = BD_CHANNELS * bd_full_scale(board) * pin.high;
    if (!setting || shorted_v < short_volts(setting) + short_spread_v)
        plan_warn(plan,
                  "no LEDSH setting tells one shorted LED (a pin at %s or more) from a good string "
                  "(%s or less), so the short flag cannot be relied on",
                  show(shorted_v, "V").text, show(pin.high, "V").text);
    if (watts > most_watts)
        plan_warn(plan,
                  "with every channel lit a chip would dissipate %s; the test lights one at "
                  "a time",
                  show(watts, "W").text);
}

bool bd_plan(struct plan *plan, struct error *err)
{
    struct board *board = &plan->board;
    struct arena *arena = &plan->arena;
    struct layout *layout = &plan->layout;
    struct names channels = {0}, points = {0};
    if (board->bus_hz == 0)
        board->bus_hz = 2e6;
    if (!check_ratings(board, err))
        return false;
    for (unsigned column = 0; column < BD_CHANNELS; column++)
        *ARENA_PUSH(arena, layout->column_labels, layout->columns) =
            arena_printf(arena, "LED%u", column + 1);
    for (unsigned row = 0; row < board->chips; row++) {
        const char *chip = arena_printf(arena, "U%u", row + 1);
        *ARENA_PUSH(arena, layout->row_labels, layout->rows) = chip;
        *ARENA_PUSH(arena, points.items, points.count) = arena_printf(arena, "%s.VREG33", chip);
        for (unsigned column = 0; column < BD_CHANNELS; column++) {
            const char *channel = arena_printf(arena, "%s.LED%u", chip, column + 1);
            *ARENA_PUSH(arena, channels.items, channels.count) = channel;
            plan_cell(plan, (struct cell){channel, {chip}, row, column});
        }
    }
    for (size_t i = 0; i < board->rail_count; i++)
        *ARENA_PUSH(arena, points.items, points.count) = board->rails[i].name;
    warn_of_blind_spots(plan);
    return plan_known("unused", &board->unused, &channels, err) &&
           plan_known("probes", &board->probes, &channels, err) &&
           plan_known("test_points", &board->test_points, &points, err);
}

static unsigned writable_bits(unsigned address)
{
    static const uint8_t low[BD_DLYCNT] = {0x00, 0x00, 0x3F, 0xFF, 0xFF, 0x07, 0xD1};
    if (address < BD_DLYCNT)
        return low[address]; /* PWMFREQ stays 0, for which the fixture's clocks are made */
    if (address == BD_PWMPLS)
        return 0x13;
    return address >= BD_DTYCNT && address < BD_LCDAC && address % 2 ? 0x3F : 0xFF;
}

bool bd_allows(const struct plan *plan, unsigned address, int value, struct error *err)
{
    unsigned bits = (unsigned)value, lowest = bd_lowest_code(&plan->board);
    if (address == 0 || address == BD_BLANK || address >= (value < 0 ? BD_END : BD_BLANK))
        return fail(err, BLAME_INPUT, "address: the BD12801 has no register 0x%02X to %s", address,
                    value < 0 ? "read" : "write");
    if (value < 0)
        return true;
    if (bits & ~writable_bits(address))
        return fail(err, BLAME_INPUT, "value: in register 0x%02X only the bits 0x%02X may be set",
                    address, writable_bits(address));
    if (address == BD_ERRSET1 && (bits & 0xF) < LEDSH_LOWEST)
        return fail(err, BLAME_INPUT, "value: LEDSH must be at least 0x%X", LEDSH_LOWEST);
    if (address == BD_SSMASK && bits <= 2)
        return fail(err, BLAME_INPUT, "value: SSMASK must be above 2");
    if (address == BD_ERREN && !(bits & BD_LEDOPEN))
        return fail(err, BLAME_INPUT, "value: LEDOPEN must stay set while the chip runs");
    if (address >= BD_LCDAC && bits < lowest)
        return fail(err, BLAME_INPUT, "value: below 0x%02X an LCDAC gives less than the rated %s",
                    lowest, show(BD_LEAST_A, "A").text);
    return true;
}
