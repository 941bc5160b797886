/* Writing runs and events. A run's evidence and its verdict are committed together. */
#include "db/connection.h"

#include "base/digest.h"
#include "base/trim_image.h"
#include "db/clock.h"
#include "db/json.h"

#include <math.h>

bool db_find_or_add(struct db *db, const char *find, size_t key_count, const char *add,
                    const struct sql_value *values, size_t count, int64_t *id, struct error *err)
{
    struct query *q = query_start(db, find, values, key_count);
    *id = query_next(q) ? query_int(q, 0) : 0;
    if (!query_end(q, err) || (!*id && !query_execute(db, add, values, count, err)))
        return false;
    if (!*id)
        *id = sqlite3_last_insert_rowid(db->sqlite);
    return true;
}

static bool find_or_add_layout(struct db *db, const struct layout *layout, int64_t *id,
                               struct error *err)
{
    struct text json = {0};
    layout_to_json(&json, layout);
    struct digest hash = sha256_of(json.data, json.length);
    bool ok = db_find_or_add(db, "store:find_layout", 1, "store:layout",
                             SQL_VALUES(sql_text(hash.hex), sql_text(json.data)), id, err);
    text_free(&json);
    return ok;
}

static bool insert_run(struct db *db, const struct run *run, const char *clock_doubt,
                       int64_t *number, struct error *err)
{
    int64_t layout = 0;
    bool ok = (!run->layout || find_or_add_layout(db, run->layout, &layout, err)) &&
              EXECUTE(db, "store:recipe", err, sql_text(run->recipe_hash),
                      sql_blob(run->recipe_source, run->recipe_source_length)) &&
              EXECUTE(db, "store:run", err, sql_text(run->id), sql_int(run->tick),
                      sql_text(run->serial), sql_text(run->product), sql_text(run->stage),
                      sql_text(run->purpose), sql_text(run->station), sql_text(run->operator_name),
                      sql_text(run->lot), sql_text(run->recipe), sql_text(run->recipe_revision),
                      sql_text(run->recipe_hash), sql_int(layout), sql_text(run->software),
                      sql_text(run->controller), sql_text(run->meter),
                      sql_text(run->started_at.text), sql_text(run->calibration_due),
                      sql_text(run->bench_figures), sql_text(run->route), sql_text(clock_doubt));
    *number = ok ? sqlite3_last_insert_rowid(db->sqlite) : 0;
    for (size_t i = 0; ok && i < run->field_count; i++)
        ok = EXECUTE(db, "store:field", err, sql_int(*number), sql_text(run->fields[i].name),
                     sql_text(run->fields[i].value));
    return ok;
}

static struct sql_value position(size_t index)
{
    return sql_int((int64_t)index + 1);
}

static struct sql_value text_or_empty(const char *text)
{
    return sql_text(text ? text : "");
}

static bool insert_finding(struct db *db, int64_t run, size_t index, const struct finding *finding,
                           struct error *err)
{
    bool ok =
        EXECUTE(db, "store:finding", err, sql_int(run), position(index), sql_text(finding->kind),
                text_or_empty(finding->location), text_or_empty(finding->message));
    for (size_t i = 0; ok && i < finding->candidate_count; i++)
        ok = EXECUTE(db, "store:candidate", err, sql_int(run), position(index), position(i),
                     sql_text(finding->candidates[i].kind),
                     text_or_empty(finding->candidates[i].location));
    return ok;
}

static bool insert_trim(struct db *db, int64_t run, size_t index, const struct trim *trim,
                        struct error *err)
{
    return EXECUTE(db, "store:trim", err, sql_int(run), position(index), sql_text(trim->location),
                   sql_int(trim->chip), sql_int(trim->channel), sql_int(trim->code),
                   sql_real(trim->target), sql_real(trim->before), sql_real(trim->after)) &&
           (trim_is_lcdac(trim) ||
            EXECUTE(db, "store:trim_setting", err, sql_int(run), position(index),
                    sql_text(trim->register_name), sql_int(trim->level), sql_int(trim->imax)));
}

/*
 * The first `kept` tries and results are stored already, and stay as they are. Replaces the rest,
 * and the findings.
 */
static bool store_evidence(struct db *db, int64_t run, const struct evidence *evidence,
                           struct row_counts kept, struct error *err)
{
    struct row_counts shed = evidence->shed;
    bool ok = EXECUTE(db, "store:forget_tries", err, sql_int(run),
                      sql_int((int64_t)(shed.tries + kept.tries))) &&
              EXECUTE(db, "store:forget_results", err, sql_int(run),
                      sql_int((int64_t)(shed.results + kept.results))) &&
              EXECUTE(db, "store:forget_findings", err, sql_int(run)) &&
              EXECUTE(db, "store:forget_candidates", err, sql_int(run));
    for (size_t i = kept.tries; ok && i < evidence->try_count; i++) {
        const struct step_try *tried = &evidence->tries[i];
        ok = EXECUTE(db, "store:step_try", err, sql_int(run), position(shed.tries + i),
                     sql_text(tried->step), sql_int(tried->number),
                     sql_text(verdict_name(tried->verdict)), sql_real(tried->seconds));
    }
    if (ok && kept.results < evidence->result_count)
        ok =
            db_store_results(db, run, shed.results + kept.results, &evidence->results[kept.results],
                             evidence->result_count - kept.results, err);
    for (size_t i = 0; ok && i < evidence->finding_count; i++)
        ok = insert_finding(db, run, i, &evidence->findings[i], err);
    return ok;
}

/* What the last checkpoint stored is kept, unless a retry has since replaced some of it. */
static bool find_kept(struct db *db, int64_t run, const struct evidence *evidence,
                      struct row_counts *kept, struct error *err)
{
    struct row_counts settled = evidence->settled, shed = evidence->shed;
    struct query *q =
        QUERY(db, "store:progress", sql_int(run), sql_int((int64_t)(shed.tries + settled.tries)),
              sql_int((int64_t)(shed.results + settled.results)));
    *kept = settled;
    if (query_next(q)) {
        struct row_counts stored = {settled.tries + (size_t)query_int(q, 0),
                                    settled.results + (size_t)query_int(q, 1)};
        int64_t retried = 0;
        for (size_t i = settled.results; i < stored.results && i < evidence->result_count; i++)
            retried += evidence->results[i].retried;
        if (stored.tries <= evidence->try_count && stored.results <= evidence->result_count &&
            retried == query_int(q, 2))
            *kept = stored;
    }
    return query_end(q, err);
}

static bool store_progress(struct db *db, int64_t number, const struct run *run, struct error *err)
{
    struct row_counts kept;
    return find_kept(db, number, &run->evidence, &kept, err) &&
           store_evidence(db, number, &run->evidence, kept, err) &&
           (run->verdict != VERDICT_FAIL || EXECUTE(db, "store:has_failed", err, sql_int(number)));
}

static bool seal(struct db *db, int64_t number, const struct run *run, struct error *err)
{
    bool ok = store_evidence(db, number, &run->evidence, run->evidence.settled, err);
    for (size_t i = 0; ok && i < run->evidence.trim_count; i++)
        ok = insert_trim(db, number, i, &run->evidence.trims[i], err);
    return ok &&
           EXECUTE(db, "store:finish", err, sql_int(number), sql_text(verdict_name(run->verdict)),
                   sql_text(run->reason), sql_real(run->bench_seconds),
                   sql_text(run->finished_at.text), sql_text(run->controller), sql_text(run->meter),
                   sql_text(run->answers)) &&
           (sqlite3_changes(db->sqlite) == 1 ||
            fail(err, BLAME_STATION, "%s: run %s was never begun here", db->path, run->id));
}

static bool place_in_history(struct db *db, struct run *run, struct error *err)
{
    struct moment moment;
    if (!db_next_moment(db, run->station, run->serial, &moment, err))
        return false;
    run->started_at = moment.at;
    run->tick = moment.tick;
    run->clock_doubt = moment.doubt;
    struct query *q = QUERY(db, "store:history", sql_text(run->serial), sql_text(run->product),
                            sql_text(run->stage), sql_text(run->purpose));
    if (query_next(q)) {
        run->sequence = (unsigned)query_int(q, 0);
        run->attempt = (unsigned)query_int(q, 1) + 1;
    }
    return query_end(q, err);
}

bool db_begin_run(struct db *db, struct run *run, struct error *err)
{
    uuid_make(run->id);
    run->number = 0;
    bool ok = db_begin_write(db, err) && place_in_history(db, run, err) &&
              insert_run(db, run, run->clock_doubt, &run->number, err) &&
              db_note_time(db, run->station, err) && db_hold_run(db, run->number, err);
    if (db_end_write(db, ok, err))
        return true;
    if (run->number)
        db_release_run(db, run->number);
    return false;
}

bool db_checkpoint_run(struct db *db, const struct run *run, struct error *err)
{
    bool ok = db_begin_write(db, err) && store_progress(db, run->number, run, err);
    return db_end_write(db, ok, err);
}

static bool seal_now(struct db *db, const struct run *run, struct error *err)
{
    struct arena arena = {0};
    struct run ended = *run;
    bool ok = true;
    ended.finished_at = timestamp_of(db_now(db));
    ended.answers = NULL;
    if (run->verdict == VERDICT_PASS) {
        struct query *q = QUERY(db, "store:answers", sql_int(run->number));
        ended.answers = query_next(q) ? query_copy(q, 0, &arena) : NULL;
        ok = query_end(q, err);
    }
    ok = ok && seal(db, run->number, &ended, err);
    arena_free(&arena);
    return ok;
}

bool db_finish_run(struct db *db, const struct run *run, struct error *err)
{
    bool ok = db_begin_write(db, err) && seal_now(db, run, err);
    ok = db_end_write(db, ok, err);
    /* After a failure the caller tries again, as an ERROR without evidence. Until then the run
       stays live, or a sync would copy it as lost. */
    if (ok || (run->verdict == VERDICT_ERROR && !run->evidence.try_count))
        db_release_run(db, run->number);
    return ok;
}

bool db_import_run(struct db *db, const struct run *run, bool *added, struct error *err)
{
    struct query *q = QUERY(db, "store:find_run", sql_text(run->id));
    int64_t number = query_next(q) ? query_int(q, 0) : 0;
    bool finished_here = number && query_int(q, 1), finished = run->finished_at.text[0];
    size_t tries_here = number ? (size_t)query_int(q, 2) : 0;
    const char *doubt = run->clock_doubt;
    *added = !number || (finished && !finished_here);
    if (!query_end(q, err))
        return false;
    if (!number && !(db_doubt_arrival(db, run->serial, run->tick, &doubt, err) &&
                     insert_run(db, run, doubt, &number, err)))
        return false;
    if (finished_here)
        return true;
    /* A run copied as lost, from a backup made in mid-test, is completed by the original. */
    if (finished)
        return seal(db, number, run, err);
    bool tells_more = run->verdict == VERDICT_FAIL || run->evidence.try_count > tries_here;
    return !tells_more || store_progress(db, number, run, err);
}

bool db_import_event(struct db *db, const struct event *event, struct error *err)
{
    return EXECUTE(db, "store:event", err, sql_text(event->id), sql_text(event->kind),
                   sql_text(event->run_id), sql_text(event->station),
                   sql_text(event->operator_name), sql_text(event->occurred_at),
                   sql_text(event->outcome), sql_text(event->message));
}

bool db_add_event(struct db *db, const struct event *event, struct error *err)
{
    char id[UUID_SIZE];
    struct timestamp now = timestamp_of(db_now(db));
    struct event dated = *event;
    uuid_make(id);
    dated.id = id;
    dated.occurred_at = now.text;
    bool ok = db_begin_write(db, err) && db_import_event(db, &dated, err);
    return db_end_write(db, ok, err);
}
