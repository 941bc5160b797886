/* Writing runs and events. A run's evidence and its verdict are committed together. */
#include "db/connection.h"

#include "base/digest.h"
#include "db/json.h"

#include <math.h>

/* Finds the row that `values` describe, or adds it. `find` takes the first `key_count` of them. */
static bool intern(struct db *db, const char *find, size_t key_count, const char *add,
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

static bool intern_layout(struct db *db, const struct layout *layout, int64_t *id,
                          struct error *err)
{
    struct text json = {0};
    layout_to_json(&json, layout);
    struct digest hash = sha256_of(json.data, json.length);
    bool ok = intern(db, "store:find_layout", 1, "store:layout",
                     SQL_VALUES(sql_text(hash.hex), sql_text(json.data)), id, err);
    text_free(&json);
    return ok;
}

static bool insert_run(struct db *db, const struct run *run, int64_t *number, struct error *err)
{
    int64_t layout = 0;
    bool ok =
        (!run->layout || intern_layout(db, run->layout, &layout, err)) &&
        EXECUTE(db, "store:recipe", err, sql_text(run->recipe_hash),
                sql_blob(run->recipe_source, run->recipe_source_length)) &&
        EXECUTE(db, "store:run", err, sql_text(run->id), sql_int(run->tick), sql_text(run->serial),
                sql_text(run->product), sql_text(run->stage), sql_text(run->purpose),
                sql_text(run->station), sql_text(run->operator_name), sql_text(run->lot),
                sql_text(run->recipe), sql_text(run->recipe_revision), sql_text(run->recipe_hash),
                sql_int(layout), sql_text(run->software), sql_text(run->controller),
                sql_text(run->meter), sql_text(run->started_at.text));
    *number = ok ? sqlite3_last_insert_rowid(db->sqlite) : 0;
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

static bool insert_result(struct db *db, int64_t run, size_t index, const struct result *result,
                          struct error *err)
{
    struct limits limits = result_specified_limits(result);
    const struct sql_value key[] = {
        sql_text(result->step),      sql_text(result->name), text_or_empty(result->location),
        text_or_empty(result->unit), sql_real(limits.low),   sql_real(limits.high),
        sql_real(result->guard_band)};
    bool passed = result->verdict == VERDICT_PASS,
         judged = passed || result->verdict == VERDICT_FAIL;
    int64_t spec;
    return intern(db, "store:find_spec", COUNT(key), "store:spec", key, COUNT(key), &spec, err) &&
           EXECUTE(db, "store:result", err, sql_int(run), position(index), sql_int(spec),
                   sql_int(result->try_number), sql_int(result->retried),
                   judged ? sql_int(passed) : sql_text(NULL), sql_real(result->value),
                   sql_real(result->uncertainty));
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

static bool insert_evidence(struct db *db, int64_t run, const struct evidence *evidence,
                            struct error *err)
{
    bool ok = true;
    for (size_t i = 0; ok && i < evidence->try_count; i++) {
        const struct step_try *tried = &evidence->tries[i];
        ok = EXECUTE(db, "store:step_try", err, sql_int(run), position(i), sql_text(tried->step),
                     sql_int(tried->number), sql_text(verdict_name(tried->verdict)),
                     sql_real(tried->seconds));
    }
    for (size_t i = 0; ok && i < evidence->result_count; i++)
        ok = insert_result(db, run, i, &evidence->results[i], err);
    for (size_t i = 0; ok && i < evidence->finding_count; i++)
        ok = insert_finding(db, run, i, &evidence->findings[i], err);
    for (size_t i = 0; ok && i < evidence->trim_count; i++) {
        const struct trim *trim = &evidence->trims[i];
        ok = EXECUTE(db, "store:trim", err, sql_int(run), position(i), sql_text(trim->location),
                     sql_int(trim->chip), sql_int(trim->channel), sql_int(trim->code),
                     sql_real(trim->target), sql_real(trim->before), sql_real(trim->after));
    }
    return ok;
}

static bool seal(struct db *db, int64_t number, const struct run *run, const char *finished_at,
                 struct error *err)
{
    return insert_evidence(db, number, &run->evidence, err) &&
           EXECUTE(db, "store:finish", err, sql_int(number), sql_text(verdict_name(run->verdict)),
                   sql_text(run->reason), sql_real(run->bench_seconds), sql_text(finished_at),
                   sql_text(run->controller), sql_text(run->meter)) &&
           (sqlite3_changes(db->sqlite) == 1 ||
            fail(err, BLAME_STATION, "%s: run %s was never begun here", db->path, run->id));
}

static bool place_in_history(struct db *db, struct run *run, struct error *err)
{
    double now = unix_now();
    run->started_at = timestamp_of(now);
    run->tick = (int64_t)(now * 1000);
    struct query *q = QUERY(db, "store:history", sql_text(run->serial), sql_text(run->product),
                            sql_text(run->stage), sql_text(run->purpose));
    if (query_next(q)) {
        if (run->tick <= query_int(q, 0))
            run->tick = query_int(q, 0) + 1;
        run->sequence = (unsigned)query_int(q, 1);
        run->attempt = (unsigned)query_int(q, 2) + 1;
    }
    return query_end(q, err);
}

bool db_begin_run(struct db *db, struct run *run, struct error *err)
{
    uuid_make(run->id);
    run->number = 0;
    bool ok = db_begin_write(db, err) && place_in_history(db, run, err) &&
              insert_run(db, run, &run->number, err) && db_hold_run(db, run->number, err);
    if (db_end_write(db, ok, err))
        return true;
    if (run->number)
        db_release_run(db, run->number);
    return false;
}

bool db_finish_run(struct db *db, const struct run *run, struct error *err)
{
    struct timestamp now = timestamp_of(unix_now());
    bool ok = db_begin_write(db, err) && seal(db, run->number, run, now.text, err);
    ok = db_end_write(db, ok, err);
    /* While a bare ERROR is still to be tried, a sync must not copy the run as lost. */
    if (ok || (run->verdict == VERDICT_ERROR && !run->evidence.try_count))
        db_release_run(db, run->number);
    return ok;
}

bool db_import_run(struct db *db, const struct run *run, bool *added, struct error *err)
{
    struct query *q = QUERY(db, "store:find_run", sql_text(run->id));
    int64_t number = query_next(q) ? query_int(q, 0) : 0;
    /* A run copied as lost, from a backup made in mid-test, is completed by the original. */
    bool to_seal = run->finished_at.text[0] && !(number && query_int(q, 1));
    *added = !number || to_seal;
    return query_end(q, err) && (number || insert_run(db, run, &number, err)) &&
           (!to_seal || seal(db, number, run, run->finished_at.text, err));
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
    struct timestamp now = timestamp_of(unix_now());
    struct event dated = *event;
    uuid_make(id);
    dated.id = id;
    dated.occurred_at = now.text;
    return db_import_event(db, &dated, err);
}
