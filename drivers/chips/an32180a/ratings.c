/* The datasheet's figures for a part, its map of dots, and what it forbids. */
#include "drivers/chips/an32180a/an32180a.h"

#include "base/text.h"

#include <math.h>

static const char *const pin_names[AN_PINS] = {"Z1", "Z2", "Z3", "Z4", "Z5"};
static const char *const dot_names[AN_DOTS] = {"A1", "A2", "A3", "A4", "B1", "B2", "B3", "B4",
                                               "C1", "C2", "C3", "C4", "D1", "D2", "D3", "D4"};

static const double iref_ohm = 39e3, most_watts = 0.529, most_mismatch = 0.05;
static const double rated_sink_v = 1; /* at which the current's limits hold */
static const struct limits rated_a = {19.2e-3, 21.2e-3}, addresses = {0x50, 0x53};
/* Enough for four dots at once, and little enough that a grounded anode pulls the rail down. */
static const struct limits supply_limit_a = {0.2, 0.5};
/* The datasheet's 1 µA a pin is below what the range for the dots can tell from VCC's own. */
static const double most_dark_a = 60e-6;
enum { GAP_CLOCKS = 4 };

/* Inferred: the current goes inversely with the resistor. */
double an_amps(double riset_ohm, unsigned imax, unsigned level)
{
    const double imax_step_a = 7.5e-3; /* of the full scale, with 39 kΩ */
    return imax_step_a * (imax + 1) * level / AN_FULL_LEVEL * iref_ohm / riset_ohm;
}

unsigned an_setting_dot(unsigned sink)
{
    const unsigned dot_d1 = 12;
    return sink < AN_ANODES ? sink : dot_d1; /* Z1 to Z4 take theirs from A1 to A4 */
}

struct waveform an_waveform(const struct device *device, struct setting setting, double clock_hz)
{
    struct waveform wave = {.amps = an_amps(device->part->riset_ohm, setting.range, setting.level),
                            .share = 1};
    if (setting.scan == SCAN_HELD)
        return wave;
    double slot_clocks = device_inferred(device, "slot_clocks");
    wave.share =
        (slot_clocks - GAP_CLOCKS) / (AN_ANODES * slot_clocks) * setting.duty / AN_FULL_DUTY;
    wave.period_s = AN_ANODES * slot_clocks / (clock_hz > 0 ? clock_hz : AN_SLOWEST_HZ);
    wave.slots = AN_ANODES;
    return wave;
}

/* Fills in the dot's cathode pin, from 1. */
static bool map_dot(const struct device *device, const struct dot_pins *dot,
                    unsigned cathodes[AN_DOTS], struct error *err)
{
    int index = name_index(dot_names, AN_DOTS, dot->dot);
    int anode = name_index(pin_names, AN_PINS, dot->anode);
    int cathode = name_index(pin_names, AN_PINS, dot->cathode);
    if (index < 0)
        return plan_refuse(device, "dots", err, "there is no \"%s\"; the dots are A1 to D4",
                           dot->dot);
    if (anode != index % AN_ANODES)
        return fail(err, BLAME_INPUT,
                    "parts.%s.dots.%s.anode: column %d is scanned with Z%d as its anode",
                    device->name, dot->dot, index % AN_ANODES + 1, index % AN_ANODES + 1);
    if (cathode < 0 || cathode == anode)
        return fail(err, BLAME_INPUT,
                    "parts.%s.dots.%s.cathode: it is one of Z1 to Z5, but not the anode",
                    device->name, dot->dot);
    for (int other = anode; other < AN_DOTS; other += AN_ANODES)
        if (cathodes[other] == (unsigned)cathode + 1)
            return fail(err, BLAME_INPUT, "parts.%s.dots.%s: %s is between the same pins",
                        device->name, dot->dot, dot_names[other]);
    cathodes[index] = (unsigned)cathode + 1;
    return true;
}

bool an_lay_out(struct plan *plan, struct device *device, struct error *err)
{
    static const char *const rows[] = {"A", "B", "C", "D"}, *const columns[] = {"1", "2", "3", "4"};
    unsigned cathodes[AN_DOTS] = {0};
    const char *pins[AN_PINS];
    for (size_t i = 0; i < device->part->dot_count; i++)
        if (!map_dot(device, &device->part->dots[i], cathodes, err))
            return false;
    for (unsigned i = 0; i < AN_ANODES; i++) {
        *ARENA_PUSH(&plan->arena, device->row_names.items, device->row_names.count) = rows[i];
        *ARENA_PUSH(&plan->arena, device->column_names.items, device->column_names.count) =
            columns[i];
    }
    for (unsigned i = 0; i < AN_PINS; i++) {
        pins[i] = plan_location(plan, device, "%s", pin_names[i]);
        *ARENA_PUSH(&plan->arena, plan->pins.items, plan->pins.count) = pins[i];
    }
    for (unsigned i = 0; i < AN_DOTS; i++) {
        unsigned column = i % AN_ANODES;
        struct led led = {plan_location(plan, device, "%s", dot_names[i]), i / AN_ANODES, column,
                          pins[column], .anode_index = column};
        if (!cathodes[i] && board_group(&plan->board, led.location))
            return plan_refuse(device, "dots", err,
                               "give the anode and cathode of %s, or list \"%s\" as unused",
                               dot_names[i], led.location);
        led.sink_index = cathodes[i] ? cathodes[i] - 1 : 0;
        led.sink = pins[led.sink_index];
        for (unsigned sink = 0; sink < AN_PINS; sink++)
            if (an_setting_dot(sink) == i)
                led.sets_held_level_of = pins[sink];
        plan_led(plan, device, led);
    }
    return true;
}

static bool check_part(const struct device *device, struct error *err)
{
    const struct part *part = device->part;
    const struct rail *vcc = device_supply(device), *vdd = board_supply(device->board, part, "VDD");
    if (part->bus != BUS_I2C)
        return plan_refuse(device, "bus", err, "the AN32180A has only I2C");
    if (part->bus_hz > 1e6)
        return plan_refuse(device, "bus_clock", err, "the AN32180A takes at most 1 MHz");
    if (limits_judge(addresses, part->address, 0) != VERDICT_PASS)
        return plan_refuse(
            device, "address", err,
            "it is 0x50, 0x51, 0x52 or 0x53, for SLAVSEL on ground, VDD, SCL or SDA");
    if (limits_judge(limits_around(iref_ohm, 0.25), part->riset_ohm, 0) != VERDICT_PASS)
        return plan_refuse(device, "riset", err,
                           "the AN32180A is specified only with 39 kΩ on IREF");
    if (vdd->volts > vcc->volts + 0.3 + 1e-9)
        return fail(err, BLAME_INPUT,
                    "rails.%s: the fixture drives NRST to VDD's %s, and it takes at most VCC + "
                    "0.3 V; lower VDD or raise VCC",
                    vdd->name, quantity_show(vdd->volts, "V").text);
    return limits_judge(supply_limit_a, vcc->current_limit_a, 0) == VERDICT_PASS ||
           fail(err, BLAME_INPUT, "rails.%s.current_limit: the test needs %s", vcc->name,
                show_limits(supply_limit_a, "A").text);
}

static bool check_dot(struct plan *plan, const struct led *led, struct error *err)
{
    const struct sinks *sinks = &an32180a.sinks;
    double sink_v = led_spare_volts(led).low - sinks->switch_ohm * led->device->current.high;
    if (led->group->series != 1)
        return fail(err, BLAME_INPUT, "groups.%s.series: a dot is one LED", led->group->name);
    if (sink_v < sinks->least_v)
        return fail(err, BLAME_INPUT, "rails.%s: an LED may leave %s for the sink, which needs %s",
                    led->rail->name, quantity_show(sink_v, "V").text,
                    quantity_show(sinks->least_v, "V").text);
    if (sink_v < rated_sink_v)
        plan_warn(
            plan,
            "an LED may leave %s for the sink. The current's limits hold at 1 V, and at 0.4 V "
            "it may be 5 %% lower, so good boards may fail; raise %s or lower the limit",
            quantity_show(sink_v, "V").text, led->rail->name);
    return true;
}

bool an_plan(struct plan *plan, struct device *device, struct error *err)
{
    struct part *part = device->part;
    const struct rail *vcc = device_supply(device);
    struct limits vdd = rail_volts(board_supply(device->board, part, "VDD"));
    double least_vf = INFINITY, watts = 0;
    if (part->bus_hz == 0)
        part->bus_hz = 400e3;
    if (part->riset_ohm == 0)
        part->riset_ohm = iref_ohm;
    if (!check_part(device, err))
        return false;
    double scale = iref_ohm / part->riset_ohm;
    device->current = (struct limits){rated_a.low * scale, rated_a.high * scale};
    device->matching = most_mismatch;
    device->most_led_a = an_amps(iref_ohm, an32180a.dimming.ranges - 1, AN_FULL_LEVEL);
    device->most_dark_a = most_dark_a;
    device->regulator_v = (struct limits){2.75, 2.95};
    device->logic_high = (struct limits){0.7 * vdd.high, fmin(vdd.low, rail_volts(vcc).low) + 0.3};

    for (size_t i = 0; i < device->leds.count; i++) {
        const struct led *led = device->leds.items[i];
        if (!check_dot(plan, led, err))
            return false;
        least_vf = fmin(least_vf, led->group->vf_min);
        watts += device->current.high / AN_ANODES * led_spare_volts(led).high;
    }
    if (vcc->volts > 2 * least_vf + 1e-9)
        plan_warn(plan,
                  "VCC is above two forward voltages, so current can go round an open LED through "
                  "two others and look normal; test at %s or less, or with pin_voltages",
                  quantity_show(2 * least_vf, "V").text);
    if (watts > most_watts)
        plan_warn(plan, "with every dot lit the chip would dissipate %s, above its rating of %s",
                  quantity_show(watts, "W").text, quantity_show(most_watts, "W").text);
    if (part->riset_ohm != iref_ohm)
        plan_warn(plan, "the datasheet's currents are for 39 kΩ on IREF; they are scaled to %s",
                  quantity_show(part->riset_ohm, "Ω").text);
    return true;
}

bool an_allows(const struct device *device, unsigned address, int value, struct error *err)
{
    unsigned bits = value < 0 ? 0 : (unsigned)value;
    (void)device;
    if (address == 0 || address == AN_RESERVED || address >= AN_END)
        return fail(err, BLAME_INPUT, "address: the AN32180A has no register 0x%02X", address);
    if (address == AN_OPTION && bits & AN_EXTCLK)
        return fail(err, BLAME_INPUT, "value: EXTCLK must stay 0; the fixture only counts CLKIO");
    if (address == AN_OPTION && bits & AN_CLKOUT && bits & AN_MLDACT)
        return fail(err, BLAME_INPUT, "value: CLKOUT and MLDACT exclude each other");
    if (address == AN_THOLD && __builtin_popcount(bits) > 1)
        return fail(err, BLAME_INPUT, "value: THOLD takes at most one bit");
    return true;
}
