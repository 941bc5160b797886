/* What the files of db/ share. Nothing above db/ includes it. */
#ifndef DB_CONNECTION_H
#define DB_CONNECTION_H

#include "db/file.h"
#include "db/query.h"
#include "db/repair.h"
#include "db/store_results.h"

#include <sqlite3.h>
#include <sys/stat.h>

enum { BUSY_TIMEOUT_MS = 10000 };

struct db {
    sqlite3 *sqlite;
    struct postgres *postgres;   /* instead of `sqlite`, for a reader of a server */
    struct selection *selection; /* see select.c */
    struct arena arena;
    const char *path, *uuid;
    bool simulated;
    enum blame blame; /* for a failure: the input's while opening, then the station's */
    struct query *queries;
    struct known_specs known_specs;
    struct db_files files;
    bool as_it_stands; /* it is read with no locks, and must not change meanwhile */
    struct stat as_it_stood;
    bool is_copy;                 /* of an older file that may not be written */
    const struct clock *calendar; /* gives Unix seconds; NULL for the computer's clock */
};

/* Explains SQLite's last error. Returns false. */
bool db_fail(struct db *db, struct error *err);
/* Returns false. */
bool db_refuse_mixing(const char *name, bool holds_simulated, struct error *err);
bool db_check_unchanged(struct db *db, struct error *err);
void db_free_queries(struct db *db);

enum { LATEST_MIGRATION = 2 };
/* The last migration that the file has had; 0 for an empty one. Refuses a file that is not ours. */
bool db_read_migration(struct db *db, int64_t *migration, struct error *err);
bool db_migrate(struct db *db, bool simulated, struct error *err);

/* Gives SQLITE_DONE, or what went wrong. */
int db_copy_pages(struct db *db, sqlite3 *copy);

bool db_is_writable(const struct db *db);
bool db_begin_write(struct db *db, struct error *err);
/* Commits if `ok`, and otherwise rolls back. True once it is durable. */
bool db_end_write(struct db *db, bool ok, struct error *err);

/* Marks a run as having a process, until it is released or the process ends. */
bool db_hold_run(struct db *db, int64_t number, struct error *err);
void db_release_run(struct db *db, int64_t number);
bool db_run_is_live(struct db *db, int64_t number);
/* Adds the SQL function is_live(run.id). */
bool db_add_is_live(struct db *db, struct error *err);

/*
 * Within a write: gives the id of the row that `values` describe. The statement `find` takes the
 * first `key_count` of them; if it finds nothing, the statement `add` takes them all.
 */
bool db_find_or_add(struct db *db, const char *find, size_t key_count, const char *add,
                    const struct sql_value *values, size_t count, int64_t *id, struct error *err);

/* Within a write: adds a run from another database, unless it is here already. */
bool db_import_run(struct db *db, const struct run *run, bool *added, struct error *err);
bool db_import_event(struct db *db, const struct event *event, struct error *err);
bool db_import_repair(struct db *db, const struct repair *repair, struct error *err);

/* Within a write: keeps what db_load_run_or_summary needs of a run that is about to go. */
bool db_add_summary(struct db *db, const struct run *run, struct error *err);
/* Gives free space back to the disk, unless another ledstation has the file open. */
bool db_shrink(struct db *db);

/* From a whole row of the table of that name. */
struct event query_event(struct query *q, struct arena *arena);
struct repair query_repair(struct query *q, struct arena *arena);
/* Adds a trim for each row, which has the columns of "load:trims". */
void query_trims(struct query *q, struct evidence *to);

void uuid_make(char text[static UUID_SIZE]);

#endif
