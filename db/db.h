/*
 * The results database.
 *
 * A run is on disk before power is applied, and a finished run never changes. Simulated and
 * production runs never share a file.
 */
#ifndef DB_DB_H
#define DB_DB_H

#include "db/record.h"

struct db;

enum db_use {
    DB_READ,       /* it must exist */
    DB_PRODUCTION, /* these two create it, and refuse one with the other stamp */
    DB_SIMULATED,
};

struct db *db_open(const char *path, enum db_use use, struct error *err);
void db_close(struct db *db);
bool db_is_simulated(const struct db *db);
/*
 * Fails if the file, its log or its folder has been moved, deleted or replaced since it was opened,
 * as every write then does. It first saves what it can, and the message says where.
 */
bool db_check_in_place(struct db *db, struct error *err);
/* Whether SQLite would take the file for part of a database beside it. */
bool db_is_log(const char *path);

/*
 * Each returns only once its record is durable. A run that is never finished reads as ABORTED.
 * If finishing fails, finish it again as an ERROR without evidence: that also overwrites a commit
 * whose sync failed, which recovery after a crash could otherwise bring back.
 */
bool db_begin_run(struct db *db, struct run *run, struct error *err);
bool db_finish_run(struct db *db, const struct run *run, struct error *err);
/*
 * Stores an unfinished run's evidence so far and, if its verdict is FAIL, that it has failed.
 * Should its process be lost, the run reads so. Finishing it replaces all this, but never with a
 * PASS.
 */
bool db_checkpoint_run(struct db *db, const struct run *run, struct error *err);
bool db_add_event(struct db *db, const struct event *event, struct error *err);

/* The whole run, with its evidence and layout. Call run_free even if it fails. */
bool db_load_run(struct db *db, int64_t number, struct run *run, struct error *err);
/* By run.layout, which is runs.layout_id. */
const struct layout *db_load_layout(struct db *db, int64_t layout_id, struct arena *arena,
                                    struct error *err);

#endif
