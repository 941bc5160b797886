/*
 * Moves old runs, with their events, from a station's file to another.
 *
 * A batch is committed to the archive, read back and compared, and only then removed, so a kill at
 * any moment leaves each run in one file or in both. The ledger keeps its entry and a summary keeps
 * its findings and trims, so attempts, routes, standing and trims stay as they were.
 */
#ifndef DB_ARCHIVE_H
#define DB_ARCHIVE_H

#include "db/db.h"

struct archive_request {
    const char *path;
    struct timestamp until; /* runs that started before it */
    bool even_unsynced;     /* also those that a centre has not had yet */
    bool station_has_stop;  /* its file sets stop_after_same_finding */
};

/* What has been done, even after a failure. */
struct archive_counts {
    size_t moved;
    size_t unsynced, in_streak; /* old enough, but left */
    bool shrunk;
};

bool db_archive(struct db *db, const struct archive_request *request, struct archive_counts *counts,
                struct error *err);

#endif
