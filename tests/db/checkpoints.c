/*
 * SQLite's WAL-reset bug needs one connection to commit while another starts a checkpoint. A VFS in
 * front of the real one sees each checkpoint start, and finds out whether a writer could get in.
 */
#include "db/clock.h"
#include "db/connection.h"
#include "tests/support/runs.h"

#include <criterion/criterion.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

/* Of the locks in the log's index, as SQLite's description of the WAL format numbers them. */
enum { WRITE_LOCK = 0, CHECKPOINT_LOCK = 1 };

static sqlite3_vfs *real_vfs;
static const sqlite3_io_methods *real_io;
static struct {
    bool counting;
    unsigned checkpoints, writes, out_of_turn;
} seen;

static bool turn_is_taken(void)
{
    int log = open("a.db-wal", O_RDONLY);
    bool taken = flock(log, LOCK_EX | LOCK_NB) != 0;
    close(log);
    return taken;
}

static int watching_lock(sqlite3_file *file, int lock, int count, int flags)
{
    if (seen.counting && flags == (SQLITE_SHM_LOCK | SQLITE_SHM_EXCLUSIVE) &&
        lock <= CHECKPOINT_LOCK) {
        seen.checkpoints += lock == CHECKPOINT_LOCK;
        seen.writes += lock == WRITE_LOCK;
        seen.out_of_turn += !turn_is_taken();
    }
    return real_io->xShmLock(file, lock, count, flags);
}

static int watching_open(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags,
                         int *out)
{
    static sqlite3_io_methods methods;
    int status = real_vfs->xOpen(real_vfs, name, file, flags, out);
    if (status == SQLITE_OK && (flags & SQLITE_OPEN_MAIN_DB)) {
        real_io = file->pMethods;
        methods = *real_io;
        methods.xShmLock = watching_lock;
        file->pMethods = &methods;
    }
    return status;
}

static struct db *open_watched(void)
{
    static sqlite3_vfs vfs;
    struct error err;
    enter_scratch_folder();
    real_vfs = sqlite3_vfs_find(NULL);
    vfs = *real_vfs;
    vfs.zName = "watching";
    vfs.xOpen = watching_open;
    sqlite3_vfs_register(&vfs, true);
    struct db *db = db_open("a.db", DB_SIMULATED, &err);
    cr_assert(db, "%s", err.message);
    seen.counting = true;
    return db;
}

Test(checkpoints, every_write_and_every_checkpoint_is_made_in_turn)
{
    struct error err;
    struct db *db = open_watched();
    struct run run = made_up_run("A", 1);
    cr_assert(db_begin_run(db, &run, &err) && db_checkpoint_run(db, &run, &err) &&
              db_finish_run(db, &run, &err));
    cr_assert(db_add_event(db, &(struct event){.kind = "note", .station = "s"}, &err));
    cr_assert(db_note_time(db, "s", &err));
    store_run_at(db, &run, unix_now());
    cr_assert_geq(seen.checkpoints, 6);
    cr_assert_geq(seen.writes, 6);
    cr_assert_eq(seen.out_of_turn, 0);
    cr_assert_not(turn_is_taken());
    seen.counting = false;
    db_close(db);
    run_free(&run);
}

Test(checkpoints, a_plain_checkpoint_would_be_seen_out_of_turn)
{
    struct db *db = open_watched();
    first_value(db, "PRAGMA wal_checkpoint");
    cr_assert_eq(seen.out_of_turn, 1);
    seen.counting = false;
    db_close(db);
}

Test(checkpoints, the_log_is_empty_between_writes)
{
    struct stat log;
    struct db *db = open_watched();
    struct run run = made_up_run("A", 1);
    store_run(db, &run);
    cr_assert(stat("a.db-wal", &log) == 0 && log.st_size == 0);
    seen.counting = false;
    db_close(db);
    run_free(&run);
}
