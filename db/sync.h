/*
 * Copies finished and lost runs, repairs and events to the centre, and brings its ledger down.
 *
 * Each batch is one transaction, together with the mark of how far it has got. So a sync can be
 * killed, repeated, or run from many stations at once. It holds no lock in the station's file while
 * it waits for the centre.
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

/* What a sync has done, even if it then failed. */
struct sync_counts {
    size_t runs;         /* that were new to the target */
    size_t repairs;      /* that were sent */
    size_t doubted;      /* runs sent whose time cannot be trusted */
    size_t brought_down; /* other stations' runs and repairs that were new to the source */
    double clock_lead_s; /* of a server's clock over this computer's */
    bool read_only;      /* the source is read-only, so nothing could be brought down */
};

/* Only copies to the target. */
bool sync_copy(struct db *source, struct sync_target *target, struct sync_counts *counts,
               struct error *err);
/* A whole round. `station` is this one's id, for one that has tested nothing yet; or NULL. */
bool sync_exchange(struct db *source, struct sync_target *target, const char *station,
                   bool bring_down, struct sync_counts *counts, struct error *err);

#endif
