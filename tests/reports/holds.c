/* Which boards may ship, and that every report counts the same boards. */
#include "tests/reports/history.h"

TestSuite(holds, .init = set_up, .fini = clean_up);

static void test_in(const char *lot, const char *serial, enum verdict verdict, double value)
{
    begin(serial, verdict, value);
    run.lot = lot;
    store();
}

static void test_on_route(const char *stage, const char *serial, enum verdict verdict, double value)
{
    begin(serial, verdict, value);
    run.stage = stage;
    run.route = "[\"ict\",\"final\"]";
    store();
}

/* Its values are 1.0, 1.1, 1.2 and 1.3 by turns. */
static const char *nth_board(int i, double *value)
{
    static char serial[16];
    snprintf(serial, sizeof serial, "B%03d", i);
    *value = 1 + i % 4 * 0.1;
    return serial;
}

static void repair(const char *serial, const char *kind, const char *location, const char *action)
{
    struct text sql = {0};
    now += 60;
    text_printf(
        &sql,
        "INSERT INTO repair (uuid, tick, serial, product, kind, location, action, run_uuid, "
        "station, occurred_at) SELECT 'r%.0f', %.0f000, serial, product, '%s', '%s', '%s', "
        "uuid, 'bench', '%s' FROM run WHERE serial = '%s' ORDER BY tick DESC LIMIT 1 "
        "RETURNING id",
        now, now, kind, location, action, timestamp_of(now).text, serial);
    first_value(db, sql.data);
    text_free(&sql);
}

static void fail_with(const char *serial, const char *kind, const char *location)
{
    begin(serial, VERDICT_FAIL, 0);
    made_up_fault(&run, kind, location);
    store();
}

Test(holds, a_rework_lot_has_the_boards_that_were_first_tested_in_another)
{
    test_in("L1", "A", VERDICT_FAIL, 5);
    test_in("L1", "B", VERDICT_FAIL, 5);
    test_in("RW", "A", VERDICT_PASS, 5);
    test_in("RW", "B", VERDICT_FAIL, 5);
    test_in("RW", "C", VERDICT_PASS, 5);
    ASK("lot", .filter.lot = "RW");
    expect_number("boards", 3);
    expect_number("first_pass_yield", 1 / 3.0);
    expect_number("final_yield", 2 / 3.0);
    expect_number("held", 1);
    expect_text("holds/0/serial", "B");
    ASK("yield");
    expect_number("boards", 3);
    expect_number("by_lot/0/boards", 2);
    expect_number("by_lot/1/boards", 3);
    ASK("hold", .filter.lot = "L1");
    expect_count("boards", 1);
    expect_text("boards/0/serial", "B");
    expect_text("boards/0/reason", "failed");
}

Test(holds, boards_that_have_not_finished_their_route_are_incomplete)
{
    double value;
    for (int i = 0; i < 50; i++) {
        const char *serial = nth_board(i % 40, &value);
        test_on_route(i < 40 ? "ict" : "final", serial, VERDICT_PASS, value);
    }
    ASK("yield");
    expect_number("boards", 40);
    expect_number("final_yield", 0.25);
    expect_number("incomplete", 30);
    ASK("yield", .filter.stage = "ict");
    expect_number("final_yield", 1);
    ASK("hold", .filter = {.lot = "L1", .stage = "ict"});
    expect_count("boards", 30);
    expect_text("boards/0/serial", "B010");
    expect_text("boards/0/reason", "incomplete");
    ASK("unit", .filter.serial = "B010");
    expect_text("standing", "incomplete");
    cr_expect(cJSON_IsNull(at("verdict")) && cJSON_IsNull(at("stages/1/verdict")));
    expect_text("stages/1/stage", "final");
    ASK("unit", .filter.serial = "B009");
    expect_text("verdict", "PASS");
}

Test(holds, without_a_route_a_stage_that_some_boards_missed_is_pointed_out)
{
    test("A", VERDICT_PASS, 5);
    test("B", VERDICT_PASS, 5);
    begin("A", VERDICT_PASS, 5);
    run.stage = "burn-in";
    store();
    expect_shown((struct report_request){"hold"}, "Only 1 of 2 boards", true);
}

Test(holds, a_lot_that_goes_through_two_stages_has_the_same_boards_everywhere)
{
    double value;
    for (int i = 0; i < 80; i++) {
        const char *serial = nth_board(i % 40, &value);
        test_on_route(i < 40 ? "ict" : "final", serial, i == 79 ? VERDICT_FAIL : VERDICT_PASS,
                      value);
    }
    ASK("lot", .filter.lot = "L1");
    expect_number("boards", 40);
    expect_number("board_count", 40);
    expect_number("screened_boards", 40);
    expect_number("may_ship", 39);
    ASK("compare");
    expect_number("boards", 40);
    expect_shown((struct report_request){"capability"}, "Boards             40\n", true);
    expect_shown((struct report_request){"capability"}, "Passed first time  39\n", true);
}

Test(holds, a_retest_in_another_lot_is_screened_against_the_lot_it_came_from)
{
    double value;
    for (int i = 0; i < 40; i++) {
        const char *serial = nth_board(i, &value);
        test_in("L1", serial, VERDICT_PASS, value);
    }
    test_in("L1", "odd", VERDICT_FAIL, 20);
    test_in("RW", "odd", VERDICT_PASS, 11);
    const char *lots[] = {"L1", "RW", NULL};
    for (size_t i = 0; i < COUNT(lots); i++) {
        ASK("hold", .filter.lot = lots[i]);
        expect_count("boards", 1);
        expect_text("boards/0/serial", "odd");
        expect_text("boards/0/reason", "outlier");
    }
    ASK("hold", .screening = SCREEN_NEVER);
    expect_count("boards", 0);
}

Test(holds, a_board_within_the_uncertainty_of_its_lot_is_no_outlier)
{
    double value;
    for (int i = 0; i < 42; i++) {
        const char *serial = nth_board(i, &value);
        begin(serial, VERDICT_PASS, i == 40 ? 3.1 : i == 41 ? 3.3 : value)->uncertainty = 1;
        store();
    }
    ASK("hold");
    expect_count("boards", 1);
    expect_text("boards/0/serial", "B041");
}

Test(holds, each_reason_is_named_and_the_certificate_agrees)
{
    static const struct {
        const char *serial, *reason, *verdict;
    } boards[] = {{"scrap", "scrapped", "FAIL"},    {"bad", "failed", "FAIL"},
                  {"studied", "failed", "FAIL"},    {"doubt", "order in doubt", NULL},
                  {"error", "incomplete", "ERROR"}, {"repaired", "incomplete", NULL}};
    test("good", VERDICT_PASS, 5);
    test("scrap", VERDICT_PASS, 5);
    repair("scrap", "scrap", "", "dropped");
    test("bad", VERDICT_FAIL, 5);
    begin("bad", VERDICT_PASS, 5);
    run.purpose = "study";
    store();
    test("studied", VERDICT_PASS, 5);
    begin("studied", VERDICT_FAIL, 5);
    run.purpose = "study";
    store();
    test("doubt", VERDICT_FAIL, 5);
    begin("doubt", VERDICT_PASS, 5);
    run.clock_doubt = "the clock was set back";
    store();
    test("error", VERDICT_PASS, 5);
    test("error", VERDICT_ERROR, 5);
    test("repaired", VERDICT_PASS, 5);
    repair("repaired", "repair", "U1", "replaced");
    for (size_t i = 0; i < COUNT(boards); i++) {
        char path[32];
        ASK("hold", .filter.lot = "L1");
        expect_count("boards", COUNT(boards));
        snprintf(path, sizeof path, "boards/%zu/serial", i);
        expect_text(path, boards[i].serial);
        snprintf(path, sizeof path, "boards/%zu/reason", i);
        expect_text(path, boards[i].reason);
        ASK("unit", .filter.serial = boards[i].serial);
        expect_text("standing", boards[i].reason);
        expect_text("verdict", boards[i].verdict);
    }
}

Test(holds, retests_after_a_failure_or_a_repair_are_no_gauge_study)
{
    double value;
    for (int i = 0; i < 10; i++) {
        const char *serial = nth_board(i, &value);
        test(serial, i % 2 ? VERDICT_FAIL : VERDICT_PASS, 0);
        if (i % 2 == 0)
            repair(serial, "repair", "U1", "replaced");
        test(serial, VERDICT_PASS, value);
    }
    ASK("grr");
    expect_number("boards", 0);
    cr_expect(cJSON_IsFalse(at("balanced")));
    for (int i = 0; i < 4; i++)
        test(i % 2 ? "X" : "Y", VERDICT_PASS, i);
    ASK("grr");
    expect_number("boards", 2);
}

Test(holds, repairs_are_counted_by_finding_and_are_in_the_certificate)
{
    fail_with("A", "open", "U1.LED5");
    repair("A", "repair", "U1.LED5", "reflowed");
    fail_with("A", "open", "U1.LED5");
    repair("A", "repair", "U1.LED5", "replaced");
    test("A", VERDICT_PASS, 5);
    fail_with("B", "open", "U1.LED6");
    repair("B", "repair", "U1", "replaced");
    fail_with("C", "link", "U1");
    repair("C", "no-fault", "", "");
    test("C", VERDICT_PASS, 5);
    fail_with("D", "open", "U1.LED1");
    repair("D", "scrap", "", "burnt");
    ASK("repairs");
    expect_number("repairs", 3);
    expect_number("success_rate", 0.5);
    expect_number("not_retested", 1);
    expect_number("no_fault_rate", 0.2);
    expect_number("scrapped", 1);
    expect_text("by_finding/1/finding", "link");
    expect_number("by_finding/1/no_fault_passed", 1);
    expect_text("by_action/0/action", "replaced");
    expect_number("by_action/0/count", 2);
    expect_number("by_action/0/at_finding", 1);
    ASK("repairs", .filter.lot = "other");
    expect_number("repairs", 0);
    ASK("unit", .filter.serial = "A");
    expect_text("verdict", "PASS");
    expect_text("repairs/0/retest_verdict", "FAIL");
    expect_text("repairs/1/retest_verdict", "PASS");
    expect_shown((struct report_request){"unit", .filter.serial = "A"}, "U1.LED5: reflowed", true);
}
