#include "tests/controller/bench.h"

TestSuite(interlocks, .init = bench_open, .fini = bench_close);

Test(interlocks, no_rail_comes_on_before_a_power_down_list_is_stored)
{
    STOPS(RUN(OP(RAIL, 0, 1)), STOP_REFUSED);
    power_up();
    MUST(client_power_down(client, &err));
    STOPS(RUN(OP(RAIL, 0, 1)), STOP_REFUSED);
    LOG_IS(POWER_DOWN_LOG);
}

Test(interlocks, no_rail_comes_on_under_an_open_lid)
{
    fake->lid_opens_at = 0;
    MUST(client_arm(client, NULL, 0, 0, &err));
    STOPS(RUN(OP(RAIL, 0, 1)), STOP_LID);
    LOG_IS("");
}

Test(interlocks, nothing_is_driven_while_the_logic_rail_is_off)
{
    const struct op driving[] = {OP(PIN, 3, 1),       OP(BUS, BUS_MODE_I2C, 400),
                                 OP(CLOCKS, 4, 8192), OP(BUS, BUS_MODE_SPI_SELECT_LOW, 2000),
                                 OP(GATE, 1),         OP(GATE_PULSE, 4472),
                                 OP(SPI, 1, 0),       OP(I2C, 0x50, 0)};
    MUST(client_arm(client, NULL, 0, 2, &err));
    MUST(RUN(OP(RAIL, 0, 1)));
    for (size_t i = 0; i < COUNT(driving); i++)
        STOPS(client_run(client, &driving[i], 1, &err), STOP_REFUSED);
    LOG_IS("rail0=1 ");
}

Test(interlocks, signals_go_low_before_the_logic_rail_goes_off)
{
    power_up();
    MUST(RUN(OP(BUS, BUS_MODE_SPI_SELECT_LOW, 2000), OP(CLOCKS, 4, 8192), OP(RAIL, 0, 0)));
    LOG_IS("bus=1 clocks=4 clocks=0 pin0=0 bus=0 rail0=0 ");
}

Test(interlocks, a_lid_opened_in_any_kind_of_wait_powers_down_within_2_ms)
{
    const struct op waits[] = {OP(WAIT, 400000), OP(WAIT_METER, 400), OP(COUNT, 400000),
                               OP(GATE_PULSE, 30000), OP(WAIT_SAMPLE, 1, 500, 1, 400000)};
    fake->clock_input_dead = true;
    for (size_t i = 0; i < COUNT(waits); i++) {
        fake->lid_opens_at = NEVER;
        power_up();
        fake->lid_opens_at = fake->now + 50000;
        STOPS(RUN(waits[i], OP(PIN, 1, 1)), STOP_LID);
        cr_assert_eq(err.blame, BLAME_PERSON);
        cr_assert_lt(fake->rail_switched_at[1] - fake->lid_opens_at, 2000);
        LOG_IS(POWER_DOWN_LOG);
    }
}

Test(interlocks, a_lid_opened_between_lists_powers_down_once_and_stops_lists)
{
    power_up();
    fake->lid_opens_at = fake->now + 1000;
    fake_idle(fake, 100000);
    LOG_IS(POWER_DOWN_LOG);
    fake->lid_opens_at = NEVER;
    STOPS(RUN(OP(INPUTS, 0)), STOP_LID);
    MUST(client_power_down(client, &err));
    LOG_IS(POWER_DOWN_LOG);
    MUST(RUN(OP(INPUTS, 0)));
}

Test(interlocks, a_lid_opened_in_the_last_moment_of_a_list_still_stops_it)
{
    power_up();
    fake->lid_opens_at = fake->now + 50;
    STOPS(RUN(OP(SAMPLE, 0)), STOP_LID);
}

Test(interlocks, a_collapsed_rail_is_named_with_both_its_monitors)
{
    power_up();
    fake->rail_1_collapses_at = fake->now + 30000;
    STOPS(RUN(OP(WAIT, 400000)), STOP_RAIL);
    struct client_stop stop = client_last_stop(client);
    cr_assert(stop.rail == 1 && stop.rail_counts == 12 && stop.supply_counts == 700);
    cr_assert_lt(fake->rail_switched_at[1] - fake->rail_1_collapses_at, 2000);
    LOG_IS(POWER_DOWN_LOG);
}

Test(interlocks, a_rail_that_is_switched_off_is_no_longer_watched)
{
    power_up();
    MUST(RUN(OP(RAIL, 1, 0), OP(WAIT, 20000)));
}

Test(interlocks, two_seconds_of_silence_after_the_last_reply_power_down)
{
    power_up();
    MUST(RUN(OP(WAIT, 3000000)));
    fake_idle(fake, 1990000);
    LOG_IS("");
    fake_idle(fake, 20000);
    LOG_IS(POWER_DOWN_LOG);
    STOPS(RUN(OP(INPUTS, 0)), STOP_SILENCE);
}

Test(interlocks, a_longer_watchdog_lasts_until_the_power_down)
{
    power_up();
    MUST(RUN(OP(WATCHDOG, 10000)));
    fake_idle(fake, 9990000);
    cr_assert(fake->rails);
    fake_idle(fake, 20000);
    cr_assert(!fake->rails);
    power_up();
    fake_idle(fake, 2010000);
    cr_assert(!fake->rails);
}

Test(interlocks, the_power_down_keeps_its_waits_under_an_open_lid)
{
    power_up();
    fake->lid_opens_at = fake->now;
    fake_idle(fake, 1000);
    cr_assert_geq(fake->rail_switched_at[0] - fake->rail_switched_at[1], 5000 + 20000);
}

Test(interlocks, the_power_down_goes_on_past_what_fails_and_leaves_all_off)
{
    MUST(client_arm(client,
                    LIST(OP(WAIT_METER, 1), OP(WAIT_FRAME, 0), OP(RAIL, 3, 1), OP(SPI, 1, 1),
                         OP(PIN, 9, 0), OP(PIN, 1, 0)),
                    0, &err));
    MUST(RUN(OP(RAIL, 0, 1), OP(RAIL, 2, 1), OP(PIN, 0, 1), OP(PIN, 1, 1),
             OP(ROUTE, ROUTE_RAIL + 2)));
    text_clear(&fake->log);
    MUST(client_power_down(client, &err));
    LOG_IS("pin1=0 pin0=0 rail2=0 rail0=0 bypass2=0 route2=0 ");
}

Test(interlocks, a_new_host_finds_the_last_one_s_board_powered_down_in_order)
{
    power_up();
    MUST(RUN(OP(WATCHDOG, 60000)));
    client_close(client);
    client = client_open(&fake->link, &fake->clock, &err);
    MUST(client);
    LOG_IS(POWER_DOWN_LOG);
}

/* The fake aborts if a promise is broken. */
Test(interlocks, no_random_list_breaks_a_promise)
{
    static const uint32_t numbers[] = {0, 0, 1, 1, 1, 2, 3, 4, 5, 8, 40, 400, 2000, 8192, 70000};
    unsigned state = 1, powered = 0;
    for (int round = 0; round < 400; round++) {
        fake->lid_opens_at = fake->rail_1_collapses_at = NEVER;
        power_up();
        fake->lid_opens_at = fake->now + draw(&state, 2000000);
        for (int i = 0; i < 200; i++) {
            struct op op = {.code = 1 + draw(&state, OP_LAMPS), .bytes = (uint8_t *)"abc"};
            op.length = draw(&state, 4);
            for (int arg = 0; arg < 4; arg++)
                op.args[arg] = numbers[draw(&state, COUNT(numbers))];
            powered += client_run(client, &op, 1, &err) && fake->rails;
        }
        MUST(client_power_down(client, &err));
        cr_assert(fake_all_off(fake));
    }
    cr_assert_gt(powered, 10000);
}
