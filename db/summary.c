#include "db/summary.h"

#include "base/json.h"
#include "db/connection.h"

static void add_trim(struct text *out, const struct trim *trim)
{
    const double numbers[] = {trim->chip,   trim->channel, trim->code,
                              trim->target, trim->before,  trim->after};
    json_open(out, NULL, "[");
    json_string(out, NULL, trim->location);
    for (size_t i = 0; i < COUNT(numbers); i++)
        json_number(out, NULL, numbers[i]);
    json_string(out, NULL, trim->register_name);
    json_number(out, NULL, trim->level);
    json_number(out, NULL, trim->imax);
    text_add(out, "]");
}

bool db_add_summary(struct db *db, const struct run *run, struct error *err)
{
    const struct evidence *evidence = &run->evidence;
    struct text json = {0};
    text_add(&json, "{");
    json_open(&json, "findings", "[");
    for (size_t i = 0; i < evidence->finding_count; i++) {
        json_open(&json, NULL, "[");
        json_string(&json, NULL, evidence->findings[i].kind);
        json_string(&json, NULL, evidence->findings[i].location);
        json_string(&json, NULL, evidence->findings[i].message);
        text_add(&json, "]");
    }
    text_add(&json, "]");
    json_open(&json, "trims", "[");
    for (size_t i = 0; run->verdict == VERDICT_PASS && i < evidence->trim_count; i++)
        add_trim(&json, &evidence->trims[i]);
    text_add(&json, "]}");
    bool ok = EXECUTE(db, "summary:insert", err, sql_text(run->id), sql_text(json.data));
    text_free(&json);
    return ok;
}

static void read_entry(struct query *q, struct run *run)
{
    struct arena *arena = &run->evidence.arena;
    const char **texts[] = {&run->serial,  &run->product, &run->stage,
                            &run->purpose, &run->station, &run->lot};
    int column = 1;
    for (size_t i = 0; i < COUNT(texts); i++)
        *texts[i] = query_copy(q, column++, arena);
    query_fill(q, column++, run->id, sizeof run->id);
    query_fill(q, column++, run->started_at.text, sizeof run->started_at.text);
    run->verdict = verdict_named(query_text(q, column));
}

static bool load_findings(struct db *db, struct run *run, struct error *err)
{
    struct evidence *to = &run->evidence;
    struct query *q = QUERY(db, "summary:findings", sql_text(run->id));
    while (query_next(q))
        *ARENA_PUSH(&to->arena, to->findings, to->finding_count) =
            (struct finding){.kind = query_copy(q, 0, &to->arena),
                             .location = query_copy(q, 1, &to->arena),
                             .message = query_copy(q, 2, &to->arena)};
    return query_end(q, err);
}

static bool load_trims(struct db *db, struct run *run, struct error *err)
{
    struct query *q = QUERY(db, "summary:trims", sql_text(run->id));
    query_trims(q, &run->evidence);
    return query_end(q, err);
}

bool db_load_run_or_summary(struct db *db, const char *run_id, struct run *run, struct error *err)
{
    *run = (struct run){.simulated = db->simulated};
    struct query *q = QUERY(db, "summary:entry", sql_text(run_id));
    bool found = query_next(q);
    int64_t number = found ? query_int(q, 0) : 0;
    if (found && !number)
        read_entry(q, run);
    if (!query_end(q, err))
        return false;
    if (!found)
        return fail(err, BLAME_INPUT, "%s: there is no run %s", db->path, run_id);
    if (number)
        return db_load_run(db, number, run, err);
    return load_findings(db, run, err) && load_trims(db, run, err);
}
