#include "tests/controller/bench.h"

static void open_powered(void)
{
    bench_open();
    power_up();
}

TestSuite(operations, .init = open_powered, .fini = bench_close);

static uint32_t value_of(struct op op)
{
    uint32_t value = 0xBAD;
    op.value = &value;
    MUST(client_run(client, &op, 1, &err));
    return value;
}

Test(operations, spi_keeps_the_last_bytes_that_came_in)
{
    uint8_t in[2];
    MUST(RUN(OP(BUS, BUS_MODE_SPI_SELECT_LOW, 2000),
             {OP_SPI, {4, 2}, (uint8_t *)"\x7E\x7D\x01", 3, .received = in}));
    LOG_IS("bus=1 spi:7e7d01 ");
    cr_assert_arr_eq(in, "\x05\x06", 2);
}

Test(operations, a_bus_never_runs_faster_than_asked)
{
    static const uint32_t cases[][3] = {{BUS_MODE_SPI_SELECT_LOW, 20000, 4},
                                        {BUS_MODE_SPI_SELECT_LOW, 3500, 8},
                                        {BUS_MODE_SPI_SELECT_HIGH, 2000, 8},
                                        {BUS_MODE_SPI_SELECT_HIGH, 125, 128},
                                        {BUS_MODE_I2C, 400, 40},
                                        {BUS_MODE_I2C, 399, 42},
                                        {BUS_MODE_I2C, 100, 160}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        MUST(RUN(OP(BUS, cases[i][0], cases[i][1])));
        cr_assert_eq(fake->divider, cases[i][2]);
    }
    STOPS(RUN(OP(BUS, BUS_MODE_SPI_SELECT_LOW, 124)), STOP_REFUSED);
}

/* The fake aborts if chip select comes within 10 µs of the pulse. */
Test(operations, spi_of_any_length_at_any_phase_stays_clear_of_the_frame_pulse)
{
    MUST(RUN(OP(BUS, BUS_MODE_SPI_SELECT_LOW, 2000), OP(CLOCKS, 4, 8192)));
    for (uint32_t bytes = 1; bytes <= 380; bytes += bytes < 10 ? 3 : 37)
        for (uint32_t delay = 0; delay < 2100; delay++)
            MUST(RUN(OP(WAIT_FRAME, 0), OP(WAIT, delay), OP(SPI, bytes, 0)));
}

Test(operations, spi_that_can_never_fit_between_frame_pulses_is_refused)
{
    /* 400 bytes of 5 µs leave 48 µs of a 2048 µs frame, which is less than the pulse. */
    MUST(RUN(OP(BUS, BUS_MODE_SPI_SELECT_LOW, 2000), OP(SPI, 400, 0), OP(CLOCKS, 4, 8192)));
    STOPS(RUN(OP(SPI, 400, 0)), STOP_REFUSED);
    cr_assert(fake->rails);
}

Test(operations, i2c_reports_a_missing_device_and_goes_on)
{
    uint8_t in[4];
    uint32_t absent, present;
    MUST(RUN(OP(BUS, BUS_MODE_I2C, 400), {OP_I2C, {0x51, 2}, .value = &absent, .received = in},
             {OP_I2C, {0x50, 2}, (uint8_t *)"\x05", 1, .value = &present, .received = in + 2}));
    cr_assert(absent == 0 && present == 1);
    cr_assert_arr_eq(in, "\xFF\xFF\xA0\xA1", 4);
}

Test(operations, a_completion_that_came_before_the_wait_is_not_missed)
{
    MUST(RUN(OP(TRIGGER, 0), OP(WAIT, 5000), OP(WAIT_METER, 0)));
}

Test(operations, a_silent_meter_stops_the_list_but_leaves_earlier_results_and_the_power)
{
    uint32_t before = 0, after = 0;
    MUST(RUN(OP(TRIGGER, 0), OP(WAIT_METER, 100)));
    fake->meter_us = NEVER;
    STOPS(RUN({OP_SAMPLE, {3}, .value = &before}, OP(TRIGGER, 0), OP(WAIT_METER, 100),
              {OP_SAMPLE, {4}, .value = &after}),
          STOP_METER);
    cr_assert(before == 90 && after == 0 && fake->rails == 3);
}

Test(operations, counting_3_mhz_for_100_ms_gives_300000)
{
    cr_assert_eq(value_of(OP(COUNT, 100000)), 300000);
}

Test(operations, a_gate_pulse_says_if_the_clock_stopped_and_ends_low)
{
    cr_assert_eq(value_of(OP(GATE_PULSE, 4472)), 1);
    fake->clock_input_dead = true;
    cr_assert_eq(value_of(OP(GATE_PULSE, 4472)), 0);
    cr_assert(!fake->gate);
}

Test(operations, waiting_for_a_level_says_whether_it_came)
{
    cr_assert_eq(value_of(OP(WAIT_SAMPLE, 10, 299, 1, 5000)), 1);
    cr_assert_eq(value_of(OP(WAIT_SAMPLE, 10, 301, 0, 5000)), 1);
    cr_assert_eq(value_of(OP(WAIT_SAMPLE, 10, 301, 1, 5000)), 0);
    cr_assert_float_eq(client_times(client).edge_wait_s, 2 * 120e-6 + 5040e-6, 1e-6);
}

Test(operations, the_meter_moves_between_live_rails_without_a_break_in_25_ms)
{
    MUST(RUN(OP(ROUTE, ROUTE_RAIL + 0)));
    double before = client_times(client).list_s;
    MUST(RUN(OP(ROUTE, ROUTE_RAIL + 1)));
    cr_assert_float_eq(client_times(client).list_s - before, 25.15e-3, 0.1e-3);
    MUST(RUN(OP(ROUTE, ROUTE_TEST_POINT + 3)));
    LOG_IS("route0=1 bypass0=1 bypass0=0 route0=0 route1=1 bypass1=1 bypass1=0 route1=0 route7=1 ");
}

Test(operations, a_press_of_start_is_kept_until_read_and_its_bounce_is_not_another)
{
    for (int contact = 0; contact < 4; contact++) {
        fake->start_down = true;
        fake_idle(fake, 3000);
        fake->start_down = false;
        fake_idle(fake, contact == 2 ? 100000 : 3000);
        cr_assert_eq(value_of(OP(INPUTS, 0)), contact == 0 || contact == 3 ? 7 : 3);
    }
}

Test(operations, malformed_lists_are_refused)
{
    static const struct {
        const char *bytes;
        size_t length;
    } lists[] = {
        {"\x3F", 1},                                 /* no such operation */
        {"\x01\x80", 2},                             /* half a number */
        {"\x08\x50\x00\x05\x01", 5},                 /* fewer bytes than it says */
        {"\x40\x02\x01", 3},                         /* half a loop */
        {"\x40\x02\x01\x01\x01\x13\x13", 7},         /* a place outside the body */
        {"\x40\x02\x01\x01\x00\x13", 6},             /* no bytes for the second pass */
        {"\x40\x02\x05\x00\x40\x02\x01\x00\x13", 9}, /* a loop in a loop */
    };
    for (size_t i = 0; i < COUNT(lists); i++) {
        uint8_t body[16] = {wire_next_sequence(fake->core.sequence), REQUEST_RUN};
        memcpy(body + 2, lists[i].bytes, lists[i].length);
        text_clear(&fake->sent);
        fake_frame(fake, body, 2 + lists[i].length);
        cr_assert_eq(fake->sent.data[2], STOP_REFUSED, "list %zu", i);
    }
}
