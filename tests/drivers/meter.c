#include "drivers/meters/meter.h"

#include "base/memory.h"
#include "drivers/scpi/reply.h"
#include "fixtures/sim/meter_state.h"
#include "tests/support/meter_bench.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static struct meter_bench *bench;
static struct meter *meter;
static struct error err;

#define OK(call) cr_assert(call, "%s", err.message)
#define REFUSED(call, words)                                                                       \
    do {                                                                                           \
        cr_assert_not(call);                                                                       \
        cr_assert(strstr(err.message, words), "%s", err.message);                                  \
    } while (0)
#define EACH_MODEL(name) for (size_t m_ = 0; ((name) = meter_model_name(m_)); m_++)

static void unplug(void)
{
    meter_close(meter);
    if (bench)
        meter_bench_free(bench);
    meter = NULL;
    bench = NULL;
}

TestSuite(meter, .fini = unplug);

static bool open_with(struct meter_config config)
{
    meter_close(meter);
    meter = meter_open(&bench->link, &bench->clock, &config, 50, &err);
    return meter;
}

static struct meter_setup setup_for(enum meter_function function, double peak, double aperture_s)
{
    size_t count;
    const struct meter_range *range = meter_ranges(meter, function, &count);
    while (range->most < peak)
        range++;
    return (struct meter_setup){function, range, meter_aperture(meter, aperture_s), false};
}

static void configure(enum meter_function function, double peak, double aperture_s)
{
    struct meter_setup setup = setup_for(function, peak, aperture_s);
    OK(meter_configure(meter, &setup, &err));
}

/* Ready for up to 100 mA. */
static void plug_in(const char *model)
{
    unplug();
    bench = meter_bench_new(model);
    OK(open_with((struct meter_config){0}));
    configure(METER_AMPS, 0.1, 0.02);
    OK(meter_settle(meter, &err));
    text_clear(&bench->sent);
}

static void expect_batch(double first)
{
    double values[3];
    OK(meter_arm(meter, 3, &err));
    for (int i = 0; i < 3; i++)
        cr_assert(meter_bench_trigger(bench, first + 0.01 * i));
    OK(meter_fetch(meter, values, 3, &err));
    for (int i = 0; i < 3; i++)
        cr_assert_float_eq(values[i], first + 0.01 * i, 1e-4, "%s", meter_identity(meter));
}

static void expect_reading(double input, double within)
{
    double value;
    bench->input = input;
    OK(meter_read(meter, &value, &err));
    cr_assert_float_eq(value, input, within, "%s read %g for %g", meter_identity(meter), value,
                       input);
}

Test(meter, every_model_reads_on_every_range_and_aperture_within_its_stated_error)
{
    const char *model;
    EACH_MODEL(model)
    {
        plug_in(model);
        cr_assert(strstr(meter_identity(meter), model));
        for (enum meter_function function = METER_AMPS; function <= METER_VOLTS; function++) {
            size_t count;
            const struct meter_range *ranges = meter_ranges(meter, function, &count);
            for (size_t i = 0; i < 6 * count; i++) {
                const struct meter_range *range = &ranges[i / 6];
                double aperture = meter_aperture(meter, 2e-5 * pow(10, (double)(i % 6)));
                struct meter_setup setup = {function, range, aperture, i % 4 == 0};
                OK(meter_configure(meter, &setup, &err));
                OK(meter_settle(meter, &err));
                double noise = 5 * 5e-6 * sqrt(0.02 / aperture), hum = 2e-6;
                expect_reading(0.9 * range->full_scale,
                               (0.9 * range->gain_error + range->offset_error + noise) *
                                       range->full_scale +
                                   hum);
                if (function == METER_AMPS)
                    cr_assert_leq(sim_meter_input(bench->sim).ohms, range->ohms);
            }
        }
    }
}

Test(meter, triggered_batches_and_single_readings_can_take_turns)
{
    const char *model;
    EACH_MODEL(model)
    {
        plug_in(model);
        cr_assert_eq(meter_capacity(meter) == 0, strstr(model, "DM30") == model);
        for (int round = 0; round < 3 && meter_capacity(meter); round++) {
            expect_batch(0.01);
            expect_batch(0.05);
            expect_reading(0.033, 1e-4);
        }
    }
}

Test(meter, a_full_batch_is_fetched_within_the_patience_even_at_9600_baud)
{
    static double values[1000];
    const char *model;
    EACH_MODEL(model)
    {
        plug_in(model);
        size_t count = meter_capacity(meter);
        if (!count)
            continue;
        OK(meter_arm(meter, count, &err));
        for (size_t i = 0; i < count; i++)
            cr_assert(meter_bench_trigger(bench, 0.05));
        double start = bench->now;
        OK(meter_fetch(meter, values, count, &err));
        cr_assert_lt(bench->now - start, METER_PATIENCE_S);
        cr_assert_float_eq(values[count - 1], 0.05, 1e-4);
    }
}

Test(meter, a_free_running_meter_never_gives_a_reading_that_began_before_the_call)
{
    plug_in("DM3058");
    for (int i = 0; i < 60; i++) {
        configure(METER_AMPS, 0.1, (double[]){0.001, 0.02, 0.3}[i / 20]);
        meter_bench_wait(bench, 0.0037 * i);
        expect_reading(i % 2 ? 0.01 : 0.09, 1e-4);
    }
}

Test(meter, only_changes_are_sent_and_in_one_message)
{
    plug_in("34465A");
    configure(METER_AMPS, 0.1, 0.02);
    cr_assert_str_empty(text_string(&bench->sent));
    configure(METER_AMPS, 0.1, 0.002047);
    configure(METER_AMPS, 0.01, 0.002047);
    configure(METER_VOLTS, 3.3, 0.001);
    cr_assert_str_eq(bench->sent.data,
                     ":CURR:DC:APER 0.002048\n"
                     ":CURR:DC:RANG 0.01\n"
                     ":VOLT:DC:RANG 10;:FUNC \"VOLT:DC\";:VOLT:DC:NULL:STAT OFF;"
                     ":CALC:SCAL:STAT OFF;:CALC:SMO:STAT OFF;:VOLT:DC:APER 0.001000;"
                     ":VOLT:DC:ZERO:AUTO OFF\n");
}

Test(meter, a_zero_older_than_ten_seconds_is_taken_again)
{
    plug_in("34465A");
    meter_bench_wait(bench, 11);
    configure(METER_AMPS, 0.1, 0.02);
    configure(METER_AMPS, 0.1, 0.02);
    cr_assert_str_eq(bench->sent.data, ":CURR:DC:ZERO:AUTO ONCE\n");
}

Test(meter, a_batch_costs_four_messages_and_the_readings_fetched)
{
    plug_in("34465A");
    double start = bench->now;
    expect_batch(0.01);
    cr_assert_float_eq(bench->now - start, 4 * 1e-3 + 3 * (0.1e-3 + 20e-3 + 0.3e-3 + 0.05e-3),
                       6e-6);
}

Test(meter, apertures_are_the_next_that_the_model_offers)
{
    plug_in("34461A");
    cr_assert_float_eq(meter_aperture(meter, 0), 0.3e-3, 1e-12);
    cr_assert_float_eq(meter_aperture(meter, 3e-3), 3e-3, 1e-12);
    cr_assert_float_eq(meter_aperture(meter, 3.1e-3), 20e-3, 1e-12);
    cr_assert_float_eq(meter_aperture(meter, 9), 2, 1e-12);
    plug_in("34465A");
    cr_assert_float_eq(meter_aperture(meter, 0), 0.3e-3, 1e-12);
    cr_assert_float_eq(meter_aperture(meter, 3.7271e-3), 3.728e-3, 1e-12);
    cr_assert_float_eq(meter_aperture(meter, 9), 1, 1e-12);
}

Test(meter, an_overload_is_an_infinity_with_its_sign)
{
    const char *model;
    EACH_MODEL(model)
    {
        double value;
        plug_in(model);
        bench->input = -0.3;
        OK(meter_read(meter, &value, &err));
        cr_assert_eq(value, -INFINITY);
    }
}

Test(meter, a_late_or_bad_reply_fails_in_time_and_the_next_answer_is_right)
{
    const enum sim_meter_mischief all[] = {SIM_METER_LATE, SIM_METER_GARBAGE, SIM_METER_EMPTY,
                                           SIM_METER_NAN,  SIM_METER_INF,     SIM_METER_TOO_FEW};
    const char *model;
    EACH_MODEL(model)
    {
        plug_in(model);
        for (size_t i = 0; i < 2 * COUNT(all); i++) {
            double values[2];
            bool batch = i % 2 && meter_capacity(meter);
            if (batch) {
                OK(meter_arm(meter, 2, &err));
                cr_assert(meter_bench_trigger(bench, 0.09) && meter_bench_trigger(bench, 0.09));
            }
            sim_meter_misbehave(bench->sim, all[i / 2]);
            double start = bench->now;
            cr_assert_not(batch ? meter_fetch(meter, values, 2, &err)
                                : meter_read(meter, values, &err));
            cr_assert_eq(err.blame, BLAME_STATION);
            cr_assert(utf8_is_printable(err.message));
            cr_assert_lt(bench->now - start, METER_PATIENCE_S);
            expect_reading(0.02, 1e-4);
        }
    }
}

Test(meter, a_late_reply_that_outlives_the_clear_is_still_not_taken_for_the_next_answer)
{
    double value;
    plug_in("34465A");
    bench->clear_does_nothing = true;
    bench->input = 0.09;
    sim_meter_misbehave(bench->sim, SIM_METER_LATE);
    REFUSED(meter_read(meter, &value, &err), "did not answer");
    meter_bench_wait(bench, 1);
    expect_reading(0.02, 1e-4);
}

Test(meter, nothing_of_an_abandoned_batch_or_a_stray_trigger_gets_into_the_next)
{
    const char *model;
    EACH_MODEL(model)
    {
        plug_in(model);
        if (!meter_capacity(meter))
            continue;
        OK(meter_arm(meter, 3, &err));
        cr_assert(meter_bench_trigger(bench, 0.1));
        sim_meter_trigger(bench->sim, bench->now);
        sim_meter_trigger(bench->sim, bench->now);
        expect_batch(0.01);
        sim_meter_trigger(bench->sim, bench->now);
        bench->input = 0.1;
        expect_batch(0.04);
    }
}

Test(meter, a_batch_cannot_be_fetched_twice_or_with_a_trigger_missing)
{
    double values[3];
    plug_in("34465A");
    expect_batch(0.01);
    REFUSED(meter_fetch(meter, values, 3, &err), "not armed");
    OK(meter_arm(meter, 3, &err));
    cr_assert(meter_bench_trigger(bench, 0.1));
    REFUSED(meter_fetch(meter, values, 3, &err), "did not answer");
    OK(meter_recover(meter, &err));
    expect_batch(0.05);
}

Test(meter, a_meter_left_armed_by_a_dead_process_opens)
{
    const char *model;
    EACH_MODEL(model)
    {
        plug_in(model);
        if (meter_capacity(meter))
            OK(meter_arm(meter, 3, &err));
        bench->clear_does_nothing = true;
        bench->unread = "+1.0E-01,+2.0E-01,+3.0E-01,+4.0E-01\n";
        OK(open_with((struct meter_config){.model = model}));
        configure(METER_AMPS, 0.1, 0.02);
        expect_reading(0.02, 1e-4);
    }
}

Test(meter, the_error_queue_is_read_and_quoted)
{
    plug_in("34461A");
    OK(bench->link.write(&bench->link, "CURR:APER 0.01\n", 15, &err));
    REFUSED(meter_arm(meter, 1, &err), "meter 34461A: it reports error -113,\"Undefined header\"");
    expect_batch(0.01);
}

Test(meter, a_reading_that_the_range_cannot_give_is_refused)
{
    double value;
    plug_in("34465A");
    bench->unread = "+4.2E+01;+0,\"No error\"\n";
    REFUSED(meter_read(meter, &value, &err), "range cannot");
}

Test(meter, an_endless_reply_is_cut_off_at_the_limit)
{
    double value;
    char *flood = allocate(4 * REPLY_MOST_BYTES + 1);
    memset(flood, '1', 4 * REPLY_MOST_BYTES);
    plug_in("34465A");
    bench->unread = flood;
    REFUSED(meter_read(meter, &value, &err), "longer than 65536 bytes");
    cr_assert_lt(bench->unread - flood, 2 * REPLY_MOST_BYTES);
    free(flood);
}

Test(meter, the_wrong_model_an_unknown_one_and_the_wrong_language_are_named)
{
    plug_in("DMM6500");
    REFUSED(open_with((struct meter_config){.model = "34465A"}), "expects a 34465A");
    OK(bench->link.write(&bench->link, "*LANG TSP\n", 10, &err));
    REFUSED(open_with((struct meter_config){0}), "language is TSP");
    bench->unread = "Siglent Technologies,SDS1104X-E,1,2\n";
    REFUSED(open_with((struct meter_config){0}), "SDS1104X-E");
}

Test(meter, a_meter_on_other_mains_than_the_station_file_says_is_refused)
{
    plug_in("34461A");
    REFUSED(meter_open(&bench->link, &bench->clock, &(struct meter_config){0}, 60, &err),
            "on 50 Hz mains, not 60 Hz");
}

Test(meter, what_was_changed_at_the_front_panel_is_put_right_for_the_next_board)
{
    plug_in("34465A");
    expect_batch(0.01);
    OK(bench->link.write(&bench->link, "*RST\n", 5, &err));
    meter_forget_setup(meter);
    configure(METER_AMPS, 0.1, 0.02);
    OK(meter_arm(meter, 1, &err));
    double start = bench->now;
    cr_assert(meter_bench_trigger(bench, 0.05));
    cr_assert_float_eq(bench->now - start, 20.4e-3, 2e-6, "a trigger delay is left");
    expect_batch(0.05);
}

static void tell(const char *command)
{
    OK(bench->link.write(&bench->link, command, strlen(command), &err));
}

Test(meter, a_null_a_filter_or_a_sample_count_from_the_front_panel_does_not_reach_the_next_board)
{
    static const char *const left_on[][2] = {
        {"34465A", ":CURR:NULL ON\n"},      {"34465A", ":CALC:SCAL ON\n"},
        {"34470A", ":CALC:SMO ON\n"},       {"34461A", ":SAMP:COUN 3\n"},
        {"34401A", ":CALC:STAT ON\n"},      {"34401A", ":SAMP:COUN 3\n"},
        {"DMM6500", ":CURR:REL:STAT ON\n"}, {"DMM6500", ":CURR:AVER ON\n"},
        {"DMM6500", ":COUN 3\n"},           {"SDM3055", ":CURR:NULL ON\n"},
        {"SDM3065X", ":SAMP:COUN 3\n"},     {"DM3058", ":CALC:FUNC NULL\n"},
        {"DM3068", ":CALC:STAT ON\n"}};
    for (size_t i = 0; i < COUNT(left_on); i++) {
        plug_in(left_on[i][0]);
        tell(left_on[i][1]);
        OK(meter_settle(meter, &err));
        meter_forget_setup(meter);
        configure(METER_AMPS, 0.1, 0.02);
        if (meter_capacity(meter))
            expect_batch(0.01);
        expect_reading(0.05, 1e-4);
    }
}

Test(meter, a_dmm6500_adds_no_automatic_delay_to_a_reading)
{
    double seconds[2];
    plug_in("DMM6500");
    for (size_t delayed = 0; delayed < 2; delayed++) {
        OK(meter_arm(meter, 1, &err));
        double start = bench->now, value;
        cr_assert(meter_bench_trigger(bench, 0.05));
        seconds[delayed] = bench->now - start;
        OK(meter_fetch(meter, &value, 1, &err));
        tell(":CURR:DEL:AUTO ON\n");
    }
    cr_assert_gt(seconds[1] - seconds[0], 1e-3);
}

Test(meter, a_34401a_is_never_sent_more_than_its_100_characters_before_it_has_answered)
{
    plug_in("34401A");
    for (int i = 0; i < 12; i++) {
        meter_forget_setup(meter);
        configure(i % 2 ? METER_VOLTS : METER_AMPS, 0.1, i % 3 ? 0.2 : 0.02);
        if (i % 4 == 0)
            expect_batch(0.01);
    }
    for (const char *sent = bench->sent.data; *sent;) {
        const char *query = strstr(sent, "?\n");
        size_t length = query ? (size_t)(query + 2 - sent) : strlen(sent);
        cr_assert_leq(length, 100, "%s", sent);
        sent += length;
    }
    OK(meter_settle(meter, &err));
}

Test(meter, a_34460a_without_its_trigger_option_is_read_one_at_a_time)
{
    plug_in("34460A");
    cr_assert_gt(meter_capacity(meter), 0);
    bench->sim->lacks_trigger = true;
    OK(open_with((struct meter_config){0}));
    cr_assert_eq(meter_capacity(meter), 0);
    configure(METER_AMPS, 0.1, 0.02);
    expect_reading(0.05, 1e-4);
}

Test(meter, a_station_files_figures_replace_the_assumed_ones)
{
    struct meter_accuracy given[] = {{METER_AMPS, 0.2, 2.5, 0.0007, 0.00008},
                                     {METER_AMPS, 0.02, NAN, 0.0009, NAN},
                                     {METER_AMPS, 0.1, 1, 0, 0}};
    struct text note = {0};
    plug_in("SDM3055");
    OK(open_with((struct meter_config){.accuracy = given, .accuracy_count = 2}));
    const struct meter_range *range = setup_for(METER_AMPS, 0.2, 0).range;
    cr_assert(range->ohms == 2.5 && range->gain_error == 0.0007 && !range->assumed);
    cr_assert(range[-1].ohms == 3.5 && range[-1].gain_error == 0.0009 && range[-1].assumed);
    cr_assert(meter_assumptions(meter, &note));
    cr_assert(strstr(note.data, "(ranges 200 µA, 2 mA, 20 mA, 2 A)"), "%s", note.data);
    REFUSED(open_with((struct meter_config){.accuracy = given, .accuracy_count = 3}), "range");
    text_free(&note);
}
