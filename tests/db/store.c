#include "db/connection.h"
#include "db/select.h"
#include "tests/support/runs.h"

#include <criterion/criterion.h>
#include <glib.h>
#include <stdio.h>
#include <string.h>

static struct db *db;
static struct error err;

static void open_db(void)
{
    enter_scratch_folder();
    db = db_open("a.db", DB_SIMULATED, &err);
    cr_assert(db, "%s", err.message);
}

static void close_db(void)
{
    db_close(db);
}

TestSuite(store, .init = open_db, .fini = close_db);

static void store(const char *serial, enum verdict verdict)
{
    struct run run = made_up_run(serial, 1);
    run.verdict = verdict;
    store_run(db, &run);
    run_free(&run);
}

static size_t selected(struct db *from, struct run_filter filter)
{
    struct selected found;
    cr_assert(db_select(from, &filter, &found, &err), "%s", err.message);
    db_deselect(from);
    return found.runs;
}

Test(store, a_run_comes_back_as_it_went_in)
{
    struct run run = made_up_run("Ä/'1\"", 1), back;
    struct cause causes[] = {{"short", "U1.LED2"}, {"bridge", "U1.LED1"}};
    run.recipe_source = "{\0}\0";
    run.recipe_source_length = 4;
    run.lot = NULL;
    made_up_fault(&run, "open", "U1.LED9");
    made_up_fault(&run, "short", "U1.LED2");
    run.evidence.findings[1].candidates = causes;
    run.evidence.findings[1].candidate_count = 2;
    run.evidence.results[3].retried = true;
    run.evidence.results[3].verdict = VERDICT_FAIL;
    run.evidence.results[4].verdict = VERDICT_ERROR;
    store_run(db, &run);

    cr_assert(db_load_run(db, run.number, &back, &err), "%s", err.message);
    cr_assert_str_eq(back.id, run.id);
    cr_assert_str_eq(back.serial, "Ä/'1\"");
    cr_assert_str_eq(back.meter, run.meter);
    cr_assert_null(back.lot);
    cr_assert_eq(back.verdict, VERDICT_FAIL);
    cr_assert_eq(back.recipe_source_length, 4);
    cr_assert_arr_eq(back.recipe_source, "{\0}\0", 4);
    cr_assert_str_eq(back.layout->cells[15].location, "U1.LED16");
    cr_assert_str_eq(back.layout->cells[15].parents[0], "U1");
    cr_assert_eq(back.evidence.try_count, 12);
    cr_assert_eq(back.evidence.result_count, 290);
    for (size_t i = 0; i < 290; i++) {
        const struct result *a = &run.evidence.results[i], *b = &back.evidence.results[i];
        cr_assert(text_equal(a->name, b->name) && text_equal(a->location, b->location) &&
                  a->value == b->value && a->uncertainty == b->uncertainty &&
                  a->limits.low == b->limits.low && a->limits.high == b->limits.high &&
                  a->verdict == b->verdict && a->retried == b->retried);
    }
    cr_assert_str_eq(back.evidence.findings[0].kind, "open");
    cr_assert_str_eq(back.evidence.findings[1].candidates[1].kind, "bridge");
    cr_assert_eq(back.evidence.trims[15].code, run.evidence.trims[15].code);
    cr_assert_str_eq(first_value(db, "SELECT count(*) FROM results"), "289");
    cr_assert_str_eq(first_value(db, "SELECT verdict FROM retried_results"), "FAIL");
    run_free(&run);
    run_free(&back);
}

Test(store, errors_and_aborts_are_not_attempts)
{
    store("A", VERDICT_ERROR);
    store("A", VERDICT_FAIL);
    store("B", VERDICT_PASS);
    store("A", VERDICT_ABORTED);
    store("A", VERDICT_PASS);
    cr_assert_str_eq(
        first_value(db, "SELECT group_concat(serial || attempt || latest, ' ') FROM runs"),
        "A10 A10 B11 A20 A21");
}

Test(store, the_latest_run_stays_so_when_the_clock_steps_back)
{
    struct run run = made_up_run("A", 1);
    store_run_at(db, &run, unix_now() + 86400);
    run_free(&run);
    store("A", VERDICT_FAIL);
    cr_assert_str_eq(first_value(db, "SELECT verdict || attempt FROM runs WHERE latest"), "FAIL2");
}

Test(store, guard_bands_share_their_specs_and_show_the_applied_limits)
{
    for (unsigned board = 0; board < 20; board++) {
        struct run run = made_up_run("A", board);
        for (size_t i = 0; i < run.evidence.result_count; i++) {
            struct result *result = &run.evidence.results[i];
            if (board == 0)
                result->uncertainty = result->uncertainty ? 0.0001 : 0;
            result->guard_band = 2;
            result->limits.low += 2 * result->uncertainty;
            result->limits.high -= 2 * result->uncertainty;
        }
        store_run(db, &run);
        run_free(&run);
    }
    cr_assert_str_eq(first_value(db, "SELECT count(*) FROM spec"), "290");
    cr_assert_str_eq(first_value(db,
                                 "SELECT low || ' ' || high FROM results JOIN runs USING (run_id) "
                                 "WHERE name = 'current' AND run_number = 1"),
                     "0.0962 0.1038");
}

Test(store, a_result_keeps_its_own_limits_where_the_last_board_had_others)
{
    store("A", VERDICT_PASS);
    struct run run = made_up_run("B", 1);
    run.evidence.results[20].limits = (struct limits){-7, 7};
    run.evidence.results[289].location = "U9";
    store_run(db, &run);
    run_free(&run);
    store("C", VERDICT_PASS);
    cr_assert_str_eq(first_value(db, "SELECT group_concat(serial || position) FROM results "
                                     "WHERE low = -7 OR location = 'U9'"),
                     "B21,B290");
}

Test(store, a_copy_from_mid_test_put_over_the_file_is_noticed)
{
    struct run run = made_up_run("A", 1);
    char *copy;
    size_t length;
    cr_assert(db_begin_run(db, &run, &err));
    cr_assert(g_file_get_contents("a.db", &copy, &length, NULL));
    cr_assert(db_finish_run(db, &run, &err));
    FILE *file = fopen("a.db", "w");
    cr_assert(file && fwrite(copy, 1, length, file) == length && fclose(file) == 0);
    cr_assert_not(db_check_in_place(db, &err));
    cr_assert(strstr(err.message, "overwritten"), "%s", err.message);
    g_free(copy);
    run_free(&run);
}

Test(store, finished_runs_never_change)
{
    static const char *const changes[] = {
        "UPDATE run SET verdict = 'PASS'",
        "DELETE FROM run",
        "REPLACE INTO run SELECT * FROM run",
        "UPDATE result SET value = 1",
        "DELETE FROM result",
        "UPDATE spec SET high = 9",
        "UPDATE trim_code SET code = 1",
        "INSERT INTO finding VALUES (1, 1, 'open', 'U1', '')",
        "UPDATE stamp SET simulated = 0",
    };
    store("A", VERDICT_FAIL);
    for (size_t i = 0; i < COUNT(changes); i++)
        cr_assert_eq(sqlite3_exec(db->sqlite, changes[i], NULL, NULL, NULL), SQLITE_CONSTRAINT,
                     "%s", changes[i]);
}

Test(store, a_run_is_selected_only_once_it_is_finished_or_lost)
{
    struct db *other = db_open("a.db", DB_SIMULATED, &err);
    struct run run = made_up_run("A", 1);
    cr_assert(db_begin_run(other, &run, &err));
    cr_assert_eq(selected(db, (struct run_filter){0}), 0);
    db_close(other);
    cr_assert_eq(selected(db, (struct run_filter){0}), 1);
    cr_assert_str_eq(first_value(db, "SELECT verdict FROM runs"), "ABORTED");
    run_free(&run);
}

Test(store, filters_include_their_start_and_exclude_their_end)
{
    for (unsigned i = 0; i < 4; i++) {
        struct run run = made_up_run(i ? "B" : "A", i);
        run.lot = i < 3 ? "L1" : "L2";
        store_run_at(db, &run, 1000.0 * i);
        run_free(&run);
    }
    cr_assert_eq(selected(db, (struct run_filter){.lot = "L1"}), 3);
    cr_assert_eq(selected(db, (struct run_filter){.serial = "B", .lot = "L1"}), 2);
    cr_assert_eq(selected(db, (struct run_filter){.station = "other"}), 0);
    cr_assert_eq(
        selected(db, (struct run_filter){.since = timestamp_of(1000), .until = timestamp_of(3000)}),
        2);
}

Test(store, a_checkpoint_keeps_a_failure_that_no_pass_can_replace)
{
    struct run run = made_up_run("A", 1);
    size_t results = run.evidence.result_count;
    cr_assert(db_begin_run(db, &run, &err));
    run.verdict = VERDICT_ERROR;
    run.evidence.result_count = 10;
    cr_assert(db_checkpoint_run(db, &run, &err), "%s", err.message);
    cr_assert_str_eq(first_value(db, "SELECT verdict FROM runs"), "ABORTED");

    run.evidence.results[9].retried = true;
    run.evidence.result_count = results;
    made_up_fault(&run, "open", "U1.LED2");
    cr_assert(db_checkpoint_run(db, &run, &err), "%s", err.message);
    cr_assert_str_eq(first_value(db, "SELECT count(*) || ' ' || sum(retried) FROM all_results"),
                     "290 1");
    cr_assert_str_eq(first_value(db, "SELECT standing FROM board_standings"), "failed");

    run.verdict = VERDICT_PASS;
    cr_assert_not(db_finish_run(db, &run, &err));
    cr_assert_str_eq(first_value(db, "SELECT verdict || kind FROM runs, findings"), "FAILopen");
    run_free(&run);
}

Test(store, an_event_names_its_run)
{
    struct run run = made_up_run("A", 1);
    store_run(db, &run);
    struct event event = {.kind = "after-run", .station = "s", .run_id = run.id, .outcome = "ok"};
    cr_assert(db_add_event(db, &event, &err), "%s", err.message);
    cr_assert_str_eq(first_value(db, "SELECT serial || outcome FROM events"), "Aok");
    run_free(&run);
}
