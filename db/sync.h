/*
 * Copies finished and lost runs, and events, to another database.
 *
 * Each batch is one transaction in the target, together with the mark of how far this source has
 * got. So a sync can be killed, repeated, or run from many stations at once. It never writes to the
 * source, and holds no lock there while it waits for the target.
 */
#ifndef DB_SYNC_H
#define DB_SYNC_H

#include "db/db.h"

struct sync_target;

/*
 * `address` is a PostgreSQL URI or connection string, or else a file. The target is set up on first
 * use. No message holds a password. A failure that is BLAME_STATION may pass with time.
 */
struct sync_target *sync_connect(struct db *source, const char *address, struct error *err);
void sync_disconnect(struct sync_target *target);
/* For messages. */
const char *sync_target_name(const struct sync_target *target);

/* Adds to `*added` the runs that were new to the target, even if it then fails. */
bool sync_copy(struct db *source, struct sync_target *target, size_t *added, struct error *err);

#endif
