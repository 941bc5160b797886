#include "db/archive.h"

#include "base/json.h"
#include "base/path.h"
#include "base/progress.h"
#include "db/connection.h"
#include "db/json.h"
#include "db/summary.h"
#include "db/sync_target.h"

#include <string.h>

/* Small, because a station that is testing waits while a batch is removed. */
enum { BATCH_RUNS = 50, BATCH_RESULTS = 20000 };

/* The second column of "archive:choose". */
enum { MOVABLE, UNSYNCED, IN_STREAK };

struct batch {
    struct arena arena;
    struct run runs[BATCH_RUNS];
    struct event *events;
    size_t run_count, event_count, result_count;
};

static void batch_free(struct batch *batch)
{
    for (size_t i = 0; i < batch->run_count; i++)
        run_free(&batch->runs[i]);
    arena_free(&batch->arena);
    *batch = (struct batch){0};
}

static bool read_events(struct db *db, const char *run_id, struct batch *batch, struct error *err)
{
    struct query *q = QUERY(db, "archive:events", sql_text(run_id));
    while (query_next(q)) {
        struct event event = query_event(q, &batch->arena);
        *ARENA_PUSH(&batch->arena, batch->events, batch->event_count) = event;
    }
    return query_end(q, err);
}

static bool add_to_batch(struct db *db, int64_t number, struct batch *batch, struct error *err)
{
    struct run *run = &batch->runs[batch->run_count++];
    if (!db_load_run(db, number, run, err))
        return false;
    batch->result_count += run->evidence.result_count;
    return read_events(db, run->id, batch, err);
}

static bool copy_batch(struct db *archive, const struct batch *batch, struct error *err)
{
    bool added, ok = db_begin_write(archive, err);
    for (size_t i = 0; ok && i < batch->run_count; i++)
        ok = db_import_run(archive, &batch->runs[i], &added, err);
    for (size_t i = 0; ok && i < batch->event_count; i++)
        ok = db_import_event(archive, &batch->events[i], err);
    return db_end_write(archive, ok, err);
}

/* All that is stored of a run, without what depends on the database that it is in. */
static void describe(struct text *out, const struct run *run)
{
    struct run plain = *run;
    plain.attempt = 0;
    plain.clock_doubt = NULL;
    run_to_json(out, &plain);
    if (run->layout)
        layout_to_json(out, run->layout);
    text_printf(out, "%lld", (long long)run->tick);
    text_add_bytes(out, run->recipe_source, run->recipe_source_length);
}

static bool verify_run(struct db *archive, const struct run *run, struct error *err)
{
    struct run copy;
    struct text ours = {0}, theirs = {0};
    bool ok = db_load_run_or_summary(archive, run->id, &copy, err);
    if (ok && copy.number) {
        describe(&ours, run);
        describe(&theirs, &copy);
    }
    if (ok && (!copy.number || ours.length != theirs.length ||
               memcmp(ours.data, theirs.data, ours.length) != 0))
        ok = fail(err, BLAME_STATION,
                  "%s has a different copy of run %s of %s, so the run was not removed; archive to "
                  "a new file",
                  archive->path, run->id, run->serial);
    text_free(&ours);
    text_free(&theirs);
    run_free(&copy);
    return ok;
}

static bool verify_event(struct db *archive, const struct event *event, struct error *err)
{
    struct query *q =
        QUERY(archive, "archive:has_event", sql_text(event->id), sql_text(event->kind),
              sql_text(event->run_id), sql_text(event->station), sql_text(event->operator_name),
              sql_text(event->occurred_at), sql_text(event->outcome), sql_text(event->message));
    bool found = query_next(q);
    return query_end(q, err) &&
           (found ||
            fail(err, BLAME_STATION,
                 "%s has a different copy of event %s, so its run was not removed; archive "
                 "to a new file",
                 archive->path, event->id));
}

static bool verify_batch(struct db *archive, const struct batch *batch, struct error *err)
{
    bool ok = true;
    sqlite3_db_release_memory(archive->sqlite); /* so that it is read from the file */
    for (size_t i = 0; ok && i < batch->run_count; i++)
        ok = verify_run(archive, &batch->runs[i], err);
    for (size_t i = 0; ok && i < batch->event_count; i++)
        ok = verify_event(archive, &batch->events[i], err);
    return ok && db_check_in_place(archive, err);
}

static bool remove_run(struct db *db, const struct run *run, struct error *err)
{
    static const char *const removals[] = {
        "archive:results", "archive:tries",    "archive:findings", "archive:candidates",
        "archive:trims",   "archive:settings", "archive:fields",   "archive:run"};
    bool ok = db_add_summary(db, run, err);
    for (size_t i = 0; ok && i < COUNT(removals); i++)
        ok = EXECUTE(db, removals[i], err, sql_text(run->id));
    return ok;
}

/* The triggers that keep records from changing are off for this connection and this write alone. */
static bool remove_batch(struct db *db, const struct batch *batch, struct error *err)
{
    bool ok = db_begin_write(db, err);
    sqlite3_db_config(db->sqlite, SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, NULL);
    for (size_t i = 0; ok && i < batch->run_count; i++)
        ok = remove_run(db, &batch->runs[i], err);
    for (size_t i = 0; ok && i < batch->event_count; i++)
        ok = EXECUTE(db, "archive:event", err, sql_text(batch->events[i].id));
    ok = ok && query_script(db, "archive:lower_marks", err);
    sqlite3_db_config(db->sqlite, SQLITE_DBCONFIG_ENABLE_TRIGGER, 1, NULL);
    return db_end_write(db, ok, err);
}

/* They are small, so the station keeps them too. */
static bool copy_repairs(struct db *db, struct db *archive, const char *until, struct error *err)
{
    struct query *q = QUERY(db, "repair:before", sql_text(until));
    bool ok = db_begin_write(archive, err);
    while (ok && query_next(q)) {
        struct arena arena = {0};
        struct repair repair = query_repair(q, &arena);
        ok = db_import_repair(archive, &repair, err);
        arena_free(&arena);
    }
    ok = query_end(q, err) && ok;
    return db_end_write(archive, ok, err);
}

struct chosen {
    struct arena arena;
    int64_t *numbers;
    size_t count;
};

static bool choose(struct db *db, struct db *archive, const struct archive_request *request,
                   struct chosen *chosen, struct archive_counts *counts, struct error *err)
{
    if (!query_script(db, "sync:find_lost", err))
        return false;
    struct query *q =
        QUERY(db, "archive:choose", sql_text(request->until.text), sql_text(db_identity(archive)),
              sql_int(request->even_unsynced), sql_int(request->station_has_stop));
    while (query_next(q)) {
        int64_t why = query_int(q, 1);
        counts->unsynced += why == UNSYNCED;
        counts->in_streak += why == IN_STREAK;
        if (why == MOVABLE)
            *ARENA_PUSH(&chosen->arena, chosen->numbers, chosen->count) = query_int(q, 0);
    }
    return query_end(q, err);
}

static bool move_runs(struct db *db, struct db *archive, const struct chosen *chosen,
                      const char *until, size_t *moved, struct error *err)
{
    struct progress progress = progress_start("Archiving", chosen->count);
    struct batch batch = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < chosen->count; i++) {
        ok = add_to_batch(db, chosen->numbers[i], &batch, err);
        /* Another archive may have emptied the file meanwhile, and a new run taken the number. */
        if (ok && strcmp(batch.runs[batch.run_count - 1].started_at.text, until) >= 0)
            ok = fail(err, BLAME_STATION, "%s is being archived twice at once", db->path);
        bool full = batch.run_count == BATCH_RUNS || batch.result_count >= BATCH_RESULTS;
        if (!ok || (!full && i + 1 < chosen->count))
            continue;
        ok = copy_batch(archive, &batch, err) && verify_batch(archive, &batch, err) &&
             remove_batch(db, &batch, err);
        *moved += ok ? batch.run_count : 0;
        batch_free(&batch);
        progress_show(&progress, i + 1);
    }
    batch_free(&batch);
    progress_end(&progress);
    return ok;
}

bool db_archive(struct db *db, const struct archive_request *request, struct archive_counts *counts,
                struct error *err)
{
    if (is_same_file(request->path, db->path))
        return fail(err, BLAME_INPUT, "%s is the database that would be archived; name another",
                    request->path);
    if (!db_is_writable(db))
        return fail(err, BLAME_INPUT, "%s: the database is read-only; allow writing to it",
                    db->path);
    struct db *archive = db_open(request->path, db->simulated ? DB_SIMULATED : DB_PRODUCTION, err);
    if (!archive)
        return false;
    struct chosen chosen = {0};
    const char *until = request->until.text;
    archive->calendar = db->calendar;
    bool ok = choose(db, archive, request, &chosen, counts, err) &&
              copy_repairs(db, archive, until, err) &&
              move_runs(db, archive, &chosen, until, &counts->moved, err);
    arena_free(&chosen.arena);
    db_close(archive);
    counts->shrunk = ok && counts->moved && db_shrink(db);
    return ok;
}
