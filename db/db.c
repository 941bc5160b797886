/* Opening the database, and explaining its failures. */
#include "db/connection.h"

#include "base/password.h"
#include "base/text.h"
#include "db/postgres.h"

#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const struct {
    int code;
    const char *advice;
} explanations[] = {
    {SQLITE_BUSY, "another program keeps the database locked; end its transaction"},
    {SQLITE_FULL, "the disk is full; free some space"},
    {SQLITE_READONLY, "the database is read-only; allow writing to the file and its folder"},
    {SQLITE_NOTADB, "this is not a database; name another file with --db"},
    {SQLITE_CORRUPT, "the database is damaged; keep the file and restore a backup"},
    {SQLITE_CANTOPEN, "cannot open the database; check the permissions of the file and its folder"},
    {SQLITE_IOERR, "disk I/O error; check the disk and its free space"},
};

bool db_fail(struct db *db, struct error *err)
{
    int code = sqlite3_errcode(db->sqlite);
    const char *text = sqlite3_errmsg(db->sqlite);
    for (size_t i = 0; i < COUNT(explanations); i++)
        if (explanations[i].code == code)
            text = explanations[i].advice;
    bool computer = code == SQLITE_BUSY || code == SQLITE_FULL || code == SQLITE_IOERR;
    return fail(err, computer ? BLAME_STATION : db->blame, "%s: %s", db->path, text);
}

void uuid_make(char text[static UUID_SIZE])
{
    unsigned char bytes[16];
    arc4random_buf(bytes, sizeof bytes);
    bytes[6] = (bytes[6] & 0x0F) | 0x40; /* version 4 */
    bytes[8] = (bytes[8] & 0x3F) | 0x80;
    for (size_t i = 0; i < sizeof bytes; i++) {
        bool starts_group = i == 4 || i == 6 || i == 8 || i == 10;
        text += sprintf(text, "%s%02x", starts_group ? "-" : "", bytes[i]);
    }
}

/* SQLite's busy timeout does not cover this, so retry: two stations may create one file at once. */
static bool use_wal(struct db *db, struct error *err)
{
    for (int waited_ms = 0;; waited_ms += 10) {
        double start = clock_now(&real_clock);
        struct query *q = query_start(db, "db:wal", NULL, 0);
        bool wal = query_next(q) && text_equal(query_text(q, 0), "wal");
        bool busy = sqlite3_errcode(db->sqlite) == SQLITE_BUSY;
        if (query_end(q, err))
            return wal ||
                   fail(err, BLAME_INPUT,
                        "%s: no write-ahead log is possible here; use a local disk", db->path);
        waited_ms += (int)((clock_now(&real_clock) - start) * 1000);
        if (!busy || waited_ms >= BUSY_TIMEOUT_MS)
            return false;
        clock_sleep(&real_clock, 0.01);
    }
}

bool db_refuse_mixing(const char *name, bool holds_simulated, struct error *err)
{
    return fail(err, BLAME_INPUT,
                "%s holds %s results, and %s ones never share a database with them; name another",
                name, holds_simulated ? "simulated" : "production",
                holds_simulated ? "production" : "simulated");
}

static bool check_stamp(struct db *db, enum db_use use, struct error *err)
{
    struct query *q = query_start(db, "db:stamp", NULL, 0);
    if (query_next(q)) {
        db->uuid = query_copy(q, 0, &db->arena);
        db->simulated = query_int(q, 1);
    }
    if (!query_end(q, err))
        return false;
    return use == DB_READ || db->simulated == (use == DB_SIMULATED) ||
           db_refuse_mixing(db->path, db->simulated, err);
}

bool db_is_log(const char *path)
{
    char *real = realpath(path, NULL);
    const char *ending = strrchr(real ? real : path, '-');
    bool is_log = text_equal(ending, "-wal") || text_equal(ending, "-shm");
    free(real);
    return is_log;
}

/* A name such as line:1.db or lot=7.db is a file's. */
static bool may_be_address(const char *name)
{
    return holds_password(name) || strstr(name, "://") ||
           (postgres_is_address(name) && strchr(name, ':') && strchr(name, '@'));
}

static bool check_path(struct db *db, enum db_use use, struct error *err)
{
    struct stat status;
    if (may_be_address(db->path) && access(db->path, F_OK) != 0)
        return fail(err, BLAME_INPUT,
                    "this needs a file, and was given what looks like a server's address; `sync` "
                    "copies a file's runs to a server, and a file's name may start with ./");
    if (db_is_log(db->path))
        return fail(err, BLAME_INPUT, "%s is a database's log; name the database itself", db->path);
    if (stat(db->path, &status) == 0)
        return S_ISREG(status.st_mode) ||
               fail(err, BLAME_INPUT, "%s: this is not a file; name a database with --db",
                    db->path);
    if (errno != ENOENT)
        return fail(err, BLAME_INPUT, "%s: %s", db->path, strerror(errno));
    if (use == DB_READ)
        return fail(err, BLAME_INPUT,
                    "%s: there is no such database; name one with --db, or add --sim for the "
                    "results of dry runs",
                    db->path);
    const char *folder = dirname(arena_copy(&db->arena, db->path));
    return access(folder, F_OK) == 0 ||
           fail(err, BLAME_INPUT, "%s: the folder %s does not exist; create it", db->path, folder);
}

/*
 * A reader without write permission cannot make the -wal and -shm files, or would leave ones that
 * the station cannot write. If there is no -wal file, the database is complete without them, and
 * is opened as immutable.
 */
static bool must_read_as_it_stands(struct db *db)
{
    char *file = realpath(db->path, NULL);
    bool has_log = !file || access(arena_printf(&db->arena, "%s-wal", file), F_OK) == 0;
    bool must = !has_log && (access(file, W_OK) != 0 || access(dirname(file), W_OK) != 0);
    free(file);
    return must && stat(db->path, &db->as_it_stood) == 0;
}

bool db_check_unchanged(struct db *db, struct error *err)
{
    struct stat now;
    return !db->as_it_stands ||
           (stat(db->path, &now) == 0 &&
            memcmp(&now.st_mtim, &db->as_it_stood.st_mtim, sizeof now.st_mtim) == 0) ||
           fail(err, BLAME_STATION,
                "%s changed while it was read without write permission; try again", db->path);
}

static bool connect_file(struct db *db, enum db_use use, struct error *err)
{
    /* Spelled out as a URI, no name is special to SQLite, as ":memory:" would be. */
    struct text uri = {0};
    db->as_it_stands = use == DB_READ && must_read_as_it_stands(db);
    text_add(&uri, db->path[0] == '/' ? "file://" : "file:./");
    text_add_percent_encoded(&uri, db->path, "?#");
    if (db->as_it_stands)
        text_add(&uri, "?immutable=1");
    else if (use == DB_READ)
        text_add(&uri, "?mode=rw"); /* and do not create it */
    int status = sqlite3_open_v2(
        uri.data, &db->sqlite,
        SQLITE_OPEN_URI | SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, NULL);
    text_free(&uri);
    if (status != SQLITE_OK)
        return db_fail(db, err);
    if (use != DB_READ && sqlite3_db_readonly(db->sqlite, "main"))
        return fail(err, BLAME_INPUT, "%s: the database is read-only; allow writing to it",
                    db->path);
    sqlite3_busy_timeout(db->sqlite, BUSY_TIMEOUT_MS);
    return db_check_log(db, err) && db_add_is_live(db, err) &&
           query_script(db, "db:settings", err) &&
           (use == DB_READ || query_script(db, "db:writer_settings", err));
}

bool db_is_writable(const struct db *db)
{
    return db->sqlite && !db->as_it_stands && !db->is_copy &&
           !sqlite3_db_readonly(db->sqlite, "main");
}

int db_copy_pages(struct db *db, sqlite3 *copy)
{
    sqlite3_backup *backup = sqlite3_backup_init(copy, "main", db->sqlite, "main");
    if (!backup)
        return sqlite3_errcode(copy);
    int status = sqlite3_backup_step(backup, -1);
    sqlite3_backup_finish(backup);
    return status;
}

/* An older file that may not be written is migrated as a copy, which SQLite deletes on closing. */
static bool read_a_copy(struct db *db, struct error *err)
{
    sqlite3 *copy;
    sqlite3_open_v2("", &copy, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL);
    int status = db_copy_pages(db, copy);
    db_free_queries(db);
    sqlite3_close(db->sqlite);
    db->sqlite = copy;
    if (status != SQLITE_DONE)
        return fail(
            err, BLAME_STATION,
            "%s is from an older ledstation and read-only, and a temporary copy of it could "
            "not be made: %s; allow writing to it once",
            db->path, sqlite3_errstr(status));
    bool unchanged = db_check_unchanged(db, err);
    db->as_it_stands = false;
    db->is_copy = true;
    return unchanged && db_add_is_live(db, err);
}

static bool open_checked(struct db *db, enum db_use use, struct error *err)
{
    int64_t version;
    if (!check_path(db, use, err) || !connect_file(db, use, err) ||
        !db_read_migration(db, &version, err))
        return false;
    if (use == DB_READ && version == 0)
        return fail(err, BLAME_INPUT, "%s: this file holds no results", db->path);
    /* The log appears with the first read after the change of mode. */
    if (use != DB_READ && !(use_wal(db, err) && db_read_migration(db, &version, err)))
        return false;
    db_watch_files(db);
    if (version < LATEST_MIGRATION) {
        if (use == DB_READ && !db_is_writable(db) && !read_a_copy(db, err))
            return false;
        if (!db_migrate(db, use == DB_SIMULATED, err))
            return false;
    }
    return check_stamp(db, use, err);
}

struct db *db_open(const char *path, enum db_use use, struct error *err)
{
    struct db *db = allocate(sizeof *db);
    *db = (struct db){.blame = BLAME_INPUT};
    db->path = arena_copy(&db->arena, path);
    if (!open_checked(db, use, err)) {
        db_close(db);
        return NULL;
    }
    db->blame = BLAME_STATION;
    return db;
}

void db_close(struct db *db)
{
    if (!db)
        return;
    db_leave_files(db);
    db_forget_specs(db);
    db_free_queries(db);
    sqlite3_close(db->sqlite);
    postgres_close(db->postgres);
    db_close_files(db);
    arena_free(&db->arena);
    free(db);
}

bool db_is_simulated(const struct db *db)
{
    return db->simulated;
}
