/*
 * Each test reports what is wrong with the fixture and returns true. A false return means that the
 * controller or the meter has failed, or that there is no plug, and ends them all.
 */
#include "station/doctor/loopback.h"

#include "base/memory.h"
#include "base/quantity.h"

#include <math.h>
#include <string.h>

/* The plug: probe n, from 0, is n + 3 steps up a ladder on rail 1. */
enum { LADDER_STEPS = 34, FIRST_PROBE_STEPS = 3, EXPANDER_ADDRESS = 0x20, EXPANDER_POLARITY = 2 };
enum { GATE_POINT, RAIL_POINT, FIRST_PINS_POINT };
#define LOAD_OHMS 7.5e3 /* on each rail; the ladder is within 0.3 % of it */

#define LEAST_RAIL_1_V 3.0 /* for a step of the ladder to show on the ADC */
#define LEAST_HIGH_V 1.5
#define MOST_LOW_V 0.2
#define TOLERANCE 0.05
#define PROBE_SLACK_COUNTS 3
#define APERTURE_S 0.02
enum { WATCHDOG_MS = 10000, SETTLE_US = 20000, PROBE_BLEED_US = 2000, PROBE_SAMPLES = 4 };
enum { SPI_KHZ = 4000, CLOCK_DIVIDER = 4, CLOCKS_PER_FRAME = 1024, COUNT_US = 20000 };

struct plug_test {
    struct checkup *checkup;
    struct fixture_state state;
    struct error error;
};

#define RUN(test, ...)                                                                             \
    client_run((test)->checkup->client, (const struct op[]){__VA_ARGS__},                          \
               COUNT(((const struct op[]){__VA_ARGS__})), &(test)->error)
#define PROBLEM(test, ...) checkup_report((test)->checkup, HEALTH_PROBLEM, __VA_ARGS__)
#define PASSED(test, ...) checkup_report((test)->checkup, HEALTH_OK, __VA_ARGS__)

static bool is_near(double value, double expected)
{
    return fabs(value - expected) <= TOLERANCE * expected;
}

static double supply_volts(const struct plug_test *test, unsigned rail)
{
    return checkup_volts(test->checkup, test->state.supplies[rail]);
}

/* The meter must be on no route. */
static bool set_meter(struct plug_test *test, enum meter_function function, double most)
{
    struct meter *meter = test->checkup->meter;
    size_t count;
    const struct meter_range *range = meter_ranges(meter, function, &count);
    for (; count > 1 && range->full_scale < most; count--)
        range++;
    struct meter_setup setup = {function, range, meter_aperture(meter, APERTURE_S), false};
    return meter_configure(meter, &setup, &test->error) && meter_settle(meter, &test->error);
}

static bool read_route(struct plug_test *test, uint32_t route, double *value)
{
    return RUN(test, {OP_ROUTE, .args = {route}}, {OP_WAIT, .args = {SETTLE_US}}) &&
           meter_read(test->checkup->meter, value, &test->error);
}

/* The multiplexer keeps the last probe's charge for a while, which an open probe would show. */
static bool read_probe(struct plug_test *test, unsigned probe, double *volts)
{
    double sum = 0;
    for (int i = 0; i < PROBE_SAMPLES; i++) {
        uint32_t counts;
        if (!RUN(test, {OP_WAIT, .args = {PROBE_BLEED_US}},
                 {OP_SAMPLE, .args = {ADC_PROBE + probe}, .value = &counts}))
            return false;
        sum += counts;
    }
    *volts = sum / PROBE_SAMPLES * test->checkup->wiring->probe_full_scale_v / ADC_COUNTS;
    return true;
}

/* The order of the readings shows two neighbours swapped, which the tolerance would hide. */
static bool test_probes(struct plug_test *test)
{
    double volts[FIXTURE_PROBES], highest = 0;
    double step_v = supply_volts(test, 0) / LADDER_STEPS;
    double slack_v = PROBE_SLACK_COUNTS * test->checkup->wiring->probe_full_scale_v / ADC_COUNTS;
    for (unsigned probe = 0; probe < FIXTURE_PROBES; probe++) {
        if (!read_probe(test, probe, &volts[probe]))
            return false;
        highest = fmax(highest, volts[probe]);
    }
    if (highest < FIRST_PROBE_STEPS * step_v / 2)
        return fail(&test->error, BLAME_STATION,
                    "no probe sees the plug; put it on all three of the nest's connectors, and "
                    "check rail 1's switch and wire, and the 18 V supply");
    size_t before = test->checkup->problems;
    double below_v = 0; /* of the last good probe */
    for (unsigned probe = 0; probe < FIXTURE_PROBES; probe++) {
        double expected = (FIRST_PROBE_STEPS + probe) * step_v;
        if (fabs(volts[probe] - expected) <= TOLERANCE * expected + slack_v &&
            volts[probe] > below_v)
            below_v = volts[probe];
        else
            PROBLEM(test, "probes",
                    "probe %u reads %.2f V instead of %.2f V; check its wire, its resistor and "
                    "its place on the multiplexer",
                    probe + 1, volts[probe], expected);
    }
    if (test->checkup->problems == before)
        PASSED(test, "probes", "all %d read their own voltages", FIXTURE_PROBES);
    return true;
}

static bool test_rail(struct plug_test *test, unsigned rail)
{
    struct shown title = checkup_rail_title(test->checkup, rail);
    uint32_t metered, bypassed;
    double amps, supply_v = supply_volts(test, rail);
    if (!set_meter(test, METER_AMPS, supply_v / LOAD_OHMS) ||
        !RUN(test, {OP_RAIL, .args = {rail, 1}}) || !read_route(test, ROUTE_RAIL + rail, &amps) ||
        !RUN(test, {OP_SAMPLE, .args = {ADC_RAIL + rail}, .value = &metered},
             {OP_ROUTE, .args = {ROUTE_NONE}},
             {OP_SAMPLE, .args = {ADC_RAIL + rail}, .value = &bypassed}))
        return false;
    double metered_v = checkup_volts(test->checkup, metered), expected_a = metered_v / LOAD_OHMS;
    if (!is_near(checkup_volts(test->checkup, bypassed), supply_v))
        PROBLEM(test, title.text, "it does not come up; check its switch and its bypass relay");
    else if (metered_v < supply_v / 2)
        PROBLEM(test, title.text,
                "it falls through the meter; check its route relay, and the meter's current fuse, "
                "leads and front/rear switch");
    else if (is_near(-amps, expected_a))
        PROBLEM(test, title.text, "the meter reads backwards; swap its I and LO leads");
    else if (!is_near(amps, expected_a))
        PROBLEM(test, title.text,
                "the meter reads %s instead of %s; check that its bypass relay opens, and its "
                "wire to the nest",
                quantity_show(amps, "A").text, quantity_show(expected_a, "A").text);
    else
        PASSED(test, title.text, "its switch, bypass and route carry %s",
               quantity_show(amps, "A").text);
    return true;
}

static bool test_rails(struct plug_test *test)
{
    for (unsigned rail = 0; rail < FIXTURE_RAILS; rail++) {
        if (supply_volts(test, rail) < LEAST_SUPPLY_V)
            checkup_report(test->checkup, HEALTH_NOTE, checkup_rail_title(test->checkup, rail).text,
                           "not tested, since it has no supply");
        else if (!test_rail(test, rail))
            return false;
    }
    return true;
}

static bool test_gate_and_rail_points(struct plug_test *test)
{
    double low_v, high_v, rail_v, idle_v;
    if (!set_meter(test, METER_VOLTS, fmax(supply_volts(test, 0), LEVEL_FULL_SCALE_V)) ||
        !read_route(test, ROUTE_TEST_POINT + GATE_POINT, &low_v) ||
        !RUN(test, {OP_GATE, .args = {1}}) ||
        !read_route(test, ROUTE_TEST_POINT + GATE_POINT, &high_v) ||
        !read_route(test, ROUTE_TEST_POINT + RAIL_POINT, &rail_v) ||
        !read_route(test, ROUTE_NONE, &idle_v) || !RUN(test, {OP_GATE, .args = {0}}))
        return false;
    if (fabs(low_v) > MOST_LOW_V || high_v < LEAST_HIGH_V)
        PROBLEM(test, "gate",
                "it gives %.2f V low and %.2f V high; check its wire and shifter, V_L, and test "
                "point 1's wire and relay",
                low_v, high_v);
    else
        PASSED(test, "gate", "it goes to %.2f V at test point 1", high_v);
    if (!is_near(rail_v, supply_volts(test, 0)))
        PROBLEM(test, "test points",
                "test point 2 reads %.2f V instead of rail 1's %.2f V; check its wire and relay, "
                "and the meter's HI lead",
                rail_v, supply_volts(test, 0));
    else if (fabs(idle_v) > MOST_LOW_V)
        PROBLEM(test, "test points",
                "the meter reads %.2f V on none of them; a relay is stuck closed", idle_v);
    else
        PASSED(test, "test points", "test point 2 reads rail 1");
    return true;
}

static bool read_with_pin_high(struct plug_test *test, unsigned pin, uint32_t route, double *volts)
{
    return RUN(test, {OP_PIN, .args = {pin, 1}}) && read_route(test, route, volts) &&
           RUN(test, {OP_PIN, .args = {pin, 0}});
}

/* Two pins share a test point. The first gives it two thirds of V_L, and the second one third. */
static bool test_pin_pair(struct plug_test *test, unsigned pair)
{
    unsigned pin = 2 * pair, point = FIRST_PINS_POINT + pair;
    double idle_v, first_v, second_v;
    if (!read_route(test, ROUTE_TEST_POINT + point, &idle_v) ||
        !read_with_pin_high(test, pin, ROUTE_TEST_POINT + point, &first_v) ||
        !read_with_pin_high(test, pin + 1, ROUTE_TEST_POINT + point, &second_v))
        return false;
    bool first_moves = first_v > LEAST_HIGH_V / 3, second_moves = second_v > LEAST_HIGH_V / 3;
    if (!first_moves && !second_moves)
        PROBLEM(test, "pins",
                "test point %u sees neither control pin %u nor %u; check its wire and relay",
                point + 1, pin + 1, pin + 2);
    else if (!first_moves || !second_moves)
        PROBLEM(test, "pins", "control pin %u does not go high; check its wire and shifter",
                first_moves ? pin + 2 : pin + 1);
    else if (fabs(idle_v) > MOST_LOW_V || !is_near(first_v, 2 * second_v))
        PROBLEM(test, "pins",
                "control pins %u and %u are swapped, joined or stuck high; check their wires",
                pin + 1, pin + 2);
    else
        PASSED(test, "pins", "control pins %u and %u reach test point %u", pin + 1, pin + 2,
               point + 1);
    return true;
}

/* The plug returns each byte with the next, and chip select as the status. */
static bool test_spi(struct plug_test *test)
{
    static const uint8_t sent[] = {0xA5, 0x3C, 0xFF, 0x01};
    uint8_t returned[sizeof sent];
    uint32_t with_select_high, with_select_low;
    if (!RUN(test, {OP_BUS, .args = {BUS_MODE_SPI_SELECT_LOW, SPI_KHZ}},
             {OP_INPUTS, .value = &with_select_high},
             {OP_SPI, {1, sizeof sent}, sent, sizeof sent, .received = returned},
             {OP_BUS, .args = {BUS_MODE_OFF}}, {OP_INPUTS, .value = &with_select_low}))
        return false;
    if (!(with_select_high & INPUT_STATUS_HIGH) || with_select_low & INPUT_STATUS_HIGH)
        PROBLEM(test, "SPI",
                "the status input does not follow chip select; check the wires and "
                "shifters of SELECT and STATUS");
    else if (memcmp(sent, returned, sizeof sent) != 0)
        PROBLEM(test, "SPI",
                "bytes do not come back; check the wires and shifters of SCK, MOSI and MISO");
    else
        PASSED(test, "SPI", "bytes come back at %d kHz, and the status input follows chip select",
               SPI_KHZ);
    return true;
}

static bool test_i2c(struct plug_test *test)
{
    static const uint8_t writes[][2] = {{EXPANDER_POLARITY, 0xA5}, {EXPANDER_POLARITY, 0x5A}};
    bool right = true;
    for (size_t i = 0; i < COUNT(writes); i++) {
        uint8_t returned;
        if (!RUN(test, {OP_BUS, .args = {BUS_MODE_I2C, I2C_MAX_KHZ}},
                 {OP_I2C, {EXPANDER_ADDRESS, 0}, writes[i], .length = 2},
                 {OP_I2C, {EXPANDER_ADDRESS, 1}, writes[i], 1, .received = &returned},
                 {OP_BUS, .args = {BUS_MODE_OFF}}))
            return false;
        right &= returned == writes[i][1];
    }
    if (right)
        PASSED(test, "I2C", "a register reads back at %d kHz", I2C_MAX_KHZ);
    else
        PROBLEM(test, "I2C",
                "the plug's register does not read back; check V_I2C, and the wires, "
                "MOSFETs and pull-ups of SDA and SCL");
    return true;
}

/* The plug returns the fast clock while the gate is low, and the frame pulse while it is high. */
static bool test_clocks(struct plug_test *test)
{
    const double fast_edges = COUNT_US * 1e-6 * CONTROLLER_HZ / CLOCK_DIVIDER;
    uint32_t fast, frames;
    if (!RUN(test, {OP_CLOCKS, .args = {CLOCK_DIVIDER, CLOCKS_PER_FRAME}},
             {OP_COUNT, .args = {COUNT_US}, .value = &fast}, {OP_GATE, .args = {1}},
             {OP_COUNT, .args = {COUNT_US}, .value = &frames}, {OP_GATE, .args = {0}},
             {OP_CLOCKS, .args = {0}}))
        return false;
    bool fast_right = is_near(fast, fast_edges);
    bool frames_right = is_near(frames, fast_edges / CLOCKS_PER_FRAME);
    if (fast_right && frames_right)
        PASSED(test, "clocks", "the fast clock and the frame pulse reach the clock input");
    else
        PROBLEM(test, "clocks",
                "%u fast clocks of %.0f and %u frame pulses of %.0f came back; check the wire and "
                "shifter of %s",
                fast, fast_edges, frames, fast_edges / CLOCKS_PER_FRAME,
                fast_right     ? "FRAME and GATE"
                : frames_right ? "FAST_CLOCK"
                               : "CLOCK_IN");
    return true;
}

/* The probes come first: until they have seen the plug, nothing but rail 1 is driven. */
static bool run_tests(struct plug_test *test)
{
    return client_arm(test->checkup->client, NULL, 0, 0, &test->error) &&
           RUN(test, {OP_WATCHDOG, .args = {WATCHDOG_MS}}, {OP_RAIL, .args = {0, 1}}) &&
           test_probes(test) && test_rails(test) && test_gate_and_rail_points(test) &&
           test_pin_pair(test, 0) && test_pin_pair(test, 1) && test_spi(test) && test_i2c(test) &&
           test_clocks(test);
}

bool check_loopback(struct checkup *checkup)
{
    struct plug_test test = {.checkup = checkup};
    if (!checkup_nest_is_empty(checkup, &test.state))
        return false;
    if (supply_volts(&test, 0) < LEAST_RAIL_1_V) {
        PROBLEM(&test, "loopback", "the plug needs %g V or more on rail 1; turn its supply up",
                LEAST_RAIL_1_V);
        return false;
    }
    struct error ignored;
    bool ran = run_tests(&test);
    bool off = client_power_down(checkup->client, ran ? &test.error : &ignored);
    if (!ran || !off)
        PROBLEM(&test, "loopback", "%s", test.error.message);
    return ran && off;
}
