/* What the capability and gauge pages put first, and the comparison of groups. */
#include "reports/stats/gauge.h"
#include "reports/stats/interval.h"
#include "tests/reports/history.h"

TestSuite(marginal, .init = set_up, .fini = clean_up);

static unsigned seed = 1;
static const char *const places[] = {"U1.LED1", "U1.LED2", "U1.LED3", "U1.LED4"};

static struct result *add_result(const char *name, const char *location, double value)
{
    struct result *result = &run.evidence.results[run.evidence.result_count++];
    *result = run.evidence.results[0];
    result->name = name;
    result->location = location;
    result->value = value;
    return result;
}

static void begin_nth(int board, enum verdict verdict, double voltage)
{
    static char serial[16];
    snprintf(serial, sizeof serial, "B%d", board);
    begin(serial, verdict, voltage);
}

Test(marginal, one_dead_led_does_not_lead_the_page_but_still_leads_the_json)
{
    for (int board = 0; board < 200; board++) {
        begin_nth(board, board ? VERDICT_PASS : VERDICT_FAIL, 9 + normal_noise(&seed));
        for (size_t i = 0; i < COUNT(places); i++)
            add_result("trimmed", places[i], board ? 5.5 + (double)rand_r(&seed) / RAND_MAX : -900);
        store();
    }
    struct report_request request = {"capability"};
    expect_shown(request, "1. voltage at TP1", true);
    expect_shown(request, "2. trimmed at", true);
    expect_shown(request, "3. trimmed at", false);
    expect_shown(request, "not normal: flat", true);
    expect_shown(request, "2026-01-01 03:20", true);
    request.measurement = "voltage";
    expect_shown(request, "not normal:", false);
    ASK("capability");
    expect_text("0/name", "trimmed");
    expect_number("0/n", 200);
    expect_number("0/n_passed", 199);
    cr_expect(at("4/cpk_passed_low")->valuedouble < 1 && at("4/cpk_passed_high")->valuedouble > 1);
}

Test(marginal, of_a_repeated_step_the_failing_value_counts_or_else_the_last)
{
    const double rounds[][3] = {{1, 2, 3}, {1, 13, 14}, {7, 6, 5}};
    for (int board = 0; board < 3; board++) {
        begin_nth(board, VERDICT_PASS, rounds[board][0]);
        add_result("voltage", "TP1", rounds[board][1])->try_number = 2;
        add_result("voltage", "TP1", rounds[board][2])->try_number = 3;
        store();
    }
    ASK("capability");
    expect_number("0/n", 3);
    expect_number("0/mean", 7);
    expect_number("0/charts/individuals/center", 7);
}

Test(marginal, the_gauge_page_starts_with_what_takes_most_of_the_tolerance)
{
    for (int trial = 0; trial < 8; trial++) {
        int board = trial % 2, round = trial / 2;
        begin_nth(board, VERDICT_PASS, 1 + board * 8 + round * 0.2);
        add_result("steady", "TP2", 5 + round * 0.001);
        run.purpose = "study";
        store();
    }
    expect_shown((struct report_request){"grr"}, "1. voltage at TP1", true);
    ASK("grr");
    expect_text("measurements/0/name", "steady");
}

Test(marginal, the_gauge_page_gives_a_measurement_at_its_worst_place_unless_it_is_named)
{
    for (int trial = 0; trial < 8; trial++) {
        int board = trial % 2, round = trial / 2;
        begin_nth(board, VERDICT_PASS, 6);
        add_result("current", "QUIET", 5 + board + round * 0.001);
        add_result("current", "NOISY", 5 + board + round * 0.1);
        run.purpose = "study";
        store();
    }
    expect_shown((struct report_request){"grr"}, "NOISY", true);
    expect_shown((struct report_request){"grr"}, "QUIET", false);
    expect_shown((struct report_request){"grr", .measurement = "current"}, "QUIET", true);
    ASK("grr");
    expect_count("measurements", 3);
}

Test(marginal, a_chart_names_its_stage_where_there_are_several)
{
    for (int board = 0; board < 8; board++) {
        begin_nth(board / 2, VERDICT_PASS, 6 + board * (board % 2 ? 0.5 : 0.1));
        run.stage = board % 2 ? "final" : "ict";
        store();
    }
    expect_shown((struct report_request){"capability"}, "1. final: voltage at TP1", true);
    expect_shown((struct report_request){"capability"}, "2. ict: voltage at TP1", true);
}

/* Boards differ by 1 % and their channels by 0.5 % more. The last station has the errors. */
static void test_on_three_stations(double gain, double second_probe, int failing_every)
{
    static const char *const stations[] = {"line-1", "line-2", "line-3"};
    store_many_begin(db);
    for (int board = 0; board < 600; board++) {
        bool odd = board % 3 == 2, fails = board / 3 % (odd ? failing_every : 50) == 0;
        double level = (odd ? gain : 1) * (1 + 0.01 * normal_noise(&seed));
        begin_nth(board, fails ? VERDICT_FAIL : VERDICT_PASS, 6 + normal_noise(&seed));
        for (size_t i = 0; i < COUNT(places); i++) {
            double error = 0.005 * normal_noise(&seed) + (odd && i == 1 ? second_probe : 0);
            add_result("current", places[i], fails ? 0 : level + error)->limits =
                (struct limits){0.96, 1.04};
        }
        run.station = stations[board % 3];
        run.evidence.trim_count = run.evidence.try_count = 0;
        store();
    }
    store_many_end(db);
    ASK("compare", .by = "station");
}

Test(marginal, alike_stations_do_not_differ)
{
    test_on_three_stations(1, 0, 50);
    expect_number("differences", 0);
    expect_number("comparisons", 3 * (2 + 4 + 1));
}

Test(marginal, a_gain_error_is_put_down_to_its_station_alone)
{
    test_on_three_stations(1.005, 0, 50);
    expect_number("differences", 1);
    expect_text("measurements/0/name", "current");
    expect_text("measurements/0/location", NULL);
    expect_text("measurements/0/group", "line-3");
    expect_text("measurements/0/against", "line-1, line-2");
    cr_expect(at("measurements/0/low")->valuedouble < 0.005 &&
              at("measurements/0/high")->valuedouble > 0.005);
    cr_expect_float_eq(at("measurements/0/against_mean")->valuedouble, 1, 0.002);
    expect_number("measurements/0/share_of_tolerance",
                  at("measurements/0/difference")->valuedouble / 0.08);
}

Test(marginal, a_bad_probe_and_a_low_yield_are_found)
{
    test_on_three_stations(1, 0.004, 5);
    expect_text("measurements/0/location", "U1.LED2");
    expect_text("measurements/0/group", "line-3");
    expect_text("measurements/1/location", NULL);
    expect_text("yields/0/group", "line-3");
    expect_number("yields/0/difference", 0.8 - 0.98);
    cr_expect(cJSON_IsTrue(at("yields/0/differs")));
}

Test(marginal, what_two_sound_benches_may_differ_by_is_no_alarm_but_is_on_one_bench)
{
    static const char *const names[] = {"first", "second"};
    store_many_begin(db);
    for (int board = 0; board < 80; board++) {
        begin_nth(board, VERDICT_PASS, 6 + board % 2 * 0.4 + 0.01 * normal_noise(&seed));
        run.evidence.results[0].uncertainty = 0.25;
        add_result("far", "TP2", 6 + board % 2 * 0.7)->uncertainty = 1;
        run.lot = board < 40 ? "two benches" : "one bench";
        run.operator_name = names[board % 2];
        run.station = names[board < 40 && board % 2];
        store();
    }
    store_many_end(db);
    ASK("compare", .by = "operator", .filter.lot = "two benches");
    expect_number("differences", 1);
    expect_text("measurements/0/name", "far");
    expect_number("measurements/1/least_difference", 0.5);
    ASK("compare", .by = "operator", .filter.lot = "one bench");
    expect_number("differences", 2);
}

/* The benches may differ by 0.5. The difference is 0.45, and could well be 0.6. */
Test(marginal, the_benches_do_not_excuse_a_difference_that_may_be_more_than_they_explain)
{
    store_many_begin(db);
    for (int board = 0; board < 400; board++) {
        double scatter = board / 2 % 2 ? 0.6 : -0.6;
        begin_nth(board, VERDICT_PASS, 6 + board % 2 * 0.45 + scatter);
        run.evidence.results[0].uncertainty = 0.25;
        run.station = board % 2 ? "second" : "first";
        store();
    }
    store_many_end(db);
    ASK("compare");
    expect_number("measurements/0/difference", 0.45);
    expect_number("measurements/0/least_difference", 0.5);
    expect_number("differences", 1);
}

/* From any table of the two distributions. */
Test(interval, critical_values_are_the_tabulated_ones)
{
    cr_expect_float_eq(normal_critical(0.05), 1.959964, 1e-6);
    cr_expect_float_eq(normal_critical(0.001), 3.290527, 1e-6);
    cr_expect_float_eq(student_critical(0.05, 10), 2.228, 1e-3);
    cr_expect_float_eq(student_critical(0.001, 30), 3.646, 1e-3);
    double tail = f_tail(pow(student_critical(1e-5, 9) * 1.01, 2), 1, 9);
    cr_expect(tail < 1e-5 && tail > 0.8e-5, "%g", tail);
}

/* Newcombe (1998), table II, method 10: 56/70 less 48/80, and 10/10 less 0/20. */
Test(interval, a_difference_of_proportions_is_the_published_one)
{
    struct interval first =
        difference_of_proportions((struct proportion){56, 70}, (struct proportion){48, 80}, 0.05);
    struct interval second =
        difference_of_proportions((struct proportion){10, 10}, (struct proportion){0, 20}, 0.05);
    cr_expect_float_eq(first.low, 0.0524, 1e-4);
    cr_expect_float_eq(first.high, 0.3339, 1e-4);
    cr_expect_float_eq(second.low, 0.6791, 1e-4);
}

Test(interval, the_intervals_for_cpk_and_for_two_means_hold_as_often_as_they_say)
{
    enum { SETS = 2000, BOARDS = 50 };
    int cpk_held = 0, means_held = 0;
    for (int set = 0; set < SETS; set++) {
        struct series a = {0}, b = {0};
        for (int i = 0; i < BOARDS; i++)
            series_add(&a, normal_noise(&seed));
        for (int i = 0; i < 10; i++)
            series_add(&b, 3 * normal_noise(&seed));
        double cpk = capability_of(a.mean, series_within(&a), (struct limits){-9, 4}).actual;
        struct interval interval = cpk_interval(cpk, a.n, 0.05);
        cpk_held += interval.low < 4 / 3.0 && interval.high > 4 / 3.0;
        means_held += !interval_excludes_zero(difference_of_means(&a, &b, 0.05));
    }
    cr_expect_float_eq(cpk_held / (double)SETS, 0.95, 0.015, "%d", cpk_held);
    cr_expect_float_eq(means_held / (double)SETS, 0.95, 0.015, "%d", means_held);
}

Test(interval, quartiles_without_sorting_and_shapes_without_a_second_pass_are_right)
{
    for (size_t count = 1; count < 60; count++) {
        double values[60], sorted[60];
        for (size_t i = 0; i < count; i++)
            values[i] = sorted[i] = rand_r(&seed) % 25;
        sort_values(sorted, count);
        struct robust expected = robust_of(sorted, count),
                      found = robust_of_unsorted(values, count);
        cr_expect(found.median == expected.median && found.sigma == expected.sigma, "%zu", count);
    }
    /* A trial that succeeds one time in four: skewness 2 / sqrt(3), and kurtosis -2 / 3. */
    struct series trial = series_of((double[]){0, 1, 0, 0}, 4);
    cr_expect_float_eq(series_skewness(&trial), 2 / sqrt(3), 1e-12);
    cr_expect_float_eq(series_kurtosis(&trial), -2 / 3.0, 1e-12);
}
