/* What a kind of sync target implements. */
#ifndef DB_SYNC_TARGET_H
#define DB_SYNC_TARGET_H

#include "db/repair.h"
#include "db/sync.h"

/* Every record of the source's stream up to this one is in the target. */
struct sync_mark {
    const char *source, *stream;
    int64_t last_id;
    char last_uuid[UUID_SIZE];
};

/* In an SQLite file. Reading leaves last_id at 0 if there is no mark yet. */
bool db_read_mark(struct db *db, struct sync_mark *mark, struct error *err);
bool db_set_mark(struct db *db, const struct sync_mark *mark, struct error *err);

/* Each row is an array of its columns, with NULL for NULL. */
struct text_rows {
    struct arena arena;
    const char ***rows;
    size_t count;
};

/* The first member of each kind's own struct. */
struct sync_target {
    const char *name;
    const char *identity;      /* which tells it from every other centre */
    const char *entries_query; /* its form of "sync:entries" */
    bool has_clock;            /* a server has its own; a file does not */
    double clock_lead_s;       /* how far it is ahead of this computer's */
    /* Runs a named statement whose parameters are $1, $2 and so on. */
    bool (*fetch)(struct sync_target *target, const char *name, const char *const *values,
                  size_t count, int columns, struct text_rows *rows, struct error *err);
    /* Leaves last_id at 0 if there is no mark yet. */
    bool (*read_mark)(struct sync_target *target, struct sync_mark *mark, struct error *err);
    /* The next five are one transaction. After a failure, only `close` is called. */
    bool (*begin)(struct sync_target *target, struct error *err);
    bool (*add_run)(struct sync_target *target, const struct run *run, bool *added,
                    struct error *err);
    bool (*add_event)(struct sync_target *target, const struct event *event, struct error *err);
    bool (*add_repair)(struct sync_target *target, const struct repair *repair, struct error *err);
    /* The mark may be NULL. */
    bool (*commit)(struct sync_target *target, const struct sync_mark *mark, struct error *err);
    void (*close)(struct sync_target *target);
};

/* Its clock is the source's. */
struct sync_target *sync_to_sqlite(const char *path, const struct db *source, struct error *err);
struct sync_target *sync_to_postgres(const char *address, bool simulated, struct error *err);

/* "UUID HOST INODE". The uuid is not enough, since a backup or a disk image has the same one. */
const char *db_identity(struct db *db);
/* Adds to `*added` the entries that were new to the station. */
bool sync_bring_down(struct db *station, struct sync_target *centre, size_t *added,
                     struct error *err);

#endif
