/*
 * Tells a run that is under way from one whose process has died, without a heartbeat or a timeout.
 *
 * A live run's connection locks the byte of the write-ahead log whose offset is the run's number.
 * The kernel drops the lock however the process ends. The log exists as long as any connection is
 * open, and SQLite puts no locks of its own on it that closing our descriptor could cancel.
 */
#include "db/connection.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>

static bool lock_byte(struct db *db, int command, struct flock *lock)
{
    if (db->files.log < 0)
        db_watch_files(db); /* a station may have made the log since */
    lock->l_whence = SEEK_SET;
    lock->l_len = 1;
    return db->files.log >= 0 && fcntl(db->files.log, command, lock) == 0;
}

bool db_hold_run(struct db *db, int64_t number, struct error *err)
{
    return lock_byte(db, F_OFD_SETLK, &(struct flock){.l_type = F_RDLCK, .l_start = number}) ||
           fail(err, BLAME_STATION, "%s-wal: cannot lock it: %s; use a local disk", db->path,
                strerror(errno));
}

void db_release_run(struct db *db, int64_t number)
{
    lock_byte(db, F_OFD_SETLK, &(struct flock){.l_type = F_UNLCK, .l_start = number});
}

bool db_run_is_live(struct db *db, int64_t number)
{
    struct flock lock = {.l_type = F_WRLCK, .l_start = number};
    return db->sqlite && lock_byte(db, F_OFD_GETLK, &lock) && lock.l_type != F_UNLCK;
}

static void is_live(sqlite3_context *context, int count, sqlite3_value **values)
{
    (void)count;
    sqlite3_result_int(context,
                       db_run_is_live(sqlite3_user_data(context), sqlite3_value_int64(values[0])));
}

bool db_add_is_live(struct db *db, struct error *err)
{
    return sqlite3_create_function(db->sqlite, "is_live", 1, SQLITE_UTF8, db, is_live, NULL,
                                   NULL) == SQLITE_OK ||
           db_fail(db, err);
}
