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

/* Each returns only once its record is durable. A run that is never finished reads as ABORTED. */
bool db_begin_run(struct db *db, struct run *run, struct error *err);
bool db_finish_run(struct db *db, const struct run *run, struct error *err);

#endif
