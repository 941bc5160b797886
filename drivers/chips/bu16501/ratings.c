/* The datasheet's figures for a part, and what it forbids. */
#include "drivers/chips/bu16501/bu16501.h"

#include <math.h>

static const double full_scale_volts = 2000; /* full scale is this over RISET */
static const double least_riset_ohm = 47.5e3, current_tolerance = 0.07, most_mismatch = 0.05;
static const double pin_leakage_a = 1e-6, pin_below_vbat_v = 1.4, most_watts = 1.3;
static const double most_i2c_hz = 400e3, usual_spi_hz = 4e6, most_spi_hz = 13e6;
enum { SINK_START_CLOCKS = 20 };

struct waveform bu_waveform(const struct device *device, struct setting setting, double clock_hz)
{
    double on_clocks =
        device_inferred(device, "on_clocks") - (BU_TOP_PWM - setting.duty) * BU_PWM_STEP_CLOCKS;
    double clock_s = fmax(1, setting.slowdown) / (clock_hz > 0 ? clock_hz : BU_SLOWEST_HZ);
    return (struct waveform){
        .amps = full_scale_volts / device->part->riset_ohm * setting.level / BU_TOP_LEVEL,
        .share = on_clocks / BU_FRAME_CLOCKS,
        .period_s = BU_FRAME_CLOCKS * clock_s,
        .rise_s = SINK_START_CLOCKS * clock_s,
        .slots = BU_ROWS,
        .gate_clocks = clock_hz > 0 && device_is_wired(device, "SYNC") ? BU_FRAME_CLOCKS : 0,
    };
}

bool bu_lay_out(struct plan *plan, struct device *device, struct error *err)
{
    struct arena *arena = &plan->arena;
    const char *sinks[BU_COLUMNS];
    for (unsigned column = 0; column < BU_COLUMNS; column++) {
        *ARENA_PUSH(arena, device->column_names.items, device->column_names.count) =
            arena_printf(arena, "LED%u", column + 1);
        sinks[column] = plan_location(plan, device, "LED%u", column + 1);
    }
    for (unsigned row = 0; row < BU_ROWS; row++) {
        const char *anode = plan_location(plan, device, "SW%u", row + 1);
        *ARENA_PUSH(arena, device->row_names.items, device->row_names.count) =
            arena_printf(arena, "SW%u", row + 1);
        for (unsigned column = 0; column < BU_COLUMNS; column++)
            plan_led(plan, device,
                     (struct led){arena_printf(arena, "%s.LED%u", anode, column + 1), row, column,
                                  anode, sinks[column], row, .sink_index = column});
    }
    return !device->part->dot_count ||
           plan_refuse(device, "dots", err, "the BU16501KS2 fixes where each dot hangs; remove it");
}

/* The columns with a fitted dot on any of these rows. Both are bit masks. */
static unsigned columns_on(const struct device *device, unsigned rows)
{
    unsigned columns = 0;
    for (size_t i = 0; i < device->leds.count; i++)
        if (rows >> device->leds.items[i]->row & 1)
            columns |= 1U << device->leds.items[i]->column;
    return columns;
}

static bool plan_bus(const struct device *device, struct error *err)
{
    struct part *part = device->part;
    bool i2c = part->bus == BUS_I2C;
    double most_hz = i2c ? most_i2c_hz : most_spi_hz;
    if (part->bus_hz == 0)
        part->bus_hz = i2c ? most_i2c_hz : usual_spi_hz;
    if (part->bus_hz > most_hz)
        return plan_refuse(device, "bus_clock", err, "the BU16501KS2 takes at most %s on %s",
                           quantity_show(most_hz, "Hz").text, i2c ? "I2C" : "SPI");
    part->bus_hz = fmin(part->bus_hz, most_hz / (1 + CONTROLLER_CLOCK_ERROR));
    if (i2c && part->address != 0x74 && part->address != 0x75)
        return plan_refuse(device, "address", err,
                           "the BU16501KS2 answers at 0x74 with CE low, or 0x75 with CE high");
    return true;
}

/* The datasheet's own sums, for the product's hardest use: every dot of a row at full scale. */
static bool plan_vinsw(struct plan *plan, const struct device *device, struct error *err)
{
    const struct rail *vinsw = board_supply(device->board, device->part, "VINSW");
    const struct sinks *sinks = &bu16501.sinks;
    struct limits given = rail_volts(vinsw), string = {INFINITY, 0};
    double dot_a = full_scale_volts / device->part->riset_ohm, row_a = 0;
    for (size_t i = 0; i < device->leds.count; i++) {
        struct limits own = led_string_volts(device->leds.items[i]);
        string = (struct limits){fmin(string.low, own.low), fmax(string.high, own.high)};
    }
    for (unsigned row = 0; row < BU_ROWS; row++)
        row_a = fmax(row_a, dot_a * __builtin_popcount(columns_on(device, 1U << row)));
    struct limits window = {sinks->switch_ohm * row_a + string.high + sinks->least_v,
                            sinks->switch_ohm * dot_a + string.low +
                                rail_volts(device_supply(device)).low - pin_below_vbat_v};
    if (window.low > window.high)
        return fail(err, BLAME_INPUT,
                    "rails.%s: no voltage suits these LEDs, which need at least %s and at most %s; "
                    "raise VBAT or narrow their forward voltage",
                    vinsw->name, quantity_show(window.low, "V").text,
                    quantity_show(window.high, "V").text);
    if (given.low < window.low - 1e-9 || given.high > window.high + 1e-9)
        return fail(err, BLAME_INPUT,
                    "rails.%s: %s is outside the window of %s that keeps every LED pin between "
                    "0.2 V and VBAT - 1.4 V",
                    vinsw->name, show_limits(given, "V").text, show_limits(window, "V").text);
    double watts = (given.high - string.low) * row_a;
    if (watts > most_watts)
        return fail(err, BLAME_INPUT,
                    "rails.%s: at %s the chip dissipates up to %s, above its rating of %s; lower "
                    "VINSW or raise riset",
                    vinsw->name, quantity_show(given.high, "V").text,
                    quantity_show(watts, "W").text, quantity_show(most_watts, "W").text);
    *ARENA_PUSH(&plan->arena, plan->figures.items, plan->figures.count) =
        arena_printf(&plan->arena, "%s: VINSW may be %s; the chip dissipates up to %s",
                     device->name, show_limits(window, "V").text, quantity_show(watts, "W").text);
    return plan_needs_current(plan, vinsw,
                              row_a * BU_RATED_LEVEL / BU_TOP_LEVEL * (1 + current_tolerance), err);
}

bool bu_plan(struct plan *plan, struct device *device, struct error *err)
{
    const struct rail *vbat = device_supply(device);
    const struct rail *vio = board_supply(device->board, device->part, "VIO");
    if (device->part->riset_ohm < least_riset_ohm)
        return plan_refuse(device, "riset", err, "below %s the chip may take ISET for shorted",
                           quantity_show(least_riset_ohm, "Ω").text);
    if (vio->volts > vbat->volts + 1e-9)
        return fail(err, BLAME_INPUT,
                    "rails.%s: at %s, VIO would feed VBAT's %s through its protection diode; it "
                    "must not be above VBAT",
                    vio->name, quantity_show(vio->volts, "V").text,
                    quantity_show(vbat->volts, "V").text);
    if (!device_is_wired(device, "SYNC") || !device_is_wired(device, "CLKIO"))
        plan_warn(plan, "without both SYNC and CLKIO, readings are averaged over many frames, so "
                        "a board can take a minute or more");
    device->current = limits_around(device_rated_a(device), current_tolerance);
    device->matching = most_mismatch;
    device->most_led_a = full_scale_volts / least_riset_ohm;
    device->most_dark_a = pin_leakage_a * __builtin_popcount(columns_on(device, ~0U));
    device->logic_high = (struct limits){0.75 * rail_volts(vio).high, rail_volts(vio).low + 0.3};
    return plan_bus(device, err) && (!device->leds.count || plan_vinsw(plan, device, err));
}

static bool allows_pattern(const struct device *device, unsigned index, unsigned value,
                           struct error *err)
{
    unsigned column = index / BU_COLUMN_BYTES;
    for (unsigned half = 0; half < 2; half++) {
        unsigned row = 2 * (index % BU_COLUMN_BYTES) + half;
        unsigned level = (value >> (4 * half)) & BU_TOP_LEVEL;
        bool is_fitted = columns_on(device, 1U << row) >> column & 1;
        if (level && !is_fitted)
            return fail(err, BLAME_INPUT, "value: it lights %s.SW%u.LED%u, which is unused",
                        device->name, row + 1, column + 1);
    }
    return true;
}

bool bu_allows(const struct device *device, unsigned address, int value, struct error *err)
{
    unsigned columns = columns_on(device, ~0U);
    const unsigned settable[BU_PATTERN_MAP] = {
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
    if (address >= BU_PATTERN && address < BU_END)
        return allows_pattern(device, address - BU_PATTERN, (unsigned)value, err);
    if (address >= BU_PATTERN_MAP || !settable[address])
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
