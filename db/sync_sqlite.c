/* Another SQLite file as the target of a sync. */
#include "db/sync_target.h"

#include "db/connection.h"

#include <stdlib.h>

struct file_target {
    struct sync_target target;
    struct db *db;
};

static struct db *db_of(struct sync_target *target)
{
    return ((struct file_target *)target)->db;
}

static bool read_mark(struct sync_target *target, struct sync_mark *mark, struct error *err)
{
    struct query *q =
        QUERY(db_of(target), "sync:mark", sql_text(mark->source), sql_text(mark->stream));
    if (query_next(q)) {
        mark->last_id = query_int(q, 0);
        query_fill(q, 1, mark->last_uuid, sizeof mark->last_uuid);
    }
    return query_end(q, err);
}

static bool begin(struct sync_target *target, struct error *err)
{
    return db_begin_write(db_of(target), err);
}

static bool add_run(struct sync_target *target, const struct run *run, bool *added,
                    struct error *err)
{
    return db_import_run(db_of(target), run, added, err);
}

static bool add_event(struct sync_target *target, const struct event *event, struct error *err)
{
    return db_import_event(db_of(target), event, err);
}

static bool commit(struct sync_target *target, const struct sync_mark *mark, struct error *err)
{
    bool ok = EXECUTE(db_of(target), "sync:set_mark", err, sql_text(mark->source),
                      sql_text(mark->stream), sql_int(mark->last_id), sql_text(mark->last_uuid));
    return db_end_write(db_of(target), ok, err);
}

static void close_file(struct sync_target *target)
{
    db_close(db_of(target));
    free(target);
}

struct sync_target *sync_to_sqlite(const char *path, bool simulated, struct error *err)
{
    struct db *db = db_open(path, simulated ? DB_SIMULATED : DB_PRODUCTION, err);
    if (!db)
        return NULL;
    struct file_target *file = allocate(sizeof *file);
    *file = (struct file_target){.target = {.name = db->path,
                                            .read_mark = read_mark,
                                            .begin = begin,
                                            .add_run = add_run,
                                            .add_event = add_event,
                                            .commit = commit,
                                            .close = close_file},
                                 .db = db};
    return &file->target;
}
