/* The datasheet's figures for a part, and what it forbids. */
#include "drivers/chips/bd12801/bd12801.h"

#include <math.h>

static const double iset_volts = 757;       /* the formula: full scale is this over RISET */
static const double table_iset_volts = 750; /* the limits centre on 100 mA at 7.5 kΩ */
static const struct limits riset_range_ohm = {6.3e3, 30e3};
/* Below this a block does not fit between two VSYNCs; above it, SDO lags too much. */
static const struct limits bus_range_hz = {0.5e6, 3.5e6};
static const double usual_bus_hz = 2e6;
static const double short_spread_v = 0.3; /* of the short detector's threshold */
static const double short_lowest_v = 3.0, short_step_v = 0.3; /* that threshold, by LEDSH */
static const double most_junction_c = 125, room_c = 25;
/* A channel's rating, which is lower on a low VCC. */
static const double most_channel_a = 0.130, low_vcc_v = 4.2, most_channel_on_low_vcc_a = 0.100;
/* The datasheet has no figure for leakage. */
static const double most_dark_a = 5e-6;

double bd_full_scale(double riset_ohm)
{
    return iset_volts / riset_ohm;
}

unsigned bd_lowest_code(double riset_ohm)
{
    return (unsigned)ceil(BD_LEAST_A / bd_full_scale(riset_ohm) * BD_DAC_STEPS) - 1;
}

/* The table has a row for 100 mA and one for 50 mA, each tighter at 5 V. */
static double tolerance_of(double riset_ohm, double vcc_v)
{
    bool at_5_v = fabs(vcc_v - 5) < 0.01;
    if (table_iset_volts / riset_ohm > 0.0999)
        return at_5_v ? 0.04 : 0.06;
    return at_5_v ? 0.06 : 0.075;
}

struct limits bd_channel_limits(double riset_ohm, double vcc_v)
{
    return limits_around(table_iset_volts / riset_ohm, tolerance_of(riset_ohm, vcc_v));
}

static double short_volts(unsigned setting)
{
    return short_lowest_v + short_step_v * (setting - BD_LEDSH_LOWEST);
}

unsigned bd_short_setting(double most_pin_v)
{
    for (unsigned setting = BD_LEDSH_LOWEST; setting <= BD_LEDSH_HIGHEST; setting++)
        if (short_volts(setting) - short_spread_v > most_pin_v)
            return setting;
    return 0;
}

static double most_pin_v(const struct device *device)
{
    double volts = 0;
    for (size_t i = 0; i < device->leds.count; i++)
        volts = fmax(volts, led_spare_volts(device->leds.items[i]).high);
    return volts;
}

unsigned bd_ledsh(const struct device *device)
{
    return bd_short_setting(most_pin_v(device));
}

bool bd_lay_out(struct plan *plan, struct device *device, struct error *err)
{
    struct names *names = &device->column_names;
    for (unsigned channel = 0; channel < BD_CHANNELS; channel++) {
        const char *name = arena_printf(&plan->arena, "LED%u", channel + 1);
        const char *pin = plan_location(plan, device, "%s", name);
        *ARENA_PUSH(&plan->arena, names->items, names->count) = name;
        plan_led(plan, device,
                 (struct led){pin, .column = channel, .sink = pin, .sink_index = channel});
    }
    return !device->part->dot_count ||
           plan_refuse(device, "dots", err, "the BD12801 has channels, not dots");
}

static bool check_part(const struct device *device, struct error *err)
{
    const struct part *part = device->part;
    if (part->bus != BUS_SPI)
        return plan_refuse(device, "bus", err, "the BD12801 has only SPI");
    if (limits_judge(bus_range_hz, part->bus_hz, 0) != VERDICT_PASS)
        return plan_refuse(device, "bus_clock", err,
                           "%s is outside %s, where reads are safe and fit between VSYNCs",
                           quantity_show(part->bus_hz, "Hz").text,
                           show_limits(bus_range_hz, "Hz").text);
    if (part->riset_ohm == 0)
        return plan_refuse(device, "riset", err, "the BD12801 needs it, as in \"7.5 kΩ\"");
    if (limits_judge(riset_range_ohm, part->riset_ohm, 0) != VERDICT_PASS)
        return plan_refuse(device, "riset", err, "%s is outside the BD12801's %s",
                           quantity_show(part->riset_ohm, "Ω").text,
                           show_limits(riset_range_ohm, "Ω").text);
    /* By the table's figure, since 7.5 kΩ at 3.3 V is the datasheet's own test condition. */
    double amps = table_iset_volts / part->riset_ohm;
    return amps <= device->most_led_a + 1e-9 ||
           plan_refuse(device, "riset", err, "it sets %s, and with this VCC the most is %s",
                       quantity_show(amps, "A").text, quantity_show(device->most_led_a, "A").text);
}

static bool check_channel(struct plan *plan, const struct led *led, struct error *err)
{
    const struct sinks *sinks = &bd12801.sinks;
    struct limits pin = led_spare_volts(led);
    unsigned ledsh = bd_ledsh(led->device);
    if (pin.low < sinks->least_v)
        return fail(err, BLAME_INPUT,
                    "rails.%s: the LEDs may leave %s for the sink, which needs %s", led->rail->name,
                    quantity_show(pin.low, "V").text, quantity_show(sinks->least_v, "V").text);
    double shorted_v = fmax(sinks->least_v, pin.low - sinks->most_burden_v) + led->group->vf_max;
    if (!ledsh || shorted_v < short_volts(ledsh) + short_spread_v)
        plan_warn(plan,
                  "no LEDSH setting tells one shorted LED (a pin at %s or more) from a good string "
                  "(%s or less), so the short flag cannot be relied on; probes and pin_voltages "
                  "can find one",
                  quantity_show(shorted_v, "V").text,
                  quantity_show(most_pin_v(led->device), "V").text);
    return plan_needs_current(plan, led->rail, 2.5 * device_rated_a(led->device), err);
}

bool bd_plan(struct plan *plan, struct device *device, struct error *err)
{
    struct part *part = device->part;
    const struct rail *rail = device_supply(device);
    struct limits vcc = rail_volts(rail), vreg33 = {fmin(3.1, vcc.low), fmin(3.5, vcc.high)};
    double watts = 0;
    if (part->bus_hz == 0)
        part->bus_hz = usual_bus_hz;
    device->most_led_a = vcc.low < low_vcc_v ? most_channel_on_low_vcc_a : most_channel_a;
    if (!check_part(device, err))
        return false;
    device->current = bd_channel_limits(part->riset_ohm, rail->volts);
    device->matching = tolerance_of(part->riset_ohm, rail->volts);
    device->most_dark_a = most_dark_a;
    device->least_level = bd_lowest_code(part->riset_ohm);
    device->flags_shorts = bd_ledsh(device) != 0;
    if (part_strap(part, "VREG33"))
        vreg33 = vcc;
    else /* the datasheet promises 3.1 V only from a VCC of 3.5 V */
        device->regulator_v = (struct limits){fmin(3.1, vcc.low - 0.4), 3.5};
    device->logic_high = (struct limits){0.8 * vreg33.high, vreg33.low + 0.2};

    for (size_t i = 0; i < device->leds.count; i++) {
        if (!check_channel(plan, device->leds.items[i], err))
            return false;
        watts += device_rated_a(device) * led_spare_volts(device->leds.items[i]).high;
    }
    if (room_c + watts * bd12801.thermal.kelvin_per_watt > most_junction_c)
        plan_warn(plan,
                  "with every channel at full scale a chip would dissipate %s; the test does not "
                  "light them so",
                  quantity_show(watts, "W").text);
    return plan_needs_current(plan, rail, rail_background_a(plan, rail) / 3, err);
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

bool bd_allows(const struct device *device, unsigned address, int value, struct error *err)
{
    unsigned bits = (unsigned)value;
    if (address == 0 || address == BD_BLANK || address >= (value < 0 ? BD_END : BD_BLANK))
        return fail(err, BLAME_INPUT, "address: the BD12801 has no register 0x%02X to %s", address,
                    value < 0 ? "read" : "write");
    if (value < 0)
        return true;
    if (bits & ~writable_bits(address))
        return fail(err, BLAME_INPUT, "value: in register 0x%02X only the bits 0x%02X may be set",
                    address, writable_bits(address));
    if (address == BD_ERRSET1 && (bits & 0xF) < BD_LEDSH_LOWEST)
        return fail(err, BLAME_INPUT, "value: LEDSH must be at least 0x%X", BD_LEDSH_LOWEST);
    if (address == BD_SSMASK && bits <= 2)
        return fail(err, BLAME_INPUT, "value: SSMASK must be above 2");
    if (address == BD_ERREN && !(bits & BD_LEDOPEN))
        return fail(err, BLAME_INPUT, "value: LEDOPEN must stay set while the chip runs");
    if (address >= BD_LCDAC && bits < device->least_level)
        return fail(err, BLAME_INPUT, "value: below 0x%02X an LCDAC gives less than the rated %s",
                    device->least_level, quantity_show(BD_LEAST_A, "A").text);
    return true;
}
