#include "station/doctor/checkup.h"

#include "base/memory.h"
#include "drivers/levels.h"

#include <stdio.h>

#define LEAST_LEVEL_V 1.6 /* the least on which the level shifters work */
#define HELD 0.8          /* the share of its supply that a rail with no load must show */
#define APERTURE_S 0.02
enum { TRIGGERS = 3, COMPLETION_MS = 1000, SETTLE_US = 200000, WATCHDOG_MS = 5000 };

void checkup_report(struct checkup *checkup, enum health health, const char *subject,
                    const char *format, ...)
{
    static const char *const words[] = {"ok", "note", "PROBLEM"};
    struct arena arena = {0};
    struct text line = {0};
    va_list args;
    va_start(args, format);
    text_add_plain(&line, words[health], 9);
    text_add_plain(&line, subject, 13);
    text_add_plain(&line, arena_vprintf(&arena, format, args), 0);
    va_end(args);
    puts(line.data);
    fflush(stdout);
    checkup->problems += health == HEALTH_PROBLEM;
    text_free(&line);
    arena_free(&arena);
}

/* Reports the error as a problem unless `ok`, and gives `ok`. */
static bool succeeded(struct checkup *checkup, bool ok, const char *subject,
                      const struct error *err)
{
    if (!ok)
        checkup_report(checkup, HEALTH_PROBLEM, subject, "%s", err->message);
    return ok;
}

static bool read_state(struct checkup *checkup, struct fixture_state *state)
{
    struct error err;
    struct op ops[1 + 2 * FIXTURE_RAILS] = {{OP_INPUTS, .value = &state->inputs}};
    for (unsigned i = 0; i < FIXTURE_RAILS; i++) {
        ops[1 + 2 * i] = (struct op){OP_SAMPLE, {ADC_SUPPLY + i}, .value = &state->supplies[i]};
        ops[2 + 2 * i] = (struct op){OP_SAMPLE, {ADC_RAIL + i}, .value = &state->rails[i]};
    }
    return succeeded(checkup, client_run(checkup->client, ops, COUNT(ops), &err), "controller",
                     &err);
}

double checkup_volts(const struct checkup *checkup, uint32_t counts)
{
    return counts * checkup->wiring->monitor_full_scale_v / ADC_COUNTS;
}

struct shown checkup_rail_title(const struct checkup *checkup, unsigned rail)
{
    struct shown title;
    const char *name = checkup->wiring->rails[rail];
    snprintf(title.text, sizeof title.text, "rail %u %s", rail + 1, name ? name : "");
    return title;
}

bool checkup_nest_is_empty(struct checkup *checkup, struct fixture_state *state)
{
    if (!read_state(checkup, state))
        return false;
    if (!(state->inputs & INPUT_BOARD_PRESENT) && state->inputs & INPUT_LID_CLOSED)
        return true;
    checkup_report(checkup, HEALTH_PROBLEM, "fixture",
                   "no rail was switched on; take the board out and close the lid");
    return false;
}

static void check_levels(struct checkup *checkup, uint32_t inputs)
{
    struct error err;
    struct fixture_levels levels;
    if (!succeeded(checkup, fixture_levels_read(checkup->client, inputs, &levels, &err),
                   "controller", &err))
        return;
    if (!levels.monitored)
        checkup_report(checkup, HEALTH_NOTE, "levels", LEVELS_NOT_MONITORED);
    else if (levels.logic_v < LEAST_LEVEL_V || levels.analog_supply_v < LEAST_ANALOG_SUPPLY_V)
        checkup_report(checkup, HEALTH_PROBLEM, "levels",
                       "V_L is %.2f V and the analog supply %.1f V; switch on the fixture's 5 V "
                       "and 18 V supplies",
                       levels.logic_v, levels.analog_supply_v);
    else
        checkup_report(checkup, HEALTH_OK, "levels",
                       "V_L is %.2f V, V_I2C %.2f V and the analog supply %.1f V", levels.logic_v,
                       levels.i2c_v, levels.analog_supply_v);
}

void check_fixture(struct checkup *checkup)
{
    struct fixture_state state;
    if (!read_state(checkup, &state))
        return;
    checkup_report(checkup, HEALTH_OK, "fixture", "the lid reads as %s, and the nest as %s",
                   state.inputs & INPUT_LID_CLOSED ? "closed" : "open",
                   state.inputs & INPUT_BOARD_PRESENT ? "holding a board" : "empty");
    size_t supplied = 0;
    for (unsigned rail = 0; rail < FIXTURE_RAILS; rail++) {
        double supply = checkup_volts(checkup, state.supplies[rail]);
        double after = checkup_volts(checkup, state.rails[rail]);
        struct shown title = checkup_rail_title(checkup, rail);
        bool programmed = wiring_supply(checkup->wiring, rail) != NULL; /* and so may be off */
        supplied += supply >= LEAST_SUPPLY_V || programmed;
        if (after >= LEAST_SUPPLY_V)
            checkup_report(checkup, HEALTH_PROBLEM, title.text,
                           "it has %.1f V while switched off; check its switch, and that its two "
                           "monitors are not swapped",
                           after);
        else if (state.supplies[rail] >= ADC_COUNTS - 1)
            checkup_report(checkup, HEALTH_PROBLEM, title.text,
                           "its supply is beyond the monitor's %.1f V; turn it down, or fit larger "
                           "dividers and set wiring.monitor_full_scale",
                           supply);
        else if (supply >= LEAST_SUPPLY_V)
            checkup_report(checkup, HEALTH_OK, title.text, "its supply gives %.1f V", supply);
        else if (checkup->wiring->rails[rail] && !programmed)
            checkup_report(checkup, HEALTH_PROBLEM, title.text,
                           "it has no supply; switch that on and check its leads");
    }
    if (!supplied)
        checkup_report(checkup, HEALTH_PROBLEM, "fixture",
                       "no rail has a supply; switch them on and check the monitors' wiring");
    check_levels(checkup, state.inputs);
}

/* On its highest current range, which suits whatever it may be connected to. */
static bool set_meter_up(struct checkup *checkup, double aperture_s, struct error *err)
{
    size_t count;
    const struct meter_range *ranges = meter_ranges(checkup->meter, METER_AMPS, &count);
    struct meter_setup setup = {METER_AMPS, &ranges[count - 1],
                                meter_aperture(checkup->meter, aperture_s), false};
    return meter_configure(checkup->meter, &setup, err) && meter_settle(checkup->meter, err);
}

void check_meter(struct checkup *checkup)
{
    struct error err;
    struct text note = {0};
    double amps = 0;
    bool read = set_meter_up(checkup, APERTURE_S, &err) && meter_read(checkup->meter, &amps, &err);
    if (succeeded(checkup, read, "meter", &err))
        checkup_report(checkup, HEALTH_OK, "meter", "it reads %s with nothing switched to it",
                       quantity_show(amps, "A").text);
    if (meter_assumptions(checkup->meter, &note))
        checkup_report(checkup, HEALTH_NOTE, "meter", "%s", note.data);
    text_free(&note);
}

static bool run_trigger_loop(struct checkup *checkup, double *each_s, struct error *err)
{
    const struct op ops[] = {{.code = OP_TRIGGER},
                             {OP_WAIT_METER, .args = {COMPLETION_MS}, .joined = true}};
    double aperture_s = meter_aperture(checkup->meter, APERTURE_S), values[TRIGGERS];
    if (!set_meter_up(checkup, aperture_s, err) || !meter_arm(checkup->meter, TRIGGERS, err))
        return false;
    for (int i = 0; i < TRIGGERS; i++) {
        double before = client_times(checkup->client).list_s;
        if (!client_run(checkup->client, ops, COUNT(ops), err))
            return false;
        *each_s = client_times(checkup->client).list_s - before;
        if (*each_s < 0.95 * aperture_s)
            return fail(err, BLAME_STATION,
                        "a reading of %s was reported complete after %s; check \"mains\" in the "
                        "station file, and the measurement-complete cable and its pull-up",
                        quantity_show(aperture_s, "s").text, quantity_show(*each_s, "s").text);
    }
    return meter_fetch(checkup->meter, values, TRIGGERS, err);
}

void check_trigger_loop(struct checkup *checkup)
{
    struct error err;
    double each_s = 0;
    if (!meter_capacity(checkup->meter))
        checkup_report(checkup, HEALTH_NOTE, "trigger",
                       "the %s is read without triggers, which is slower and needs no cables",
                       meter_name(checkup->meter));
    else if (succeeded(checkup, run_trigger_loop(checkup, &each_s, &err), "trigger", &err))
        checkup_report(checkup, HEALTH_OK, "trigger",
                       "%d triggers gave %d readings, each complete after %.0f ms", TRIGGERS,
                       TRIGGERS, each_s * 1e3);
}

/*
 * Nothing loads a rail in an empty nest, so one that is up would stay up with the fuse blown. It is
 * therefore discharged first, and has to rise through the meter.
 */
static bool try_rail(struct checkup *checkup, unsigned rail, uint32_t supply, struct error *err)
{
    uint32_t bypassed = 0, metered = 0;
    const struct op off[] = {{OP_RAIL, .args = {rail, 0}}};
    const struct op ops[] = {
        {OP_WATCHDOG, .args = {WATCHDOG_MS}},
        {OP_RAIL, .args = {rail, 1}},
        {OP_WAIT, .args = {SETTLE_US}},
        {OP_SAMPLE, .args = {ADC_RAIL + rail}, .value = &bypassed},
        {OP_RAIL, .args = {rail, 0}},
        {OP_WAIT, .args = {SETTLE_US}},
        {OP_ROUTE, .args = {ROUTE_RAIL + rail}},
        {OP_RAIL, .args = {rail, 1}},
        {OP_WAIT, .args = {SETTLE_US}},
        {OP_SAMPLE, .args = {ADC_RAIL + rail}, .value = &metered},
    };
    struct error second;
    bool ran = client_arm(checkup->client, off, COUNT(off), rail, err) &&
               client_run(checkup->client, ops, COUNT(ops), err);
    if (!client_power_down(checkup->client, ran ? err : &second) || !ran)
        return false;
    if (bypassed < HELD * supply)
        return fail(err, BLAME_STATION,
                    "it reaches only %.1f V when switched on; check its switch and bypass relay, "
                    "and look for a short in the nest",
                    checkup_volts(checkup, bypassed));
    return metered >= HELD * supply || fail(err, BLAME_STATION,
                                            "it reaches only %.1f V through the meter; check the "
                                            "meter's current fuse, its leads, "
                                            "its front/rear switch and this rail's relay",
                                            checkup_volts(checkup, metered));
}

void check_rail_paths(struct checkup *checkup)
{
    struct error err;
    struct fixture_state state;
    if (!checkup_nest_is_empty(checkup, &state) ||
        !succeeded(checkup, set_meter_up(checkup, 0, &err), "meter", &err))
        return;
    for (unsigned rail = 0; rail < FIXTURE_RAILS; rail++) {
        struct shown title = checkup_rail_title(checkup, rail);
        if (checkup_volts(checkup, state.supplies[rail]) >= LEAST_SUPPLY_V &&
            succeeded(checkup, try_rail(checkup, rail, state.supplies[rail], &err), title.text,
                      &err))
            checkup_report(checkup, HEALTH_OK, title.text,
                           "it holds up by its bypass, and through the meter's fuse and leads");
    }
}
