/* The reports on small, made-up histories whose answers were worked by hand. */
#include "tests/reports/history.h"

TestSuite(quality, .init = set_up, .fini = clean_up);

Test(quality, errors_aborts_and_golden_runs_are_no_attempts)
{
    test("A", VERDICT_ERROR, 5);
    test("A", VERDICT_PASS, 5);
    test("B", VERDICT_FAIL, 5);
    test("B", VERDICT_PASS, 5);
    test("B", VERDICT_ABORTED, 5);
    test("C", VERDICT_PASS, 5);
    test("C", VERDICT_FAIL, 5);
    test("D", VERDICT_PASS, 5);
    test("E", VERDICT_ERROR, 5);
    begin("GOLD", VERDICT_FAIL, 5);
    run.purpose = "golden";
    store();
    ASK("yield");
    expect_number("boards", 4);
    expect_number("first_pass_yield", 0.75);
    expect_number("final_yield", 0.75);
    expect_number("retests", 2);
    expect_number("errors", 2);
    expect_number("aborted", 1);
    expect_number("mean_cycle_seconds", 10 / 6.0);
    expect_number("station_errors/0/runs", 2);
}

Test(quality, a_retest_on_another_day_and_station_is_no_first_pass_there)
{
    test("A", VERDICT_FAIL, 5);
    now += DAY;
    begin("A", VERDICT_PASS, 5);
    run.station = "repair";
    store();
    ASK("yield");
    expect_text("by_day/0/day", "2026-01-01");
    expect_number("by_day/0/first_pass_yield", 0);
    expect_number("by_day/0/final_yield", 1);
    expect_number("by_day/1/boards", 0);
    expect_text("by_station/1/station", "repair");
    expect_number("by_station/1/retests", 1);
    ASK("yield", .filter.station = "repair");
    expect_number("boards", 0);
    cr_expect(cJSON_IsNull(at("first_pass_yield")));
}

Test(quality, a_board_with_two_stages_is_one_board_that_must_pass_both)
{
    test("A", VERDICT_PASS, 5);
    begin("A", VERDICT_FAIL, 5);
    run.stage = "burn-in";
    store();
    begin("A", VERDICT_PASS, 5);
    run.product = "lamp";
    store();
    ASK("yield");
    expect_number("boards", 2);
    expect_number("first_pass_yield", 0.5);
    ASK("unit", .filter = {.serial = "A", .product = "backlight-16"});
    expect_text("verdict", "FAIL");
    ASK("unit", .filter.serial = "A");
    cr_expect(cJSON_IsNull(at("verdict")) && at("runs/2"));
}

Test(quality, a_defect_found_again_at_a_retest_counts_once)
{
    const char *rows[][3] = {{"A", "short", "U1.LED2"}, {"A", "short", "U1.LED2"},
                             {"A", "short", "U1.LED2"}, {"B", "open", "U1.LED5"},
                             {"C", "open", "U1.LED5"},  {"D", "open", "U1.LED6"}};
    for (size_t i = 0; i < COUNT(rows); i++) {
        begin(rows[i][0], VERDICT_FAIL, 5);
        made_up_fault(&run, rows[i][1], rows[i][2]);
        store();
    }
    ASK("pareto");
    expect_number("failed_boards", 4);
    expect_text("by_kind/0/kind", "open");
    expect_number("by_kind/0/share", 0.75);
    expect_number("by_kind/1/cumulative", 1);
    expect_text("by_location/0/location", "U1.LED5");
    expect_number("by_location/0/count", 2);
}

/* 4 6 4 6 in time order: mean 5, sd sqrt(4/3), and every moving range 2. */
Test(quality, capability_takes_first_attempts_in_time_order)
{
    test("D", VERDICT_ERROR, 11);
    test("D", VERDICT_PASS, 4);
    test("A", VERDICT_FAIL, 6);
    test("A", VERDICT_PASS, 11);
    test("C", VERDICT_PASS, 4);
    test("B", VERDICT_PASS, 6);
    ASK("capability");
    expect_number("0/n", 4);
    expect_number("0/mean", 5);
    expect_number("0/cp", 1.128);
    expect_number("0/cpk", 0.94);
    expect_number("0/pp", sqrt(3));
    expect_number("0/ppk", 5 / sqrt(12));
    expect_number("0/ppk_passed", (14 / 3.0) / sqrt(12));
    expect_number("0/charts/individuals/ucl", 5 + 6 / 1.128);
    ASK("capability", .passed_only = true);
    expect_number("0/n", 3);
}

Test(quality, each_set_of_limits_gets_its_own_row)
{
    test("A", VERDICT_PASS, 4);
    test("B", VERDICT_PASS, 6);
    begin("C", VERDICT_PASS, 5)->limits.low = -INFINITY;
    store();
    ASK("capability");
    expect_number("0/n", 2);
    expect_text("0/note", "limits changed, few boards");
    expect_text("1/note", "limits changed, too few boards, one-sided");
    cr_expect(cJSON_IsNull(at("1/sd")) && cJSON_IsNull(at("1/cpk")) && cJSON_IsNull(at("1/low")));
}

Test(quality, no_variance_has_no_index_and_flags_are_not_ranked)
{
    for (char serial[] = "A"; *serial <= 'L'; ++*serial) {
        begin(serial, VERDICT_PASS, 5);
        run.evidence.results[run.evidence.result_count++] = (struct result){
            .step = "s", .name = "flag", .unit = "", .location = "", .try_number = 1};
        store();
    }
    ASK("capability");
    expect_text("0/note", "no variance");
    cr_expect(cJSON_IsNull(at("0/cp")) && cJSON_IsNull(at("0/ppk")) && !at("1"));
}

Test(quality, a_gross_defect_is_a_signal_and_does_not_move_the_control_limits)
{
    for (char serial[] = "A"; *serial <= 'K'; ++*serial)
        test(serial, VERDICT_PASS, *serial == 'K' ? 500 : *serial % 2 ? 4 : 6);
    ASK("capability");
    expect_number("0/charts/off_scale", 1);
    expect_number("0/charts/individuals/center", 5);
    expect_number("0/charts/individuals/signal_count", 1);
    expect_text("0/charts/individuals/signals/0/serial", "K");
    expect_number("0/mean", 50);
}

/* The study that the test gauge::keeps_a_significant_interaction works out. */
static void store_study(size_t runs)
{
    const double values[] = {9, 11, 11, 13, 19, 21, 29, 31};
    for (size_t i = 0; i < runs; i++) {
        begin(i < 4 ? "P1" : "P2", VERDICT_PASS, values[i]);
        run.purpose = "study";
        run.station = i % 4 < 2 ? "left" : "right";
        store();
    }
}

Test(quality, a_gauge_study_goes_by_whichever_differs_and_ignores_spare_runs)
{
    store_study(8);
    store_study(1);
    test("other", VERDICT_PASS, 1);
    ASK("grr");
    expect_text("by", "station");
    expect_number("trials", 2);
    expect_number("measurements/0/percent_grr", 100 * sqrt(27 / 117.0));
    expect_number("measurements/0/percent_tolerance", 100 * 6 * sqrt(27) / 12);
    expect_number("measurements/0/ndc", 2);
    expect_number("measurements/0/detail/anova/0/ss", 392);
    cr_expect(!at("anova"));
}

Test(quality, an_unbalanced_study_says_which_runs_are_missing)
{
    store_study(7);
    ASK("grr");
    cr_expect(cJSON_IsFalse(at("balanced")) && !at("measurements/0") && !at("missing/1"));
    expect_text("missing/0/serial", "P2");
    expect_text("missing/0/appraiser", "right");
    expect_number("missing/0/missing", 1);
}

/* Ten boards each of 1.0, 1.1, 1.2 and 1.3 above the base: the quartiles are 0.2 apart. */
static void store_lot(const char *lot, double base, double odd)
{
    char serial[32];
    for (int i = 0; i <= 40; i++) {
        snprintf(serial, sizeof serial, "%s-%d", lot, i);
        begin(serial, VERDICT_PASS, base + (i == 40 ? odd : 1 + i % 4 * 0.1));
        run.lot = lot;
        store();
    }
}

Test(quality, outliers_are_judged_within_their_own_lot)
{
    store_lot("low", 0, 2.2);  /* 6.75 sigmas above the median of 1.2 */
    store_lot("high", 8, 2.0); /* 5.4 sigmas */
    test("alone", VERDICT_PASS, 11);
    begin("failed", VERDICT_FAIL, 100);
    run.lot = "low";
    store();
    ASK("lot");
    expect_number("screened_boards", 82);
    expect_text("outliers/0/serial", "low-40");
    expect_number("outliers/0/sigmas", 6.75);
    expect_number("trims/0/channels", 83 * 16);
    cr_expect(!at("outliers/1"));
}

Test(quality, a_certificate_follows_the_latest_run_even_if_that_did_not_complete)
{
    test("A", VERDICT_PASS, 5);
    ASK("unit", .filter.serial = "A");
    expect_text("verdict", "PASS");
    test("A", VERDICT_ABORTED, NAN);
    ASK("unit", .filter.serial = "A");
    expect_text("verdict", "ABORTED");
    expect_number("runs/0/results/0/high", 12);
    expect_number("runs/0/trims/15/target", 0.08);
}

Test(quality, an_empty_selection_is_said_to_be_empty)
{
    const char *names[] = {"yield", "pareto", "grr", "lot"};
    for (size_t i = 0; i < COUNT(names); i++) {
        ASK(names[i]);
        expect_text("notes/0", "No runs match this selection.");
    }
    ASK("capability");
    cr_expect_str_eq(out.data, "[]\n");
}
