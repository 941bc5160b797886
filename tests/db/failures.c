/* A disk that fails, through an SQLite VFS in front of the real one. */
#include "base/text.h"
#include "db/connection.h"
#include "db/select.h"
#include "tests/support/runs.h"

#include <criterion/criterion.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/sendfile.h>
#include <unistd.h>

static struct disk {
    int countdown; /* writes and syncs until the failure */
    int code;
    bool lasting, struck, began_at_a_sync;
    bool unsynced; /* the log has writes that a power cut would lose */
} disk;

static sqlite3_vfs *real_vfs;
static const sqlite3_io_methods *real_io;
static const sqlite3_file *log_file;

static bool strikes(void)
{
    bool now = disk.countdown-- == 0 || (disk.struck && disk.lasting);
    disk.struck |= now;
    return now;
}

static int failing_write(sqlite3_file *file, const void *bytes, int count, sqlite3_int64 offset)
{
    disk.unsynced |= file == log_file;
    if (!strikes())
        return real_io->xWrite(file, bytes, count, offset);
    return disk.code;
}

static int failing_sync(sqlite3_file *file, int flags)
{
    disk.began_at_a_sync |= disk.countdown == 0;
    if (strikes())
        return SQLITE_IOERR_FSYNC;
    disk.unsynced &= file != log_file;
    return SQLITE_OK;
}

static int failing_open(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags, int *out)
{
    static sqlite3_io_methods methods[2];
    int status = real_vfs->xOpen(real_vfs, name, file, flags, out);
    if (status != SQLITE_OK)
        return status;
    /* Only the main file is locked, so it has methods of its own. */
    sqlite3_io_methods *ours = &methods[!(flags & SQLITE_OPEN_MAIN_DB)];
    real_io = file->pMethods;
    *ours = *real_io;
    ours->xWrite = failing_write;
    ours->xSync = failing_sync;
    file->pMethods = ours;
    if (flags & SQLITE_OPEN_WAL)
        log_file = file;
    return status;
}

static void install(void)
{
    static sqlite3_vfs vfs;
    enter_scratch_folder();
    real_vfs = sqlite3_vfs_find(NULL);
    vfs = *real_vfs;
    vfs.zName = "failing";
    vfs.xOpen = failing_open;
    sqlite3_vfs_register(&vfs, true);
    disk.countdown = -1;
}

TestSuite(failing_disk, .init = install);

enum outcome { NOT_BEGUN, BEGUN, SAVED_AS_ERROR, SAVED, OUTCOMES };

/* With its log, and so as a crash would leave it. */
static void copy_database(const char *from, const char *to)
{
    static const char *const suffixes[] = {"", "-wal"};
    for (size_t i = 0; i < COUNT(suffixes); i++) {
        char source[32], copy[32];
        snprintf(source, sizeof source, "%s%s", from, suffixes[i]);
        snprintf(copy, sizeof copy, "%s%s", to, suffixes[i]);
        int in = open(source, O_RDONLY), out = creat(copy, 0600);
        while (sendfile(out, in, NULL, 1 << 20) > 0)
            continue;
        close(in);
        close(out);
    }
}

/* One board, as the station does it. */
static enum outcome test_board(void)
{
    struct error err;
    struct run run = made_up_run("A", 1);
    struct db *db = db_open("closed.db", DB_SIMULATED, &err);
    enum outcome outcome = db && db_begin_run(db, &run, &err) ? BEGUN : NOT_BEGUN;
    if (outcome == BEGUN && db_finish_run(db, &run, &err))
        outcome = SAVED;
    else if (outcome == BEGUN &&
             db_finish_run(db, &(struct run){.number = run.number, .verdict = VERDICT_ERROR}, &err))
        outcome = SAVED_AS_ERROR;
    copy_database("closed.db", "crashed.db");
    db_close(db);
    run_free(&run);
    return outcome;
}

static void check_database(const char *path, enum outcome outcome)
{
    static const char *const expected[] = {[NOT_BEGUN] = "none or ABORTED 0",
                                           [BEGUN] = "ABORTED 0",
                                           [SAVED_AS_ERROR] = "ERROR 0",
                                           [SAVED] = "PASS 290"};
    struct error err;
    struct db *db = db_open(path, DB_SIMULATED, &err);
    cr_assert(db, "%s", err.message);
    cr_assert_str_eq(first_value(db, "PRAGMA integrity_check"), "ok");
    const char *found = first_value(
        db,
        "SELECT ifnull(max(verdict) || ' ' || (SELECT count(*) FROM results), 'none') FROM runs");
    /* If a commit's sync fails and nothing can be written after it, the next start may find it.
     */
    bool revived = outcome == BEGUN && disk.began_at_a_sync && text_equal(found, expected[SAVED]);
    cr_assert(revived || strstr(expected[outcome], found), "%s: %s", path, found);
    db_close(db);
}

static void fail_each_write(int code, bool lasting)
{
    struct error err;
    unsigned seen[OUTCOMES] = {0};
    db_close(db_open("empty.db", DB_SIMULATED, &err));
    for (int write = 0, struck = true; struck; write++) {
        copy_database("empty.db", "closed.db");
        disk = (struct disk){.countdown = write, .code = code, .lasting = lasting};
        enum outcome outcome = test_board();
        struck = disk.struck;
        disk.countdown = -1;
        disk.lasting = false;
        check_database("closed.db", outcome);
        check_database("crashed.db", outcome);
        seen[outcome]++;
    }
    cr_assert(seen[NOT_BEGUN] && seen[lasting ? BEGUN : SAVED_AS_ERROR] && seen[SAVED]);
}

Test(failing_disk, an_error_at_any_one_write_leaves_what_was_reported)
{
    fail_each_write(SQLITE_IOERR_WRITE, false);
}

Test(failing_disk, a_disk_that_fills_at_any_write_loses_nothing_that_was_reported)
{
    fail_each_write(SQLITE_FULL, true);
}

Test(failing_disk, a_database_whose_creation_failed_at_any_write_can_be_used_later)
{
    struct error err;
    struct db *db = NULL;
    int write = 0;
    for (; !db; write++) {
        disk = (struct disk){.countdown = write, .code = SQLITE_FULL, .lasting = true};
        db = db_open("a.db", DB_SIMULATED, &err);
        cr_assert(db || err.blame == BLAME_STATION, "%s", err.message);
    }
    disk = (struct disk){.countdown = -1};
    db_close(db);
    cr_assert_gt(write, 20);
    check_database("a.db", NOT_BEGUN);
}

Test(failing_disk, a_run_is_synced_before_power_and_before_its_verdict)
{
    struct error err;
    struct run run = made_up_run("A", 1);
    struct db *db = db_open("a.db", DB_SIMULATED, &err);
    cr_assert(log_file);
    cr_assert(db_begin_run(db, &run, &err) && !disk.unsynced);
    cr_assert(db_finish_run(db, &run, &err) && !disk.unsynced);
    db_close(db);
    run_free(&run);
}

Test(failing_disk, a_full_disk_is_named_and_testing_goes_on_once_there_is_room)
{
    struct error err;
    struct run run = made_up_run("A", 1);
    struct db *db = db_open("a.db", DB_SIMULATED, &err);
    disk.countdown = 0;
    disk.code = SQLITE_FULL;
    cr_assert_not(db_begin_run(db, &run, &err));
    cr_assert_eq(err.blame, BLAME_STATION);
    cr_assert(strstr(err.message, "a.db: the disk is full"), "%s", err.message);
    store_run(db, &run);
    cr_assert_str_eq(first_value(db, "SELECT group_concat(verdict) FROM runs"), "PASS");
    db_close(db);
    run_free(&run);
}

Test(failing_disk, the_next_run_does_not_use_specs_that_a_failed_write_lost)
{
    struct error err;
    struct run run = made_up_run("A", 1);
    struct db *db = db_open("a.db", DB_SIMULATED, &err);
    cr_assert(db_begin_run(db, &run, &err));
    disk.countdown = 0;
    disk.code = SQLITE_FULL;
    cr_assert_not(db_finish_run(db, &run, &err));
    store_run(db, &run);
    cr_assert_str_eq(first_value(db, "SELECT count(*) FROM results"), "290");
    db_close(db);
    run_free(&run);
}

Test(failing_disk, a_run_is_not_taken_for_lost_until_its_last_try_at_saving_has_failed)
{
    struct error err;
    struct run run = made_up_run("A", 1);
    struct db *db = db_open("a.db", DB_SIMULATED, &err), *reader = db_open("a.db", DB_READ, &err);
    cr_assert(db_begin_run(db, &run, &err));
    const struct run tries[] = {run, {.number = run.number, .verdict = VERDICT_ERROR}};
    const struct run_filter all = {0};
    struct selected ended;
    for (size_t i = 0; i < COUNT(tries); i++) {
        disk = (struct disk){.code = SQLITE_FULL};
        cr_assert_not(db_finish_run(db, &tries[i], &err));
        cr_assert(db_select(reader, &all, &ended, &err));
        cr_assert_eq(ended.runs, i);
    }
    db_close(reader);
    db_close(db);
    run_free(&run);
}
