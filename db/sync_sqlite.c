/* Another SQLite file as the target of a sync. */
#include "db/sync_target.h"

#include "db/connection.h"

#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

struct file_target {
    struct sync_target target;
    struct db *db;
};

static struct db *db_of(struct sync_target *target)
{
    return ((struct file_target *)target)->db;
}

bool db_read_mark(struct db *db, struct sync_mark *mark, struct error *err)
{
    struct query *q = QUERY(db, "sync:mark", sql_text(mark->source), sql_text(mark->stream));
    if (query_next(q)) {
        mark->last_id = query_int(q, 0);
        query_fill(q, 1, mark->last_uuid, sizeof mark->last_uuid);
    }
    return query_end(q, err);
}

bool db_set_mark(struct db *db, const struct sync_mark *mark, struct error *err)
{
    return EXECUTE(db, "sync:set_mark", err, sql_text(mark->source), sql_text(mark->stream),
                   sql_int(mark->last_id), sql_text(mark->last_uuid));
}

const char *db_identity(struct db *db)
{
    char host[HOST_NAME_MAX + 1] = "";
    struct stat file = {0};
    gethostname(host, sizeof host - 1);
    stat(db->path, &file);
    return arena_printf(&db->arena, "%s %s %ju", db->uuid, host, (uintmax_t)file.st_ino);
}

static bool read_mark(struct sync_target *target, struct sync_mark *mark, struct error *err)
{
    return db_read_mark(db_of(target), mark, err);
}

static bool fetch(struct sync_target *target, const char *name, const char *const *values,
                  size_t count, int columns, struct text_rows *rows, struct error *err)
{
    struct sql_value *bound = arena_alloc(&rows->arena, count * sizeof *bound);
    for (size_t i = 0; i < count; i++)
        bound[i] = sql_text(values[i]);
    struct query *q = query_start(db_of(target), name, bound, count);
    while (query_next(q)) {
        const char **row = arena_alloc(&rows->arena, (size_t)columns * sizeof *row);
        for (int column = 0; column < columns; column++)
            row[column] = query_copy(q, column, &rows->arena);
        *ARENA_PUSH(&rows->arena, rows->rows, rows->count) = row;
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

static bool add_repair(struct sync_target *target, const struct repair *repair, struct error *err)
{
    return db_import_repair(db_of(target), repair, err);
}

static bool commit(struct sync_target *target, const struct sync_mark *mark, struct error *err)
{
    return db_end_write(db_of(target), !mark || db_set_mark(db_of(target), mark, err), err);
}

static void close_file(struct sync_target *target)
{
    db_close(db_of(target));
    free(target);
}

struct sync_target *sync_to_sqlite(const char *path, const struct db *source, struct error *err)
{
    struct db *db = db_open(path, source->simulated ? DB_SIMULATED : DB_PRODUCTION, err);
    if (!db)
        return NULL;
    db->calendar = source->calendar;
    struct file_target *file = allocate(sizeof *file);
    *file = (struct file_target){.target = {.name = db->path,
                                            .identity = db_identity(db),
                                            .entries_query = "sync:entries",
                                            .fetch = fetch,
                                            .read_mark = read_mark,
                                            .begin = begin,
                                            .add_run = add_run,
                                            .add_event = add_event,
                                            .add_repair = add_repair,
                                            .commit = commit,
                                            .close = close_file},
                                 .db = db};
    return &file->target;
}
