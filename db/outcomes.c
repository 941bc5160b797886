#include "db/outcomes.h"

#include "db/query.h"

/* Whether the column differs from what `last` holds, which it then replaces. */
static bool changed(struct query *q, int column, struct text *last)
{
    if (text_equal(last->data, query_text(q, column)))
        return false;
    text_clear(last);
    text_add(last, query_text(q, column));
    return true;
}

/* From the third column of "outcomes:all" on. */
static void read_outcome(struct query *q, struct outcome *outcome)
{
    const char **texts[] = {&outcome->lot, &outcome->station, &outcome->recipe,
                            &outcome->operator_name, &outcome->revision};
    int column = 2;
    outcome->quarter_hour = query_int(q, column++);
    for (size_t i = 0; i < COUNT(texts); i++)
        *texts[i] = query_text(q, column++);
    outcome->verdict = verdict_named(query_text(q, column++));
    const char *first_verdict = query_text(q, column++);
    outcome->first = !first_verdict;
    outcome->first_passed =
        first_verdict ? text_equal(first_verdict, "PASS") : outcome->verdict == VERDICT_PASS;
    outcome->incomplete = query_int(q, column++);
    outcome->costs_yield = query_int(q, column++);
    outcome->runs = (size_t)query_int(q, column++);
    outcome->timed_runs = (size_t)query_int(q, column++);
    outcome->seconds = query_real(q, column++);
    outcome->longest_seconds = query_real(q, column);
}

bool db_each_outcome(struct db *db, const char *stage,
                     void (*visit)(void *context, const struct outcome *outcome), void *context,
                     struct error *err)
{
    struct query *q = QUERY(db, "outcomes:all", sql_text(stage));
    struct text serial = {0}, product = {0};
    size_t boards = 0;
    while (query_next(q)) {
        struct outcome outcome = {0};
        if (!query_is_null(q, 0)) {
            bool new_serial = changed(q, 0, &serial), new_product = changed(q, 1, &product);
            boards += new_serial || new_product;
            outcome.board = boards;
        }
        read_outcome(q, &outcome);
        visit(context, &outcome);
    }
    text_free(&serial);
    text_free(&product);
    return query_end(q, err);
}

bool db_step_outcomes(struct db *db, struct arena *arena, struct step_outcome **steps,
                      size_t *count, struct error *err)
{
    struct query *q = query_start(db, "outcomes:steps", NULL, 0);
    *count = 0;
    while (query_next(q))
        *ARENA_PUSH(arena, *steps, *count) =
            (struct step_outcome){.product = query_copy(q, 0, arena),
                                  .stage = query_copy(q, 1, arena),
                                  .step = query_copy(q, 2, arena),
                                  .runs = (size_t)query_int(q, 3),
                                  .failures = (size_t)query_int(q, 4),
                                  .retries = (size_t)query_int(q, 5),
                                  .seconds = query_real(q, 6)};
    return query_end(q, err);
}

bool db_station_errors(struct db *db, struct arena *arena, struct station_error **errors,
                       size_t *count, struct error *err)
{
    struct query *q = query_start(db, "outcomes:station_errors", NULL, 0);
    *count = 0;
    while (query_next(q))
        *ARENA_PUSH(arena, *errors, *count) = (struct station_error){
            query_copy(q, 0, arena), query_copy(q, 1, arena), (size_t)query_int(q, 2)};
    return query_end(q, err);
}

bool db_defects(struct db *db, struct arena *arena, struct defects *defects, struct error *err)
{
    *defects = (struct defects){0};
    struct query *q = query_start(db, "outcomes:defects", NULL, 0);
    while (query_next(q))
        *ARENA_PUSH(arena, defects->items, defects->count) =
            (struct defect){query_copy(q, 0, arena), query_copy(q, 1, arena),
                            query_copy(q, 2, arena), (size_t)query_int(q, 3)};
    if (!query_end(q, err))
        return false;
    bool ok = true;
    q = query_start(db, "outcomes:failed_products", NULL, 0);
    while (ok && query_next(q)) {
        int64_t id = query_int(q, 1);
        const struct layout *layout = id ? db_load_layout(db, id, arena, err) : NULL;
        *ARENA_PUSH(arena, defects->products, defects->product_count) =
            (struct failed_product){query_copy(q, 0, arena), layout, (size_t)query_int(q, 2)};
        ok = layout || !id;
    }
    return query_end(q, err) && ok;
}
