#include "db/sync_target.h"

#include "base/path.h"
#include "base/progress.h"
#include "base/text.h"
#include "db/clock.h"
#include "db/connection.h"
#include "db/postgres.h"

#include <math.h>

/* Small, because the target may be a station's own database, which is locked meanwhile. */
enum { BATCH_RECORDS = 50, BATCH_RESULTS = 10000 };

/* Read from the source before the target is touched. */
struct batch {
    struct run runs[BATCH_RECORDS];
    struct event events[BATCH_RECORDS];
    struct repair repairs[BATCH_RECORDS];
    size_t run_count, event_count, repair_count;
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
    if (postgres_is_address(address))
        return sync_to_postgres(address, source->simulated, err);
    if (!is_same_file(address, source->path))
        return sync_to_sqlite(address, source, err);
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

/* Moves past a row that starts with an id and a uuid. The mark stops before an uncopied one. */
static void advance(struct stream *stream, struct query *q, bool copied)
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
        advance(stream, q, !live);
        if (live)
            continue;
        struct run *run = &batch->runs[batch->run_count++];
        ok = db_load_run(source, query_int(q, 0), run, err);
        results += run->evidence.result_count;
    }
    return query_end(q, err) && ok;
}

struct event query_event(struct query *q, struct arena *arena)
{
    return (struct event){.id = query_copy(q, 1, arena),
                          .kind = query_copy(q, 2, arena),
                          .run_id = query_copy(q, 3, arena),
                          .station = query_copy(q, 4, arena),
                          .operator_name = query_copy(q, 5, arena),
                          .occurred_at = query_copy(q, 6, arena),
                          .outcome = query_copy(q, 7, arena),
                          .message = query_copy(q, 8, arena)};
}

static bool read_events(struct db *source, struct stream *stream, struct batch *batch,
                        struct error *err)
{
    struct query *q =
        QUERY(source, "sync:events", sql_int(stream->read_to), sql_int(BATCH_RECORDS));
    while (query_next(q)) {
        advance(stream, q, true);
        batch->events[batch->event_count++] = query_event(q, &batch->arena);
    }
    return query_end(q, err);
}

static bool read_repairs(struct db *source, struct stream *stream, struct batch *batch,
                         struct error *err)
{
    struct query *q =
        QUERY(source, "repair:after", sql_int(stream->read_to), sql_int(BATCH_RECORDS));
    while (query_next(q)) {
        advance(stream, q, true);
        batch->repairs[batch->repair_count++] = query_repair(q, &batch->arena);
    }
    return query_end(q, err);
}

/* If the station's clock is wrong now, the times of the records being sent are in doubt too. */
static void doubt_times(struct db *source, const struct sync_target *target, struct batch *batch,
                        struct sync_counts *counts)
{
    const char *doubt = fabs(target->clock_lead_s) > CLOCK_TOLERANCE_S
                            ? "the station's clock differed from the centre's when it was copied"
                            : NULL;
    double latest_true = db_now(source) + CLOCK_TOLERANCE_S;
    for (size_t i = 0; i < batch->run_count; i++) {
        struct run *run = &batch->runs[i];
        double time = (double)run->tick / 1000;
        if (!run->clock_doubt)
            run->clock_doubt = doubt;
        counts->doubted += run->clock_doubt || time > latest_true || time < EARLIEST_TRUE_TIME_S;
    }
    for (size_t i = 0; i < batch->repair_count; i++)
        if (!batch->repairs[i].clock_doubt)
            batch->repairs[i].clock_doubt = doubt;
}

static bool send_batch(struct sync_target *target, const struct batch *batch,
                       const struct sync_mark *mark, struct sync_counts *counts, struct error *err)
{
    if (!batch->run_count && !batch->event_count && !batch->repair_count)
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
    for (size_t i = 0; ok && i < batch->repair_count; i++)
        ok = target->add_repair(target, &batch->repairs[i], err);
    if (!ok || !target->commit(target, mark, err))
        return false;
    counts->runs += new_runs;
    counts->repairs += batch->repair_count;
    return true;
}

typedef bool batch_reader(struct db *source, struct stream *stream, struct batch *batch,
                          struct error *err);

static bool copy_stream(struct db *source, struct sync_target *target, struct stream *stream,
                        batch_reader *read_batch, struct sync_counts *counts, struct error *err)
{
    bool ok = find_place(source, target, stream, err);
    int64_t first = stream->read_to;
    size_t total = read_batch == read_runs ? (size_t)(stream->last_run - first) : 0;
    struct progress progress = progress_start("Copying", total);
    for (int64_t before = -1; ok && stream->read_to != before;) {
        struct batch batch = {0};
        before = stream->read_to;
        ok = read_batch(source, stream, &batch, err);
        doubt_times(source, target, &batch, counts);
        ok = ok && send_batch(target, &batch, &stream->mark, counts, err);
        for (size_t i = 0; i < batch.run_count; i++)
            run_free(&batch.runs[i]);
        arena_free(&batch.arena);
        size_t done = (size_t)(stream->read_to - first);
        progress_show(&progress, done < total ? done : total);
    }
    progress_end(&progress);
    return ok;
}

/* Records in the station's file how far this centre has got, so that archive keeps the rest. */
static bool note_sent(struct db *source, const struct sync_target *target,
                      const struct sync_mark *runs, struct error *err)
{
    struct sync_mark noted = {.source = target->identity, .stream = "sent", .last_id = -1};
    if (!db_is_writable(source))
        return true;
    if (!db_read_mark(source, &noted, err))
        return false;
    if (noted.last_id == runs->last_id)
        return true;
    noted.last_id = runs->last_id;
    bool ok = db_begin_write(source, err) && db_set_mark(source, &noted, err);
    return db_end_write(source, ok, err);
}

bool sync_copy(struct db *source, struct sync_target *target, struct sync_counts *counts,
               struct error *err)
{
    const char *name = db_identity(source);
    struct stream repairs = {.mark = {.source = name, .stream = "repairs"}};
    struct stream runs = {.mark = {.source = name, .stream = "runs"}};
    struct stream events = {.mark = {.source = name, .stream = "events"}};
    counts->clock_lead_s = target->clock_lead_s;
    /* Repairs go first: a sync that is cut short must not bring a PASS and leave its scrapping. */
    bool ok = query_script(source, "sync:find_lost", err) &&
              copy_stream(source, target, &repairs, read_repairs, counts, err) &&
              copy_stream(source, target, &runs, read_runs, counts, err) &&
              copy_stream(source, target, &events, read_events, counts, err);
    return ok && note_sent(source, target, &runs.mark, err);
}

static bool note_station(struct sync_target *target, const char *station, const char *now,
                         struct error *err)
{
    struct text_rows none = {0};
    const char *values[] = {station, now};
    bool ok = target->fetch(target, "sync:contact", values, COUNT(values), 0, &none, err);
    arena_free(&none.arena);
    return ok;
}

static bool note_contact(struct db *source, struct sync_target *target, const char *station,
                         struct error *err)
{
    struct arena arena = {0};
    const char **stations = NULL;
    size_t count = 0;
    struct query *q = QUERY(source, "sync:stations", sql_text(station));
    while (query_next(q)) {
        const char *id = query_copy(q, 0, &arena);
        *ARENA_PUSH(&arena, stations, count) = id;
    }
    struct timestamp now = timestamp_of(db_now(source) + target->clock_lead_s);
    bool ok = query_end(q, err) && target->begin(target, err);
    for (size_t i = 0; ok && i < count; i++)
        ok = note_station(target, stations[i], now.text, err);
    arena_free(&arena);
    return ok && target->commit(target, NULL, err);
}

/* If a server agrees with the clock now, then any later time that it once showed was wrong. */
static bool confirm_clock(struct db *source, const struct sync_target *target, struct error *err)
{
    if (!target->has_clock || fabs(target->clock_lead_s) > CLOCK_TOLERANCE_S)
        return true;
    int64_t now = (int64_t)(db_now(source) * 1000), tolerance = (int64_t)CLOCK_TOLERANCE_S * 1000;
    struct query *q = QUERY(source, "sync:clock_was_ahead", sql_int(now + tolerance));
    bool was_ahead = query_next(q);
    if (!query_end(q, err))
        return false;
    if (!was_ahead)
        return true;
    bool ok =
        db_begin_write(source, err) && EXECUTE(source, "sync:clock_is_right", err, sql_int(now));
    return db_end_write(source, ok, err);
}

bool sync_exchange(struct db *source, struct sync_target *target, const char *station,
                   bool bring_down, struct sync_counts *counts, struct error *err)
{
    if (!sync_copy(source, target, counts, err) || !note_contact(source, target, station, err))
        return false;
    counts->read_only = bring_down && !db_is_writable(source);
    if (!bring_down || counts->read_only)
        return true;
    return confirm_clock(source, target, err) &&
           sync_bring_down(source, target, &counts->brought_down, err);
}
