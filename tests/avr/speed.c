/* Both clocks are virtual, so these figures are exact. --verbose prints them. */
#include "fixtures/sim/costs.h"
#include "tests/avr/bench.h"

#include <stdlib.h>

static struct bench *firmware, *simulator;

static void open_both(const char *recipe)
{
    bench_power_up(firmware = bench_new(recipe, NULL, true));
    bench_power_up(simulator = bench_new(recipe, NULL, false));
}

static void close_both(void)
{
    bench_free(firmware);
    bench_free(simulator);
}

TestSuite(speed, .fini = close_both);

enum { PASSES = 100 };

/* Microseconds for each pass, of which no two in a row have the same first byte on the bus. */
static double pass_us(struct bench *bench, const struct op *body, size_t count)
{
    static const uint8_t bytes[2][64] = {{0}, {1}};
    struct op *ops = allocate(PASSES * count * sizeof *ops);
    for (size_t i = 0; i < PASSES * count; i++) {
        ops[i] = body[i % count];
        ops[i].bytes = bytes[i / count % 2];
    }
    double before = client_times(bench->client).list_s;
    MUST(client_run(bench->client, ops, PASSES * count, &err));
    free(ops);
    return (client_times(bench->client).list_s - before) / PASSES * 1e6;
}

static void compare(const char *name, const struct op *body, size_t count)
{
    double real = pass_us(firmware, body, count), assumed = pass_us(simulator, body, count);
    cr_log_info("%-32s firmware %7.1f µs, simulator %7.1f µs", name, real, assumed);
    cr_expect_leq(real, assumed, "%s takes %.1f µs, and only %.1f µs simulated", name, real,
                  assumed);
}

static void on_both(const struct op *ops, size_t count)
{
    MUST(client_run(firmware->client, ops, count, &err));
    MUST(client_run(simulator->client, ops, count, &err));
}

#define COMPARE(...) compare(#__VA_ARGS__, LIST(__VA_ARGS__))
#define SPI(bytes, zeros, keep) ((struct op){OP_SPI, {zeros, keep}, .length = (bytes)})
#define I2C(bytes, read) ((struct op){OP_I2C, {0x74, read}, .length = (bytes)})

Test(speed, no_plain_operation_is_quicker_in_the_simulator)
{
    open_both("backlight-16");
    COMPARE(OP(WAIT, 0));
    COMPARE(OP(WAIT, 450));
    COMPARE(OP(WAIT, 1005));
    COMPARE(OP(WAIT, 2500));
    COMPARE(OP(WATCHDOG, 100000));
    COMPARE(OP(RAIL, 0, 1));
    COMPARE(OP(WATCH_RAIL, 0, 200));
    COMPARE(OP(PIN, 3, 1));
    COMPARE(OP(GATE, 0));
    COMPARE(OP(ROUTE, ROUTE_NONE));
    COMPARE(OP(TRIGGER, 0));
    COMPARE(OP(SAMPLE, ADC_PROBE + 3));
    COMPARE(OP(SAMPLE, ADC_RAIL));
    COMPARE(OP(SAMPLE, ADC_PROBE + 3), OP(WAIT, 25));
    COMPARE(OP(WAIT_SAMPLE, ADC_PROBE + 3, 1023, 0, 5000));
    COMPARE(OP(COUNT, 1500));
    COMPARE(OP(GATE_PULSE, 100));
    COMPARE(OP(INPUTS, 0));
    COMPARE(OP(LAMPS, 0));
    COMPARE(OP(BUS, BUS_MODE_I2C, 400));
    COMPARE(OP(BUS, BUS_MODE_SPI_SELECT_LOW, 500));
    COMPARE(OP(CLOCKS, 4, 8192), OP(CLOCKS, 0));
}

Test(speed, no_spi_transfer_is_quicker_in_the_simulator)
{
    open_both("backlight-16");
    for (uint32_t khz = 4000; khz >= 1000; khz /= 2) {
        on_both(LIST(OP(BUS, BUS_MODE_SPI_SELECT_LOW, khz)));
        COMPARE(SPI(3, 0, 0));
        COMPARE(SPI(3, 15, 0));
        COMPARE(SPI(60, 200, 16));
    }
}

Test(speed, neither_i2c_nor_the_gate_is_quicker_in_the_simulator)
{
    open_both("matrix-8x16");
    bench_start_oscillator(firmware);
    bench_start_oscillator(simulator);
    COMPARE(OP(GATE_PULSE, 100));
    COMPARE(OP(GATE_PULSE, 4472));
    for (uint32_t khz = 400; khz >= 100; khz /= 4) {
        on_both(LIST(OP(BUS, BUS_MODE_I2C, khz)));
        COMPARE(I2C(2, 0));
        COMPARE(I2C(20, 0));
        COMPARE(I2C(1, 1));
    }
}

Test(speed, a_reading_is_no_quicker_in_the_simulator)
{
    open_both("backlight-16");
    bench_arm_meter(firmware, 0.8e-3, 2 * PASSES);
    bench_arm_meter(simulator, 0.8e-3, 2 * PASSES);
    COMPARE(OP(TRIGGER, 0), OP(WAIT_METER, 102));
    on_both(LIST(OP(BUS, BUS_MODE_SPI_SELECT_LOW, 2000), OP(CLOCKS, 4, 8192)));
    double us = pass_us(firmware, LIST(SPI(3, 0, 0), SPI(3, 0, 0), OP(WAIT_FRAME, 0), OP(WAIT, 450),
                                       OP(TRIGGER, 0), OP(SAMPLE, 3), OP(WAIT_METER, 102)));
    cr_assert_float_eq(us, 2048, 21, "a BD12801 reading takes %.0f µs and not one frame", us);
}

/* The link's millisecond is left whole for USB. */
Test(speed, neither_a_short_nor_a_full_request_is_quicker_in_the_simulator)
{
    open_both("backlight-16");
    static uint8_t bytes[3][1000], received[2][1000];
    unsigned state = 1;
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i / 1000][i % 1000] = (uint8_t)rand_r(&state);
    const struct op ops[] = {OP(BUS, BUS_MODE_SPI_SELECT_LOW, 4000),
                             {OP_SPI, {0, 1000}, bytes[0], 1000, .received = received[0]},
                             {OP_SPI, {0, 1000}, bytes[1], 1000, .received = received[1]},
                             {OP_SPI, {0, 0}, bytes[2], 1000}};
    for (size_t count = 1; count <= COUNT(ops); count += 3) {
        double link_s[2];
        for (int i = 0; i < 2; i++) {
            struct bench *bench = i ? simulator : firmware;
            link_s[i] = client_times(bench->client).list_s - fixture_now(bench->fixture);
            MUST(client_run(bench->client, ops, count, &err));
            link_s[i] += fixture_now(bench->fixture) - client_times(bench->client).list_s;
        }
        double real = link_s[0] * 1e6, assumed = (link_s[1] - SIM_LINK_REQUEST_S) * 1e6;
        cr_log_info("request and reply: firmware %.0f µs, simulator %.0f µs", real, assumed);
        cr_expect_leq(real, assumed);
    }
}
