#include "tests/controller/bench.h"

#include <stdlib.h>

TestSuite(client, .init = bench_open, .fini = bench_close);

static void lose_first_request(struct hal *hal, struct text *bytes, bool to_controller)
{
    if (to_controller && hal->writes == 1)
        bytes->length = 0;
}

static void lose_three_replies(struct hal *hal, struct text *bytes, bool to_controller)
{
    if (!to_controller && hal->writes <= 3)
        bytes->length = 0;
}

static void lose_all(struct hal *hal, struct text *bytes, bool to_controller)
{
    bytes->length = 0;
}

/* One message in four has a bit flipped, its end cut off, or comes twice. */
static void damage(struct hal *hal, struct text *bytes, bool to_controller)
{
    unsigned *state = &hal->tamper_state;
    if (!bytes->length || draw(state, 4))
        return;
    size_t at = draw(state, (unsigned)bytes->length);
    struct text copy = {0};
    switch (draw(state, 3)) {
    case 0:
        ((uint8_t *)bytes->data)[at] ^= 1 << draw(state, 8);
        break;
    case 1:
        bytes->length = at;
        break;
    default:
        text_add_bytes(&copy, bytes->data, bytes->length);
        text_add_bytes(bytes, copy.data, copy.length);
        text_free(&copy);
    }
}

Test(client, the_identity_comes_as_printable_text)
{
    cr_assert_str_eq(client_identity(client), "fake?controller");
}

Test(client, a_lost_request_is_sent_again)
{
    power_up();
    fake->tamper = lose_first_request;
    MUST(RUN(OP(TRIGGER, 0)));
    cr_assert(fake->writes == 2 && fake->triggers == 1);
}

Test(client, a_request_whose_reply_is_lost_runs_once_and_gives_its_results)
{
    uint32_t counts;
    power_up();
    fake->tamper = lose_three_replies;
    MUST(RUN(OP(TRIGGER, 0), {OP_SAMPLE, {7}, .value = &counts}));
    cr_assert(fake->writes == 4 && fake->triggers == 1 && counts == 210);
}

Test(client, a_reply_resent_after_a_power_down_is_the_one_first_sent)
{
    uint32_t counts;
    MUST(client_arm(client, LIST(OP(SAMPLE, 1), OP(RAIL, 0, 0)), 0, &err));
    MUST(RUN(OP(RAIL, 0, 1)));
    fake->writes = 0;
    fake->tamper = lose_three_replies;
    fake->lid_opens_at = fake->now + 10000;
    MUST(RUN({OP_SAMPLE, {7}, .value = &counts}));
    cr_assert_eq(counts, 210);
    STOPS(RUN(OP(INPUTS, 0)), STOP_LID);
}

Test(client, each_request_runs_exactly_once_on_a_bad_line)
{
    power_up();
    fake->tamper = damage;
    for (uint32_t i = 1; i <= 3000; i++) {
        uint32_t counts;
        MUST(RUN(OP(TRIGGER, 0), {OP_SAMPLE, {i % 32}, .value = &counts}));
        cr_assert(fake->triggers == i && counts == i % 32 * 30);
    }
    cr_assert_gt(fake->writes, 3600);
}

Test(client, a_dead_link_is_given_up_within_seconds_and_can_be_taken_up_again)
{
    power_up();
    fake->tamper = lose_all;
    uint64_t began = fake->now;
    cr_assert(!RUN(OP(TRIGGER, 0)) && err.blame == BLAME_STATION);
    cr_assert(strstr(err.message, "does not answer"));
    cr_assert_lt(fake->now - began, 4000000);
    fake->tamper = NULL;
    cr_assert(!RUN(OP(TRIGGER, 0)));
    MUST(client_power_down(client, &err));
    LOG_IS(POWER_DOWN_LOG);
    power_up();
}

static bool read_busy_signs(struct link *link, void *bytes, size_t capacity, size_t *length,
                            double timeout_s, struct error *error)
{
    fake->now += 50000;
    *(uint8_t *)bytes = WIRE_FLAG;
    *length = 1;
    return true;
}

Test(client, a_controller_that_stays_busy_is_not_waited_for_for_ever)
{
    fake->link.read = read_busy_signs;
    cr_assert(!RUN(OP(TRIGGER, 0)));
}

static void restart_after_running(struct hal *hal, struct text *bytes, bool to_controller)
{
    if (!to_controller && hal->writes == 1) {
        bytes->length = 0;
        controller_init(&hal->core, hal);
    }
}

Test(client, a_request_is_not_run_again_by_a_controller_that_restarted)
{
    fake->writes = 0;
    fake->tamper = restart_after_running;
    STOPS(RUN(OP(TRIGGER, 0)), STOP_RESTARTED);
    cr_assert_eq(fake->triggers, 1);
    power_up();
}

static bool read_after_bootloader(struct link *link, void *bytes, size_t capacity, size_t *length,
                                  double timeout_s, struct error *error)
{
    cr_assert_eq(fake->writes, 0, "the bootloader was spoken to");
    cr_assert_gt(timeout_s, 1.5);
    fake->now += 1500000;
    controller_init(&fake->core, fake);
    return fake->link.read(&fake->link, bytes, capacity, length, timeout_s, error);
}

static bool read_with_restart(struct link *link, void *bytes, size_t capacity, size_t *length,
                              double timeout_s, struct error *error)
{
    if (fake->tamper_state++ == 0)
        return read_after_bootloader(link, bytes, capacity, length, timeout_s, error);
    return fake->link.read(&fake->link, bytes, capacity, length, timeout_s, error);
}

static bool write_through(struct link *link, const void *bytes, size_t length, struct error *error)
{
    return fake->link.write(&fake->link, bytes, length, error);
}

Test(client, opening_keeps_quiet_until_the_restarted_controller_announces_itself)
{
    struct link link = {.write = write_through, .read = read_with_restart};
    uint64_t began = fake->now;
    fake->writes = 0;
    client_close(client);
    client = client_open(&link, &fake->clock, &err);
    MUST(client);
    cr_assert_lt(fake->now - began, 1510000);
}

static void put(void *text, uint8_t byte)
{
    text_add_bytes(text, &byte, 1);
}

static void answer_as_version_2(struct hal *hal, struct text *bytes, bool to_controller)
{
    if (to_controller)
        return;
    struct frame_writer writer = {.put = put, .context = bytes};
    text_clear(bytes);
    frame_begin(&writer);
    frame_add(&writer, (const uint8_t *)"\0\0\0\0\0\2new", 9);
    frame_end(&writer);
}

Test(client, another_protocol_version_is_refused_with_the_fix)
{
    fake->tamper = answer_as_version_2;
    cr_assert_null(client_open(&fake->link, &fake->clock, &err));
    cr_assert(strstr(err.message, "version 2") && strstr(err.message, "flash"), "%s", err.message);
}

Test(client, repeats_cost_only_the_bytes_that_differ)
{
    static uint8_t frames[200][3];
    struct op *ops = allocate(1000 * sizeof *ops);
    power_up();
    MUST(RUN(OP(BUS, BUS_MODE_SPI_SELECT_LOW, 2000), OP(CLOCKS, 4, 8192)));
    for (size_t i = 0; i < 200; i++) {
        frames[i][1] = (uint8_t)i;
        ops[5 * i] = (struct op){OP_SPI, {15}, frames[i], 3};
        ops[5 * i + 1] = OP(WAIT_FRAME, 0);
        ops[5 * i + 2] = OP(WAIT, 450);
        ops[5 * i + 3] = OP(TRIGGER, 0);
        ops[5 * i + 4] = OP(WAIT_METER, 100);
    }
    fake->writes = fake->bytes_written = 0;
    MUST(client_run(client, ops, 1000, &err));
    cr_assert(fake->writes == 1 && fake->triggers == 200);
    cr_assert_lt(fake->bytes_written, 200 + 30);
    free(ops);
}

/* Runs of a random pattern with a few bytes changed, which is what gets folded and split. */
Test(client, folded_and_split_lists_do_what_their_operations_say)
{
    enum { OPS = 3000 };
    static uint8_t bytes[OPS][40], received[OPS][8];
    static uint32_t values[OPS];
    struct op *ops = allocate(OPS * sizeof *ops);
    power_up();
    MUST(RUN(OP(BUS, BUS_MODE_SPI_SELECT_LOW, 4000)));
    for (unsigned seed = 0; seed < 30; seed++) {
        unsigned state = seed, period = 1 + seed % 9, change = 2 + seed * seed / 4;
        struct text expected = {0};
        for (unsigned i = 0; i < OPS; i++) {
            if (i < period || !draw(&state, change)) {
                ops[i] = draw(&state, 3) ? OP(SPI, 8, draw(&state, 9)) : OP(SAMPLE, 0);
                ops[i].length = draw(&state, 5) ? 3 : draw(&state, 40);
            } else {
                ops[i] = ops[i - period];
                memcpy(bytes[i], bytes[i - period], sizeof bytes[i]);
            }
            bytes[i][draw(&state, 2)] = (uint8_t)draw(&state, 256);
            if (ops[i].code == OP_SAMPLE)
                ops[i].args[0] = draw(&state, 32);
            ops[i].bytes = bytes[i];
            ops[i].received = received[i];
            ops[i].value = &values[i];
            if (ops[i].code != OP_SPI)
                continue;
            text_add(&expected, "spi:");
            for (size_t k = 0; k < ops[i].length; k++)
                text_printf(&expected, "%02x", bytes[i][k]);
            text_add(&expected, " ");
        }
        text_clear(&fake->log);
        MUST(client_run(client, ops, OPS, &err));
        cr_assert(text_equal(text_string(&fake->log), text_string(&expected)), "seed %u", seed);
        for (unsigned i = 0; i < OPS; i++)
            if (ops[i].code == OP_SAMPLE)
                cr_assert_eq(values[i], ops[i].args[0] * 30);
            else if (ops[i].args[1])
                cr_assert_eq(received[i][0], ops[i].length + 8 - ops[i].args[1]);
        text_free(&expected);
    }
    free(ops);
}

static bool note_request(void *context, struct error *error)
{
    uint64_t *last = context;
    cr_assert_eq(fake->triggers % 3, 0, "a request ended between joined operations");
    cr_assert_lt(fake->now - *last, 650000);
    *last = fake->now;
    return true;
}

Test(client, slow_readings_come_in_requests_of_about_half_a_second_that_keep_joined_ones_whole)
{
    struct op *ops = allocate(600 * sizeof *ops);
    for (size_t i = 0; i < 600; i++) {
        ops[i] = i % 2 ? OP(WAIT_METER, 100) : OP(TRIGGER, 0);
        ops[i].joined = i % 6;
    }
    uint64_t last = fake->now;
    fake->meter_us = 20000;
    fake->writes = 0;
    client_set_check(client, note_request, &last);
    MUST(client_run(client, ops, 600, &err));
    cr_assert(fake->triggers == 300 && fake->writes >= 10 && fake->writes <= 13);
    free(ops);
}

static bool abort_run(void *context, struct error *error)
{
    return fail(error, BLAME_PERSON, "stopped");
}

Test(client, a_long_wait_takes_its_time_and_can_be_interrupted)
{
    uint64_t began = fake->now;
    MUST(RUN(OP(WAIT, 100000000)));
    cr_assert_float_eq((double)(fake->now - began), 100e6, 0.1e6);
    began = fake->now;
    client_set_check(client, abort_run, NULL);
    cr_assert(!RUN(OP(WAIT, 100000000)) && err.blame == BLAME_PERSON);
    cr_assert_lt(fake->now - began, 650000);
}

Test(client, joined_operations_that_cannot_fit_are_refused_before_any_runs)
{
    struct op read = {OP_SPI, {1000, 1000}, .joined = true};
    power_up();
    MUST(RUN(OP(BUS, BUS_MODE_SPI_SELECT_LOW, 4000)));
    cr_assert(!RUN(read, read, read));
    LOG_IS("bus=1 ");
}
