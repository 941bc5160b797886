#include "db/quality.h"

#include "base/text.h"
#include "db/query.h"

#include <math.h>

bool db_selected_span(struct db *db, struct timestamp *first, struct timestamp *last,
                      struct error *err)
{
    struct query *q = query_start(db, "quality:span", NULL, 0);
    if (query_next(q)) {
        query_fill(q, 0, first->text, sizeof first->text);
        query_fill(q, 1, last->text, sizeof last->text);
    }
    return query_end(q, err);
}

/* Whether the column differs from what `last` holds, which it then replaces. */
static bool changed(struct query *q, int column, struct text *last)
{
    if (same(last->data, query_text(q, column)))
        return false;
    text_clear(last);
    text_add(last, query_text(q, column));
    return true;
}

bool db_each_outcome(struct db *db, void (*visit)(void *context, const struct outcome *outcome),
                     void *context, struct error *err)
{
    struct query *q = query_start(db, "quality:outcomes", NULL, 0);
    struct text serial = {0}, product = {0};
    struct outcome outcome = {0};
    while (query_next(q)) {
        bool new_serial = changed(q, 0, &serial), new_product = changed(q, 1, &product);
        outcome.board += new_serial || new_product;
        for (int i = 0; i < GROUPINGS; i++)
            outcome.groups[i] = query_text(q, 2 + i);
        outcome.verdict = verdict_named(query_text(q, 6));
        outcome.seconds = query_real(q, 7);
        outcome.first = !query_is_null(q, 8);
        outcome.finally_passed = same(query_text(q, 8), "PASS");
        visit(context, &outcome);
    }
    text_free(&serial);
    text_free(&product);
    return query_end(q, err);
}

bool db_station_errors(struct db *db, struct arena *arena, struct station_error **errors,
                       size_t *count, struct error *err)
{
    struct query *q = query_start(db, "quality:station_errors", NULL, 0);
    *count = 0;
    while (query_next(q))
        *ARENA_PUSH(arena, *errors, *count) = (struct station_error){
            query_copy(q, 0, arena), query_copy(q, 1, arena), (size_t)query_int(q, 2)};
    return query_end(q, err);
}

bool db_defects(struct db *db, struct arena *arena, struct defects *defects, struct error *err)
{
    *defects = (struct defects){0};
    struct query *q = query_start(db, "quality:defects", NULL, 0);
    while (query_next(q))
        *ARENA_PUSH(arena, defects->items, defects->count) =
            (struct defect){query_copy(q, 0, arena), query_copy(q, 1, arena),
                            query_copy(q, 2, arena), (size_t)query_int(q, 3)};
    bool ok = query_end(q, err);
    q = query_start(db, "quality:products", NULL, 0);
    while (ok && query_next(q)) {
        int64_t id = query_int(q, 1);
        const struct layout *layout = id ? db_load_layout(db, id, arena, err) : NULL;
        *ARENA_PUSH(arena, defects->products, defects->product_count) =
            (struct failed_product){query_copy(q, 0, arena), layout, (size_t)query_int(q, 2)};
        ok = layout || !id;
    }
    return query_end(q, err) && ok;
}

bool db_list_runs(struct db *db, enum run_choice choice, struct arena *arena, struct run_list *runs,
                  struct error *err)
{
    static const char *const names[] = {[FIRST_RUNS] = "quality:first_runs",
                                        [FINAL_PASSES] = "quality:final_passes",
                                        [STUDY_RUNS] = "quality:study_runs",
                                        [REPEATED_RUNS] = "quality:repeated_runs"};
    struct query *q = query_start(db, names[choice], NULL, 0);
    struct brief_run run = {0};
    const char **texts[] = {&run.serial, &run.product, &run.stage,
                            &run.lot,    &run.station, &run.operator_name};
    *runs = (struct run_list){0};
    while (query_next(q)) {
        run.number = query_int(q, 0);
        run.passed = query_int(q, 1);
        /* Most texts are the same as the last run's, and share its copy. */
        for (int i = 0; i < (int)COUNT(texts); i++)
            if (!same(*texts[i], query_text(q, 2 + i)))
                *texts[i] = query_copy(q, 2 + i, arena);
        *ARENA_PUSH(arena, runs->items, runs->count) = run;
    }
    return query_end(q, err);
}

bool db_load_specs(struct db *db, struct arena *arena, struct specs *specs, struct error *err)
{
    struct query *q = query_start(db, "quality:specs", NULL, 0);
    *specs = (struct specs){0};
    while (query_next(q)) {
        struct spec spec = {.measurement = (size_t)query_int(q, 1),
                            .step = query_copy(q, 2, arena),
                            .name = query_copy(q, 3, arena),
                            .location = query_copy(q, 4, arena),
                            .unit = query_copy(q, 5, arena),
                            .limits = query_limits(q, 6)};
        spec.is_flag = !*spec.unit && spec.limits.low == spec.limits.high;
        while (specs->count < (size_t)query_int(q, 0))
            (void)ARENA_PUSH(arena, specs->items, specs->count);
        *ARENA_PUSH(arena, specs->items, specs->count) = spec;
    }
    return query_end(q, err);
}

/* A run has at most one result of each spec. */
struct samples samples_new(struct arena *arena, const struct specs *specs)
{
    return (struct samples){.items = arena_alloc(arena, specs->count * sizeof(struct sample))};
}

bool db_read_samples(struct db *db, int64_t run, const struct specs *specs, struct samples *samples,
                     struct error *err)
{
    struct query *q = QUERY(db, "quality:samples", sql_int(run));
    samples->count = 0;
    while (samples->count < specs->count && query_next(q)) {
        size_t spec = (size_t)query_int(q, 0);
        if (spec < specs->count && !specs->items[spec].is_flag)
            samples->items[samples->count++] = (struct sample){spec, query_real(q, 1)};
    }
    return query_end(q, err);
}

bool db_read_across(struct db *db, struct run_list runs, size_t spec, double *values,
                    struct error *err)
{
    int64_t position = 0;
    for (size_t i = 0; i < runs.count; i++) {
        struct query *q = QUERY(db, "quality:sample", sql_int(runs.items[i].number),
                                sql_int((int64_t)spec), sql_int(position));
        values[i] = NAN;
        if (query_next(q)) {
            position = query_int(q, 0);
            values[i] = query_real(q, 1);
        }
        if (!query_end(q, err))
            return false;
    }
    return true;
}

bool db_each_trim(struct db *db, struct run_list runs,
                  void (*visit)(void *context, const struct trim *trim), void *context,
                  struct error *err)
{
    for (size_t i = 0; i < runs.count; i++) {
        struct query *q = QUERY(db, "quality:trims", sql_int(runs.items[i].number));
        while (query_next(q))
            visit(context, &(struct trim){.code = (unsigned)query_int(q, 0),
                                          .target = query_real(q, 1),
                                          .before = query_real(q, 2),
                                          .after = query_real(q, 3)});
        if (!query_end(q, err))
            return false;
    }
    return true;
}
