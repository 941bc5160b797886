/* What a kind of sync target implements. */
#ifndef DB_SYNC_TARGET_H
#define DB_SYNC_TARGET_H

#include "db/sync.h"

/* Every record of the source's stream up to this one is in the target. */
struct sync_mark {
    const char *source, *stream;
    int64_t last_id;
    char last_uuid[UUID_SIZE];
};

/* The first member of each kind's own struct. */
struct sync_target {
    const char *name;
    /* Leaves last_id at 0 if there is no mark yet. */
    bool (*read_mark)(struct sync_target *target, struct sync_mark *mark, struct error *err);
    /* The next four are one transaction. After a failure, only `close` is called. */
    bool (*begin)(struct sync_target *target, struct error *err);
    bool (*add_run)(struct sync_target *target, const struct run *run, bool *added,
                    struct error *err);
    bool (*add_event)(struct sync_target *target, const struct event *event, struct error *err);
    bool (*commit)(struct sync_target *target, const struct sync_mark *mark, struct error *err);
    void (*close)(struct sync_target *target);
};

struct sync_target *sync_to_sqlite(const char *path, bool simulated, struct error *err);
struct sync_target *sync_to_postgres(const char *address, bool simulated, struct error *err);

#endif
