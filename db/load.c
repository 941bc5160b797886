/* Reading a stored run back. */
#include "db/connection.h"

#include "db/json.h"

#include <math.h>
#include <string.h>

const struct layout *db_load_layout(struct db *db, int64_t layout_id, struct arena *arena,
                                    struct error *err)
{
    struct query *q = QUERY(db, "load:layout", sql_int(layout_id));
    const struct layout *layout = query_next(q) ? layout_from_json(query_text(q, 0), arena) : NULL;
    if (query_end(q, err) && !layout)
        fail(err, BLAME_STATION, "%s: layout %lld is missing or damaged", db->path,
             (long long)layout_id);
    return layout;
}

/* Gives the layout's id. */
static int64_t read_run(struct query *q, struct run *run)
{
    struct arena *arena = &run->evidence.arena;
    const char **texts[] = {
        &run->serial,          &run->product,     &run->stage,           &run->station,
        &run->operator_name,   &run->lot,         &run->purpose,         &run->recipe,
        &run->recipe_revision, &run->recipe_hash, &run->software,        &run->controller,
        &run->meter,           &run->reason,      &run->calibration_due, &run->route,
        &run->clock_doubt,     &run->answers,     &run->bench_figures};
    int column = 0;
    query_fill(q, column++, run->id, sizeof run->id);
    for (size_t i = 0; i < COUNT(texts); i++)
        *texts[i] = query_copy(q, column++, arena);
    const char *source = query_blob(q, column++, &run->recipe_source_length);
    run->recipe_source = memcpy(arena_alloc(arena, run->recipe_source_length + 1), source,
                                run->recipe_source_length);
    run->attempt = (unsigned)query_int(q, column++);
    run->sequence = (unsigned)query_int(q, column++);
    run->tick = query_int(q, column++);
    query_fill(q, column++, run->started_at.text, sizeof run->started_at.text);
    query_fill(q, column++, run->finished_at.text, sizeof run->finished_at.text);
    run->verdict = verdict_named(query_text(q, column++));
    run->bench_seconds = query_real(q, column++);
    return query_int(q, column);
}

static bool load_tries(struct db *db, int64_t run, struct evidence *to, struct error *err)
{
    struct query *q = QUERY(db, "load:tries", sql_int(run));
    while (query_next(q))
        *ARENA_PUSH(&to->arena, to->tries, to->try_count) =
            (struct step_try){.step = query_copy(q, 0, &to->arena),
                              .number = (unsigned)query_int(q, 1),
                              .verdict = verdict_named(query_text(q, 2)),
                              .seconds = query_real(q, 3)};
    return query_end(q, err);
}

static bool load_results(struct db *db, int64_t run, struct evidence *to, struct error *err)
{
    struct query *q = QUERY(db, "load:results", sql_int(run));
    while (query_next(q)) {
        struct result *result = ARENA_PUSH(&to->arena, to->results, to->result_count);
        *result = (struct result){.step = query_copy(q, 0, &to->arena),
                                  .name = query_copy(q, 1, &to->arena),
                                  .location = query_copy(q, 2, &to->arena),
                                  .unit = query_copy(q, 3, &to->arena),
                                  .limits = query_limits(q, 4),
                                  .guard_band = query_real(q, 6),
                                  .try_number = (unsigned)query_int(q, 7),
                                  .retried = query_int(q, 8),
                                  .value = query_real(q, 10),
                                  .uncertainty = query_real(q, 11)};
        if (!query_is_null(q, 9))
            result->verdict = query_int(q, 9) ? VERDICT_PASS : VERDICT_FAIL;
        if (isfinite(result->uncertainty)) {
            result->limits.low += result->guard_band * result->uncertainty;
            result->limits.high -= result->guard_band * result->uncertainty;
        }
    }
    return query_end(q, err);
}

static bool load_findings(struct db *db, int64_t run, struct evidence *to, struct error *err)
{
    struct query *q = QUERY(db, "load:findings", sql_int(run));
    bool ok = true;
    while (ok && query_next(q)) {
        struct finding *finding = ARENA_PUSH(&to->arena, to->findings, to->finding_count);
        finding->kind = query_copy(q, 0, &to->arena);
        finding->location = query_copy(q, 1, &to->arena);
        finding->message = query_copy(q, 2, &to->arena);
        struct query *causes =
            QUERY(db, "load:candidates", sql_int(run), sql_int((int64_t)to->finding_count));
        while (query_next(causes))
            *ARENA_PUSH(&to->arena, finding->candidates, finding->candidate_count) = (struct cause){
                query_copy(causes, 0, &to->arena), query_copy(causes, 1, &to->arena)};
        ok = query_end(causes, err);
    }
    return query_end(q, err) && ok;
}

void query_trims(struct query *q, struct evidence *to)
{
    while (query_next(q))
        *ARENA_PUSH(&to->arena, to->trims, to->trim_count) =
            (struct trim){.location = query_copy(q, 0, &to->arena),
                          .chip = (unsigned)query_int(q, 1),
                          .channel = (unsigned)query_int(q, 2),
                          .code = (unsigned)query_int(q, 3),
                          .target = query_real(q, 4),
                          .before = query_real(q, 5),
                          .after = query_real(q, 6),
                          .register_name = query_copy(q, 7, &to->arena),
                          .level = (unsigned)query_int(q, 8),
                          .imax = (unsigned)query_int(q, 9)};
}

static bool load_trims(struct db *db, int64_t run, struct evidence *to, struct error *err)
{
    struct query *q = QUERY(db, "load:trims", sql_int(run));
    query_trims(q, to);
    return query_end(q, err);
}

static bool load_fields(struct db *db, struct run *run, struct error *err)
{
    struct arena *arena = &run->evidence.arena;
    struct query *q = QUERY(db, "load:fields", sql_int(run->number));
    while (query_next(q))
        *ARENA_PUSH(arena, run->fields, run->field_count) =
            (struct run_field){query_copy(q, 0, arena), query_copy(q, 1, arena)};
    return query_end(q, err);
}

static bool load_parts(struct db *db, struct run *run, int64_t layout_id, struct error *err)
{
    struct evidence *to = &run->evidence;
    if (layout_id)
        run->layout = db_load_layout(db, layout_id, &to->arena, err);
    return (!layout_id || run->layout) && load_tries(db, run->number, to, err) &&
           load_results(db, run->number, to, err) && load_findings(db, run->number, to, err) &&
           load_trims(db, run->number, to, err) && load_fields(db, run, err);
}

bool db_load_run(struct db *db, int64_t number, struct run *run, struct error *err)
{
    *run = (struct run){.number = number, .simulated = db->simulated};
    /* The parts are read while this query is open, and so from the same snapshot. */
    struct query *q = QUERY(db, "load:run", sql_int(number));
    bool ok = query_next(q) ? load_parts(db, run, read_run(q, run), err)
                            : fail(err, BLAME_INPUT, "%s: there is no run number %lld", db->path,
                                   (long long)number);
    return query_end(q, err) && ok;
}
