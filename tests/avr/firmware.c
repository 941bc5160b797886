#include "tests/avr/bench.h"

static struct bench *bench;

static void close_bench(void)
{
    bench_free(bench);
}

TestSuite(firmware, .fini = close_bench);

static void power_up(const char *recipe, const char *fault)
{
    bench = bench_new(recipe, fault, true);
    bench_power_up(bench);
}

static void wait_s(double seconds)
{
    mega_run(bench->mega, fixture_now(bench->fixture) + seconds);
}

static bool rail_is_up(unsigned rail)
{
    return fixture_adc(bench->fixture, ADC_RAIL + rail) > 10;
}

static void assert_no_violation(void)
{
    cr_assert_null(sim_violation(bench->sim), "%s", sim_violation(bench->sim));
}

Test(firmware, it_starts_with_all_off_and_names_itself)
{
    bench = bench_new("backlight-16", NULL, true);
    wait_s(0.02);
    cr_assert(!rail_is_up(0) && !rail_is_up(1));
    cr_assert_str_eq(client_identity(bench->client), "Mega 2560 firmware " LEDSTATION_VERSION);
    assert_no_violation();
}

Test(firmware, each_frame_has_exactly_8192_clocks_and_a_pulse_of_over_50_us)
{
    power_up("backlight-16", NULL);
    for (uint32_t divider = 4; divider <= 32; divider *= 2)
        MUST(RUN(bench, OP(CLOCKS, divider, 8192), OP(WAIT, 4 * 512 * divider)));
    struct mega_observed seen = mega_observed(bench->mega);
    cr_assert_eq(seen.frames_counted, 8);
    cr_assert(seen.fewest_clocks == 8192 && seen.most_clocks == 8192, "%u to %u",
              seen.fewest_clocks, seen.most_clocks);
    cr_assert_gt(seen.shortest_pulse_us, 50 * 1.005);
}

Test(firmware, spi_at_any_phase_stays_over_10_us_from_the_frame_pulse)
{
    static const uint32_t longest[][2] = {{4000, 634}, {2000, 380}, {125, 29}};
    power_up("backlight-16", NULL);
    MUST(RUN(bench, OP(CLOCKS, 4, 8192)));
    for (size_t i = 0; i < COUNT(longest); i++) {
        MUST(RUN(bench, OP(BUS, BUS_MODE_SPI_SELECT_LOW, longest[i][0])));
        for (uint32_t delay = 1800; delay < 2150; delay += 3)
            MUST(RUN(bench, OP(WAIT_FRAME, 0), OP(WAIT, delay), OP(SPI, 1, 1)));
        for (uint32_t delay = 0; delay < 150; delay += 5)
            MUST(RUN(bench, OP(WAIT_FRAME, 0), OP(WAIT, delay),
                     OP(SPI, longest[i][1], 600 / (1 + 30 * i))));
    }
    double gap_us = mega_observed(bench->mega).least_gap_us;
    cr_log_info("least gap %.1f µs", gap_us);
    cr_assert(gap_us > 10 * 1.005 && gap_us < 40, "%.1f µs", gap_us);
}

Test(firmware, the_clocks_start_and_stop_with_whole_pulses_and_clear_of_spi)
{
    power_up("backlight-16", NULL);
    MUST(RUN(bench, OP(BUS, BUS_MODE_SPI_SELECT_LOW, 2000)));
    for (uint32_t delay = 0; delay < 400; delay += 7)
        MUST(RUN(bench, OP(SPI, 1, 0), OP(CLOCKS, 4, 1024), OP(WAIT, delay), OP(CLOCKS, 0),
                 OP(SPI, 1, 0)));
    cr_assert_gt(mega_observed(bench->mega).shortest_pulse_us, 50 * 1.005);
    cr_assert_gt(mega_observed(bench->mega).least_gap_us, 10 * 1.005);
}

Test(firmware, two_seconds_of_silence_power_the_board_down)
{
    power_up("backlight-16", NULL);
    wait_s(1.98);
    cr_assert(rail_is_up(0) && rail_is_up(1));
    wait_s(0.06);
    cr_assert(!rail_is_up(0) && !rail_is_up(1));
    cr_assert(!RUN(bench, OP(INPUTS, 0)) && client_last_stop(bench->client).reason == STOP_SILENCE);
}

Test(firmware, a_hung_processor_resets_and_lets_go_of_the_rails)
{
    power_up("backlight-16", NULL);
    mega_hang(bench->mega);
    wait_s(0.6);
    cr_assert(!rail_is_up(0) && !rail_is_up(1));
    cr_assert(!RUN(bench, OP(INPUTS, 0)));
    cr_assert_eq(client_last_stop(bench->client).reason, STOP_RESTARTED);
}

Test(firmware, an_opened_lid_powers_the_board_down)
{
    power_up("backlight-16", "lid-open@100ms");
    cr_assert(!RUN(bench, OP(WAIT, 400000)) && client_last_stop(bench->client).reason == STOP_LID);
    cr_assert(fixture_now(bench->fixture) < 0.115 && !rail_is_up(0) && !rail_is_up(1));
}

Test(firmware, a_shorted_rail_is_named_and_powers_the_board_down)
{
    bench = bench_new("backlight-16", "rail-short@VLED", true);
    MUST(client_arm(bench->client, NULL, 0, 0, &err));
    cr_assert(!RUN(bench, OP(RAIL, 0, 1), OP(WATCH_RAIL, 0, 300), OP(RAIL, 1, 1),
                   OP(WATCH_RAIL, 1, 600), OP(WAIT, 400000)));
    struct client_stop stop = client_last_stop(bench->client);
    cr_assert(stop.reason == STOP_RAIL && stop.rail == 1 && stop.rail_counts < 10);
    cr_assert(fixture_now(bench->fixture) < 0.04 && !rail_is_up(0));
}

Test(firmware, monitors_read_their_own_channels)
{
    uint32_t vcc, vled, off, inputs;
    bench = bench_new("backlight-16", NULL, true);
    MUST(RUN(bench, {OP_SAMPLE, {ADC_SUPPLY}, .value = &vcc},
             {OP_SAMPLE, {ADC_SUPPLY + 1}, .value = &vled},
             {OP_SAMPLE, {ADC_RAIL + 1}, .value = &off}, {OP_INPUTS, .value = &inputs}));
    /* 5 V and 10.8 V of 15 V, on an ADC that reads 0.3 % high. */
    cr_assert(vcc >= 340 && vcc <= 344 && vled >= 737 && vled <= 742 && off <= 2);
    cr_assert_eq(inputs & 7, INPUT_LID_CLOSED | INPUT_BOARD_PRESENT);
}

Test(firmware, the_level_monitors_are_offered_only_if_the_fixture_has_them)
{
    uint32_t logic, i2c, analog, inputs;
    bench = bench_new("backlight-16", "i2c-level=5V", true);
    MUST(RUN(bench, {OP_SAMPLE, {ADC_LOGIC_LEVEL}, .value = &logic},
             {OP_SAMPLE, {ADC_I2C_LEVEL}, .value = &i2c},
             {OP_SAMPLE, {ADC_ANALOG_SUPPLY}, .value = &analog}, {OP_INPUTS, .value = &inputs}));
    cr_assert(inputs & INPUT_LEVELS_MONITORED);
    cr_assert_float_eq(logic * 7.5 / 1024, bench->wiring.logic_v, 0.1);
    cr_assert_float_eq(i2c * 7.5 / 1024, 5, 0.1);
    cr_assert_float_eq(analog * 27.5 / 1024, 18, 0.3);
    close_bench();
    bench = bench_new("backlight-16", "no-level-monitors", true);
    MUST(RUN(bench, {OP_INPUTS, .value = &inputs}));
    cr_assert_not(inputs & INPUT_LEVELS_MONITORED);
}

Test(firmware, the_trigger_pulse_lasts_over_500_us_unless_the_next_cuts_it_short)
{
    bench = bench_new("backlight-16", NULL, true);
    bench_arm_meter(bench, 0, 4);
    MUST(RUN(bench, OP(TRIGGER, 0), OP(WAIT_METER, 100), OP(WAIT, 3000)));
    double us = mega_observed(bench->mega).trigger_us;
    cr_assert(us > 500 * 1.005 && us < 2000, "%.0f µs", us);
    MUST(RUN(bench, OP(TRIGGER, 0), OP(WAIT_METER, 100), OP(TRIGGER, 0), OP(WAIT_METER, 100),
             OP(TRIGGER, 0), OP(WAIT_METER, 100)));
}

Test(firmware, the_bus_that_is_not_in_use_stays_idle_until_both_go_off)
{
    power_up("backlight-16", "loopback");
    MUST(RUN(bench, OP(BUS, BUS_MODE_SPI_SELECT_LOW, 2000), OP(BUS, BUS_MODE_I2C, 400)));
    cr_assert(mega_observed(bench->mega).select_high && mega_observed(bench->mega).i2c_powered);
    MUST(RUN(bench, OP(BUS, BUS_MODE_SPI_SELECT_LOW, 2000)));
    cr_assert(mega_observed(bench->mega).select_high && mega_observed(bench->mega).i2c_powered);
    MUST(RUN(bench, OP(BUS, BUS_MODE_OFF)));
    cr_assert(!mega_observed(bench->mega).select_high && !mega_observed(bench->mega).i2c_powered);
}

Test(firmware, a_count_over_several_wraps_of_the_timer_is_right_to_3_edges)
{
    power_up("matrix-8x16", NULL);
    bench_start_oscillator(bench);
    double hz = 1000 / (fixture_clock_edge_time(bench->fixture, 1001) -
                        fixture_clock_edge_time(bench->fixture, 1));
    for (uint32_t us = 100; us < 400000; us = us * 2 + 37) {
        uint32_t edges;
        MUST(RUN(bench, {OP_COUNT, {us}, .value = &edges}));
        cr_assert_float_eq(edges, hz * us * 1e-6 / fixture_clock_rate(bench->fixture), 3, "%u", us);
    }
}

Test(firmware, a_gate_pulse_lasts_exactly_its_edges_or_says_that_there_is_no_clock)
{
    static const uint32_t lengths[] = {1, 4472, GATE_MAX_EDGES};
    uint32_t whole;
    power_up("matrix-8x16", NULL);
    MUST(RUN(bench, {OP_GATE_PULSE, {4472}, .value = &whole}));
    cr_assert_eq(whole, 0);
    bench_start_oscillator(bench);
    for (size_t i = 0; i < COUNT(lengths); i++) {
        MUST(RUN(bench, {OP_GATE_PULSE, {lengths[i]}, .value = &whole}));
        cr_assert(whole == 1 && mega_observed(bench->mega).gate_edges == lengths[i]);
    }
}

static uint32_t acknowledges(uint32_t address)
{
    uint32_t acknowledged;
    MUST(RUN(bench, {OP_I2C, {address}, (uint8_t *)"\x7F\x00", 2, .value = &acknowledged}));
    return acknowledged;
}

Test(firmware, a_stuck_i2c_bus_is_clocked_free_or_reads_as_no_answer)
{
    power_up("matrix-8x16", NULL);
    MUST(RUN(bench, OP(BUS, BUS_MODE_I2C, 400)));
    cr_assert(acknowledges(0x74) && !acknowledges(0x75));
    mega_jam_i2c(bench->mega, 7);
    cr_assert(acknowledges(0x74));
    cr_assert_eq(mega_observed(bench->mega).recovery_clocks, 7);
    mega_jam_i2c(bench->mega, 1000);
    cr_assert(!acknowledges(0x74));
    cr_assert_eq(mega_observed(bench->mega).recovery_clocks, 7 + 9);
}

/* The deepest calls are a power-down in the middle of a request, with bytes still arriving. */
Test(firmware, the_stack_has_room_to_spare)
{
    static const uint8_t noise[2000];
    power_up("backlight-16", "lid-open@100ms");
    MUST(client_arm(bench->client,
                    LIST(OP(WAIT_SAMPLE, 0, 1023, 1, 3000), OP(SPI, 3, 3), OP(ROUTE, ROUTE_RAIL),
                         OP(RAIL, 0, 0)),
                    0, &err));
    MUST(RUN(bench, OP(BUS, BUS_MODE_SPI_SELECT_LOW, 2000), OP(CLOCKS, 4, 8192)));
    for (int i = 0; i < 4; i++)
        mega_receive(bench->mega, noise, sizeof noise);
    cr_assert(!RUN(bench, OP(WAIT, 400000)));
    struct mega_observed seen = mega_observed(bench->mega);
    cr_log_info("RAM: %u bytes static, %u of stack", seen.static_bytes, seen.stack_bytes);
    cr_assert(seen.stack_bytes > 50 && seen.static_bytes + 2 * seen.stack_bytes < 8192);
}
