/* Choosing and grouping runs: by time zone, operator, revision, meter, field and step. */
#include "reports/zone.h"
#include "tests/reports/history.h"

TestSuite(groups, .init = set_up, .fini = clean_up);

/* A board every half hour. */
static void work_from(double start, int boards)
{
    for (int i = 0; i < boards; i++) {
        char serial[16];
        snprintf(serial, sizeof serial, "N%d", i);
        now = start + i * 1800;
        test(serial, VERDICT_PASS, 5);
    }
}

/* Europe's clocks went forward at 01:00 UTC on 2026-03-29, and back then on 2026-10-25. */
Test(groups, the_hour_that_summer_time_skips_is_not_there)
{
    work_from(1774735200, 8); /* 2026-03-28 22:00 UTC */
    ASK("yield", .timezone = "Europe/Berlin");
    expect_count("by_hour", 4);
    expect_text("by_hour/2/hour", "2026-03-29T01:00+01:00");
    expect_text("by_hour/3/hour", "2026-03-29T03:00+02:00");
    expect_number("by_day/0/boards", 2);
    expect_number("by_day/1/boards", 6);
    expect_text("first_run_at", "2026-03-28T22:01:00.000Z");
    expect_shown((struct report_request){"yield", .timezone = "Europe/Berlin"}, "23:01:00 CET",
                 true);
}

Test(groups, the_hour_that_comes_twice_has_two_rows_in_order)
{
    work_from(1792886400, 4); /* 2026-10-25 00:00 UTC */
    ASK("yield", .timezone = "Europe/Berlin");
    expect_text("by_hour/0/hour", "2026-10-25T02:00+02:00");
    expect_text("by_hour/1/hour", "2026-10-25T02:00+01:00");
    expect_number("by_hour/1/boards", 2);
    ASK("yield", .timezone = "Asia/Kathmandu");
    expect_text("by_hour/0/hour", "2026-10-25T05:00+05:45");
    expect_number("by_hour/0/boards", 1);
}

Test(groups, dates_are_read_in_the_zone_unless_they_give_their_own)
{
    static const char *const cases[][3] = {
        {"2026-03-29", "2026-03-28T23:00", "2026-03-29T22:00"},
        {"2026-03-29 02:30", "2026-03-29T01:00", "2026-03-29T01:00"},
        {"2026-10-25 02:30", "2026-10-25T00:30", "2026-10-25T00:30"},
        {"2026-07-01 06:00Z", "2026-07-01T06:00", "2026-07-01T06:00"},
        {"2026-03", "2026-02-28T23:00", "2026-03-31T22:00"},
        {"today", "2026-01-01T23:00", "2026-01-02T23:00"},
        {"2h", "2026-01-01T21:30", "2026-01-01T21:30"}};
    struct zone *zone;
    struct period period;
    struct error err;
    cr_assert(zone_open("Europe/Berlin", &zone, &err));
    for (size_t i = 0; i < COUNT(cases); i++) {
        cr_assert(zone_parse_date(zone, cases[i][0], now + 23.5 * HOUR_S, &period, &err));
        cr_expect_arr_eq(timestamp_of(period.start).text, cases[i][1], 16, "%s", cases[i][0]);
        cr_expect_arr_eq(timestamp_of(period.end).text, cases[i][2], 16, "%s", cases[i][0]);
    }
    zone_close(zone);
    const char *wrong[] = {"CST", "UTC+9", "/etc/localtime", "Europe/../UTC", "Europe/Nowhere", ""};
    for (size_t i = 0; i < COUNT(wrong); i++)
        cr_expect_not(zone_open(wrong[i], &zone, &err), "%s", wrong[i]);
}

Test(groups, runs_are_chosen_and_counted_by_operator_revision_meter_and_field)
{
    struct run_field order = {"work_order", "W7"};
    for (char serial[] = "A"; *serial <= 'F'; ++*serial) {
        begin(serial, *serial == 'A' ? VERDICT_FAIL : VERDICT_PASS, 5);
        run.operator_name = *serial <= 'B' ? "night" : "day";
        run.recipe_revision = *serial <= 'C' ? "A" : "B";
        run.meter = *serial == 'F' ? "Maker, 34465A, MY1,1.0" : "Maker,34465A,MY12,1.0";
        run.calibration_due = "2027-03-01";
        run.fields = &order;
        run.field_count = *serial >= 'E';
        store();
    }
    ASK("yield");
    expect_text("by_operator/1/operator", "night");
    expect_number("by_operator/1/first_pass_yield", 0.5);
    expect_number("by_operator/0/attempts_per_hour", 4 / 0.25);
    expect_number("by_revision/1/boards", 3);
    const struct {
        struct run_filter filter;
        double boards;
    } cases[] = {{{.meter = "MY1"}, 1},
                 {{.meter = "34465A"}, 6},
                 {{.meter = "Maker,34465A,MY12,1.0"}, 5},
                 {{.revision = "A", .operator_name = "day"}, 1},
                 {{.fields = {{"work_order", "W7"}}, .field_count = 1}, 2},
                 {{.fields = {{"work_order", "W7"}, {"bin", "W7"}}, .field_count = 2}, 0}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        ASK("yield", .filter = cases[i].filter);
        expect_number("boards", cases[i].boards);
    }
    ASK("unit", .filter.serial = "F");
    expect_text("runs/0/calibration_due", "2027-03-01");
    expect_text("runs/0/fields/work_order", "W7");
}

static void test_with_tries(const char *serial, enum verdict first, enum verdict second)
{
    struct step_try tries[] = {
        {"one", 1, VERDICT_PASS, 1}, {"two", 1, first, 2}, {"two", 2, second, 2}};
    begin(serial, second == VERDICT_FAIL ? VERDICT_FAIL : VERDICT_PASS, 5);
    run.evidence.tries = tries;
    run.evidence.try_count = first == VERDICT_FAIL ? 3 : 2;
    store();
}

Test(groups, a_step_has_failed_only_if_its_last_try_did)
{
    test_with_tries("A", VERDICT_PASS, VERDICT_PASS);
    test_with_tries("B", VERDICT_FAIL, VERDICT_PASS);
    test_with_tries("C", VERDICT_FAIL, VERDICT_FAIL);
    test_with_tries("C", VERDICT_PASS, VERDICT_PASS);
    test_with_tries("D", VERDICT_SKIPPED, VERDICT_PASS);
    ASK("yield", .by = "step");
    expect_number("by_step/0/runs", 4);
    expect_number("by_step/1/runs", 3);
    expect_number("by_step/1/failures", 1);
    expect_number("by_step/1/retries", 2);
    expect_number("by_step/1/mean_seconds", 10 / 3.0);
}
