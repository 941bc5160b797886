#include "db/sync_target.h"

#include "base/path.h"
#include "base/progress.h"
#include "base/text.h"
#include "db/connection.h"

#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Small, because the target may be a station's own database, which is locked meanwhile. */
enum { BATCH_RECORDS = 50, BATCH_RESULTS = 10000 };

/* Read from the source before the target is touched. */
struct batch {
    struct run runs[BATCH_RECORDS];
    struct event events[BATCH_RECORDS];
    size_t run_count, event_count;
    struct arena arena;
};

struct stream {
    struct sync_mark mark;
    int64_t read_to; /* beyond the mark once a live run has been passed over */
    int64_t last_run;
};

struct sync_target *sync_connect(struct db *source, const char *address, struct error *err)
{
    /* Whatever might hold a password goes to the code that keeps it out of messages. */
    bool is_path = address[0] == '/' || address[0] == '.';
    if (!is_path && strpbrk(address, ":=@"))
        return sync_to_postgres(address, source->simulated, err);
    if (!is_same_file(address, source->path))
        return sync_to_sqlite(address, source->simulated, err);
    fail(err, BLAME_INPUT, "%s is the database that would be copied; name another", address);
    return NULL;
}

void sync_disconnect(struct sync_target *target)
{
    if (target)
        target->close(target);
}

const char *sync_target_name(const struct sync_target *target)
{
    return target->name;
}

/* A backup, or a station set up from a disk image, has the same uuid and a history of its own. */
static void name_source(const struct db *source, struct text *name)
{
    char host[HOST_NAME_MAX + 1] = "";
    struct stat file = {0};
    gethostname(host, sizeof host - 1);
    stat(source->path, &file);
    text_printf(name, "%s %s %ju", source->uuid, host, (uintmax_t)file.st_ino);
}

/* Starts over if the source lacks the marked row, as after restoring a backup. */
static bool find_place(struct db *source, struct sync_target *target, struct stream *stream,
                       struct error *err)
{
    struct sync_mark *mark = &stream->mark;
    if (!target->read_mark(target, mark, err))
        return false;
    struct query *q =
        QUERY(source, "sync:place", sql_int(mark->last_id), sql_text(mark->last_uuid));
    if (query_next(q)) {
        stream->read_to = mark->last_id = query_int(q, 0) ? mark->last_id : 0;
        stream->last_run = query_int(q, 1);
    }
    return query_end(q, err);
}

/* From a row that starts with an id and a uuid. */
static void pass(struct stream *stream, struct query *q, bool copied)
{
    if (copied && stream->mark.last_id == stream->read_to) {
        stream->mark.last_id = query_int(q, 0);
        query_fill(q, 1, stream->mark.last_uuid, UUID_SIZE);
    }
    stream->read_to = query_int(q, 0);
}

static bool read_runs(struct db *source, struct stream *stream, struct batch *batch,
                      struct error *err)
{
    struct query *q = QUERY(source, "sync:runs", sql_int(stream->read_to), sql_int(BATCH_RECORDS));
    bool ok = true;
    for (size_t results = 0; ok && results < BATCH_RESULTS && query_next(q);) {
        bool live = query_int(q, 2);
        pass(stream, q, !live);
        if (live)
            continue;
        struct run *run = &batch->runs[batch->run_count++];
        ok = db_load_run(source, query_int(q, 0), run, err);
        results += run->evidence.result_count;
    }
    return query_end(q, err) && ok;
}

static bool read_events(struct db *source, struct stream *stream, struct batch *batch,
                        struct error *err)
{
    struct arena *arena = &batch->arena;
    struct query *q =
        QUERY(source, "sync:events", sql_int(stream->read_to), sql_int(BATCH_RECORDS));
    while (query_next(q)) {
        pass(stream, q, true);
        batch->events[batch->event_count++] =
            (struct event){.id = query_copy(q, 1, arena),
                           .kind = query_copy(q, 2, arena),
                           .run_id = query_copy(q, 3, arena),
                           .station = query_copy(q, 4, arena),
                           .operator_name = query_copy(q, 5, arena),
                           .occurred_at = query_copy(q, 6, arena),
                           .outcome = query_copy(q, 7, arena),
                           .message = query_copy(q, 8, arena)};
    }
    return query_end(q, err);
}

static bool send_batch(struct sync_target *target, const struct batch *batch,
                       const struct sync_mark *mark, size_t *added, struct error *err)
{
    if (!batch->run_count && !batch->event_count)
        return true;
    size_t new_runs = 0;
    bool ok = target->begin(target, err);
    for (size_t i = 0; ok && i < batch->run_count; i++) {
        bool is_new = false;
        ok = target->add_run(target, &batch->runs[i], &is_new, err);
        new_runs += is_new;
    }
    for (size_t i = 0; ok && i < batch->event_count; i++)
        ok = target->add_event(target, &batch->events[i], err);
    ok = ok && target->commit(target, mark, err);
    *added += ok ? new_runs : 0;
    return ok;
}

typedef bool batch_reader(struct db *source, struct stream *stream, struct batch *batch,
                          struct error *err);

static bool copy_stream(struct db *source, struct sync_target *target, struct stream *stream,
                        batch_reader *read_batch, size_t *added, struct error *err)
{
    bool ok = find_place(source, target, stream, err);
    int64_t first = stream->read_to;
    size_t total = read_batch == read_runs ? (size_t)(stream->last_run - first) : 0;
    struct progress progress = progress_start("Copying", total);
    for (int64_t before = -1; ok && stream->read_to != before;) {
        struct batch batch = {0};
        before = stream->read_to;
        ok = read_batch(source, stream, &batch, err) &&
             send_batch(target, &batch, &stream->mark, added, err);
        for (size_t i = 0; i < batch.run_count; i++)
            run_free(&batch.runs[i]);
        arena_free(&batch.arena);
        size_t done = (size_t)(stream->read_to - first);
        progress_show(&progress, done < total ? done : total);
    }
    progress_end(&progress);
    return ok;
}

bool sync_copy(struct db *source, struct sync_target *target, size_t *added, struct error *err)
{
    struct text name = {0};
    name_source(source, &name);
    struct stream runs = {.mark = {.source = name.data, .stream = "runs"}};
    struct stream events = {.mark = {.source = name.data, .stream = "events"}};
    bool ok = query_script(source, "sync:find_lost", err) &&
              copy_stream(source, target, &runs, read_runs, added, err) &&
              copy_stream(source, target, &events, read_events, added, err);
    text_free(&name);
    return ok;
}
