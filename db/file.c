/*
 * Every write goes through db_begin_write and db_end_write, which keep three invariants.
 *
 * 1. A write counts only if the database, its log and the log's index are still under their names
 *    before and after it. SQLite itself would go on writing to files that nobody can find.
 * 2. Between writes the file is whole and the log is empty, unless a reader still needs the old
 *    pages. So moving the file alone, or deleting the log, loses nothing.
 * 3. Our writers take turns, and checkpoint only during their turn. That rules out the WAL-reset
 *    bug of SQLite 3.7.0 to 3.51.2, in which a checkpoint that starts just as another connection's
 *    commit resets the log marks that commit as copied when it is not. SQLite's own write lock does
 *    not help, since a checkpoint goes ahead without it. The checkpoint on closing is safe, as it
 *    needs the file to itself.
 *
 * Locks go on the log, where SQLite has none that closing our descriptor could cancel.
 */
#include "db/file.h"

#include "base/text.h"
#include "db/connection.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

#define TURN_POLL_S 0.001

/*
 * Each connection locks one byte of the log from here on, chosen by its database's inode. Run
 * numbers, which live.c locks, stay below.
 */
#define OWNER_BYTES ((off_t)1 << 40)

static off_t owner_byte(const struct stat *database)
{
    return OWNER_BYTES + 1 + (off_t)(database->st_ino % (ino_t)OWNER_BYTES);
}

static bool is_locked(int log, off_t start, off_t length)
{
    struct flock lock = {.l_type = F_WRLCK, .l_start = start, .l_len = length};
    return fcntl(log, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

/* "-20260131-081500-4711", which no other thread makes. */
static const char *unique_ending(struct db *db)
{
    char text[32];
    struct tm utc;
    time_t now = time(NULL);
    strftime(text, sizeof text, "%Y%m%d-%H%M%S", gmtime_r(&now, &utc));
    return arena_printf(&db->arena, "-%s-%d", text, (int)gettid());
}

bool db_check_log(struct db *db, struct error *err)
{
    const char *name = arena_copy(&db->arena, sqlite3_db_filename(db->sqlite, "main"));
    db->files = (struct db_files){.main_path = name,
                                  .log_path = arena_printf(&db->arena, "%s-wal", name),
                                  .index_path = arena_printf(&db->arena, "%s-shm", name),
                                  .main = -1,
                                  .log = -1,
                                  .index = -1};

    /* The log is looked at first: a database that is being made has content before its log has. */
    struct stat log_status, status;
    int log = open(db->files.log_path, O_RDONLY | O_CLOEXEC);
    if (log < 0)
        return true;
    bool known = fstat(log, &log_status) == 0 && stat(name, &status) == 0;
    bool in_other_use = known && (is_locked(log, OWNER_BYTES, owner_byte(&status) - OWNER_BYTES) ||
                                  is_locked(log, owner_byte(&status) + 1, 0));
    close(log);
    if (in_other_use)
        return fail(err, BLAME_STATION,
                    "%s was moved or replaced while another ledstation had it open, and that one "
                    "still uses %s-wal; stop it first",
                    db->path, db->path);
    /* SQLite would delete it, and with it records that the moved database may lack. */
    if (known && status.st_size == 0 && log_status.st_size > 0)
        rename(db->files.log_path,
               arena_printf(&db->arena, "%s.left%s-wal", name, unique_ending(db)));
    return true;
}

void db_watch_files(struct db *db)
{
    struct db_files *files = &db->files;
    struct stat status;
    /* Closing any other kind of descriptor would cancel SQLite's locks on these two. */
    if (files->main < 0)
        files->main = open(files->main_path, O_PATH | O_CLOEXEC);
    if (files->index < 0)
        files->index = open(files->index_path, O_PATH | O_CLOEXEC);
    if (files->log < 0)
        files->log = open(files->log_path, O_RDONLY | O_CLOEXEC);
    if (files->log >= 0 && fstat(files->main, &status) == 0)
        fcntl(files->log, F_OFD_SETLK,
              &(struct flock){.l_type = F_RDLCK, .l_start = owner_byte(&status), .l_len = 1});
}

enum place { IN_PLACE, GONE, REPLACED };

static enum place place_of(int file, const char *path)
{
    struct stat held, named;
    if (file < 0 || fstat(file, &held) != 0)
        return IN_PLACE;
    if (stat(path, &named) != 0)
        return GONE;
    return held.st_dev == named.st_dev && held.st_ino == named.st_ino ? IN_PLACE : REPLACED;
}

static bool all_in_place(const struct db_files *files)
{
    return place_of(files->main, files->main_path) == IN_PLACE &&
           place_of(files->log, files->log_path) == IN_PLACE &&
           place_of(files->index, files->index_path) == IN_PLACE;
}

/* A checkpoint. It waits for no reader: what it cannot copy stays in the log for the next one. */
static void empty_log(struct db *db)
{
    sqlite3_busy_timeout(db->sqlite, 0);
    sqlite3_wal_checkpoint_v2(db->sqlite, "main", SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    sqlite3_busy_timeout(db->sqlite, BUSY_TIMEOUT_MS);
}

static bool copy_to(struct db *db, const char *path)
{
    sqlite3 *copy;
    bool ok = sqlite3_open(path, &copy) == SQLITE_OK && db_copy_pages(db, copy) == SQLITE_DONE;
    sqlite3_close(copy);
    if (!ok)
        unlink(path);
    return ok;
}

/* Copies a deleted database to its old folder, or else to one that outlasts a restart. */
static const char *rescue(struct db *db)
{
    const char *folder = getenv("TMPDIR");
    const char *beside =
        arena_printf(&db->arena, "%s.rescued%s", db->files.main_path, unique_ending(db));
    const char *elsewhere =
        arena_printf(&db->arena, "%s%s", folder ? folder : "/var/tmp", strrchr(beside, '/'));
    if (copy_to(db, beside))
        return beside;
    return copy_to(db, elsewhere) ? elsewhere : NULL;
}

static bool is_deleted(int file)
{
    struct stat status;
    return fstat(file, &status) == 0 && status.st_nlink == 0;
}

/* One of the files was moved, deleted or replaced: saves what can be saved, and explains. Call it
 * with the turn and outside a transaction. Returns false. */
static bool secure_displaced(struct db *db, struct error *err)
{
    struct db_files *files = &db->files;
    /* Once another connection has made a log or an index of its own, ours no longer fit. */
    if (place_of(files->log, files->log_path) != REPLACED &&
        place_of(files->index, files->index_path) != REPLACED)
        empty_log(db);
    if (place_of(files->main, files->main_path) == IN_PLACE)
        return fail(err, BLAME_STATION,
                    "%s: its -wal or -shm file was moved or deleted while it was in use; start "
                    "ledstation again",
                    db->path);
    if (is_deleted(files->main)) {
        if (!files->rescued_to)
            files->rescued_to = rescue(db);
        return fail(err, BLAME_STATION,
                    "%s was deleted or replaced while it was in use; %s%s; start ledstation again",
                    db->path,
                    files->rescued_to ? "its records are saved in " : "no copy could be saved",
                    files->rescued_to ? files->rescued_to : "");
    }
    char link[32], now_at[PATH_MAX] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", files->main);
    bool found = readlink(link, now_at, sizeof now_at - 1) > 0;
    return fail(err, BLAME_STATION,
                "%s was moved%s%s while it was in use; put it back, or start ledstation again",
                db->path, found ? " to " : "", now_at);
}

static bool take_turn(struct db *db, struct error *err)
{
    double deadline = clock_now(&real_clock) + BUSY_TIMEOUT_MS / 1000.0;
    while (db->files.log >= 0 && flock(db->files.log, LOCK_EX | LOCK_NB) != 0) {
        if (errno != EWOULDBLOCK)
            return fail(err, BLAME_STATION, "%s-wal: cannot lock it: %s; use a local disk",
                        db->path, strerror(errno));
        if (clock_now(&real_clock) > deadline)
            return fail(err, BLAME_STATION,
                        "%s: another ledstation keeps the database locked; end it", db->path);
        clock_sleep(&real_clock, TURN_POLL_S);
    }
    db->files.has_turn = true;
    return true;
}

static void end_turn(struct db *db)
{
    if (db->files.log >= 0)
        flock(db->files.log, LOCK_UN);
    db->files.has_turn = false;
}

/* Copying another file over the database keeps its inode, so look for our latest write in it. */
static bool check_not_overwritten(struct db *db, struct error *err)
{
    struct db_files *files = &db->files;
    if (*files->last_entry && !files->overwritten) {
        sqlite3_db_release_memory(db->sqlite); /* or the cache would answer */
        struct query *q =
            QUERY(db, "db:has_entry", sql_text(files->last_entry), sql_int(files->last_entry_id));
        bool found = query_next(q);
        int code = sqlite3_errcode(db->sqlite);
        if (!query_end(q, err) && code != SQLITE_CORRUPT && code != SQLITE_NOTADB)
            return false;
        files->overwritten = !found;
    }
    return !files->overwritten ||
           fail(err, BLAME_STATION,
                "%s was overwritten while it was in use, and has lost its latest records; start "
                "ledstation again, and test those boards again",
                db->path);
}

bool db_begin_write(struct db *db, struct error *err)
{
    if (db->is_copy)
        return query_execute(db, "db:begin_write", NULL, 0, err);
    if (!take_turn(db, err))
        return false;
    bool ok = (all_in_place(&db->files) || secure_displaced(db, err)) &&
              check_not_overwritten(db, err) && query_execute(db, "db:begin_write", NULL, 0, err);
    if (!ok)
        end_turn(db);
    return ok;
}

static void remember_last_entry(struct db *db)
{
    struct query *q = query_start(db, "db:last_entry", NULL, 0);
    if (query_next(q)) {
        query_fill(q, 0, db->files.last_entry, sizeof db->files.last_entry);
        db->files.last_entry_id = query_int(q, 1);
    }
    query_end(q, &(struct error){0}); /* on failure, the entry remembered before will do */
}

bool db_end_write(struct db *db, bool ok, struct error *err)
{
    ok = ok && query_execute(db, "db:commit", NULL, 0, err);
    if (!ok)
        db_forget_specs(db);
    if (!sqlite3_get_autocommit(db->sqlite))
        query_execute(db, "db:rollback", NULL, 0, &(struct error){0});
    if (!db->files.has_turn)
        return ok;
    if (ok && all_in_place(&db->files)) {
        remember_last_entry(db);
        empty_log(db);
    }
    ok = ok && (all_in_place(&db->files) || secure_displaced(db, err));
    end_turn(db);
    return ok;
}

bool db_check_in_place(struct db *db, struct error *err)
{
    if (all_in_place(&db->files))
        return check_not_overwritten(db, err);
    if (take_turn(db, err)) {
        secure_displaced(db, err);
        end_turn(db);
    }
    return false;
}

bool db_shrink(struct db *db)
{
    struct error why_not;
    if (is_locked(db->files.log, OWNER_BYTES, 0) || !take_turn(db, &why_not))
        return false;
    bool shrunk = query_script(db, "db:vacuum", &why_not);
    empty_log(db);
    end_turn(db);
    return shrunk;
}

void db_leave_files(struct db *db)
{
    if (!db->files.main_path || (all_in_place(&db->files) && !db->files.overwritten))
        return;
    /* On closing, SQLite would delete whatever now has the log's name. */
    sqlite3_db_config(db->sqlite, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    if (*db->files.last_entry)
        db_check_in_place(db, &(struct error){0});
}

void db_close_files(struct db *db)
{
    const int descriptors[] = {db->files.main, db->files.log, db->files.index};
    for (size_t i = 0; db->files.main_path && i < COUNT(descriptors); i++)
        if (descriptors[i] >= 0)
            close(descriptors[i]);
}
