#include "db/samples.h"

#include "db/engine.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { REMEMBERED = 16 };

/* The last few texts of one column. */
struct recent_texts {
    const char *items[REMEMBERED];
    size_t copies;
};

/* Most of a run's texts are those of a run shortly before it, and can share its copy. */
static const char *shared_copy(struct arena *arena, struct recent_texts *recent, const char *text)
{
    for (size_t i = 0; text && i < REMEMBERED; i++)
        if (text_equal(recent->items[i], text))
            return recent->items[i];
    return text ? recent->items[recent->copies++ % REMEMBERED] = arena_copy(arena, text) : NULL;
}

/* The rows have the columns of "samples:brief". */
static bool read_runs(struct query *q, struct arena *arena, struct run_list *runs,
                      struct error *err)
{
    struct brief_run run = {0};
    const char **texts[] = {&run.product,       &run.stage,    &run.lot,  &run.station,
                            &run.operator_name, &run.revision, &run.meter};
    struct recent_texts recent[COUNT(texts)] = {0};
    /* It grows outside the arena, which would keep every smaller copy too. */
    struct brief_run *items = NULL;
    size_t count = 0, room = 0;
    while (query_next(q)) {
        run.number = query_int(q, 0);
        run.started = query_real(q, 1);
        run.passed = query_int(q, 2);
        run.serial = query_copy(q, 3, arena);
        for (size_t i = 0; i < COUNT(texts); i++)
            *texts[i] = shared_copy(arena, &recent[i], query_text(q, 4 + (int)i));
        if (count == room) {
            room = 2 * room + 64;
            items = reallocate(items, room * sizeof *items);
        }
        items[count++] = run;
    }
    *runs = (struct run_list){arena_alloc(arena, count * sizeof *items), count};
    if (count)
        memcpy(runs->items, items, count * sizeof *items);
    free(items);
    return query_end(q, err);
}

bool db_list_runs(struct db *db, enum run_choice choice, struct arena *arena, struct run_list *runs,
                  struct error *err)
{
    static const char *const names[] = {[FIRST_RUNS] = "samples:first_runs",
                                        [FINAL_PASSES] = "samples:final_passes",
                                        [STUDY_RUNS] = "samples:study_runs",
                                        [REPEATED_RUNS] = "samples:repeated_runs"};
    return read_runs(query_start(db, names[choice], NULL, 0), arena, runs, err);
}

bool db_list_lot_stages(struct db *db, const char *stage, struct arena *arena,
                        struct lot_stage **items, size_t *count, struct error *err)
{
    struct query *q = QUERY(db, "samples:lot_stages", sql_text(stage));
    *count = 0;
    while (query_next(q))
        *ARENA_PUSH(arena, *items, *count) = (struct lot_stage){
            query_copy(q, 0, arena), query_copy(q, 1, arena), query_copy(q, 2, arena)};
    return query_end(q, err);
}

bool db_list_lot_passes(struct db *db, const struct lot_stage *lot, struct arena *arena,
                        struct run_list *runs, struct error *err)
{
    return read_runs(QUERY(db, "samples:lot_passes", sql_text(lot->product), sql_text(lot->stage),
                           sql_text(lot->lot)),
                     arena, runs, err);
}

/* The specs come sorted, so those that belong together are neighbours. */
static void relate(struct spec *spec, size_t index)
{
    const struct spec *before = index ? spec - 1 : NULL;
    bool same_family = before && text_equal(before->step, spec->step) &&
                       text_equal(before->name, spec->name) && text_equal(before->unit, spec->unit);
    spec->family = same_family ? before->family : index;
    spec->measurement =
        same_family && text_equal(before->location, spec->location) ? before->measurement : index;
    spec->is_flag = !*spec->unit && spec->limits.low == spec->limits.high;
}

bool db_load_specs(struct db *db, struct arena *arena, struct specs *specs, struct error *err)
{
    struct query *q = query_start(db, "samples:specs", NULL, 0);
    *specs = (struct specs){0};
    while (query_next(q)) {
        struct spec *spec = ARENA_PUSH(arena, specs->items, specs->count);
        *spec = (struct spec){.id = query_int(q, 0),
                              .step = query_copy(q, 1, arena),
                              .name = query_copy(q, 2, arena),
                              .location = query_copy(q, 3, arena),
                              .unit = query_copy(q, 4, arena),
                              .limits = query_limits(q, 5)};
        relate(spec, specs->count - 1);
        if ((size_t)spec->id >= specs->id_count)
            specs->id_count = (size_t)spec->id + 1;
    }
    specs->index_of_id = arena_alloc(arena, specs->id_count * sizeof *specs->index_of_id);
    for (size_t i = 0; i < specs->count; i++)
        specs->index_of_id[specs->items[i].id] = i;
    return query_end(q, err);
}

/* The parameter of {samples:listed}. */
static struct text numbers_as_json(struct run_list runs)
{
    struct text json = {0};
    text_add(&json, "[");
    for (size_t i = 0; i < runs.count; i++)
        text_printf(&json, "%s%lld", i ? "," : "", (long long)runs.items[i].number);
    text_add(&json, "]");
    return json;
}

struct sample_reader {
    const struct specs *specs;
    struct samples samples;
    size_t *place_of_spec; /* its index in `samples`; stale if that has another spec */
};

static void add_sample(struct sample_reader *reader, int64_t id, double value)
{
    struct samples *samples = &reader->samples;
    if (id < 0 || (size_t)id >= reader->specs->id_count)
        return;
    size_t index = reader->specs->index_of_id[id], *place = &reader->place_of_spec[index];
    const struct spec *spec = &reader->specs->items[index];
    struct sample *known = &samples->items[*place];
    if (spec->is_flag)
        return;
    if (*place >= samples->count || known->spec != index) {
        *place = samples->count++;
        samples->items[*place] = (struct sample){index, value, false};
        return;
    }
    known->repeated = true;
    if (known->value >= spec->limits.low && known->value <= spec->limits.high)
        known->value = value;
}

/* PostgreSQL sends a run's samples as one blob, each as a spec's id and a value. */
static void unpack_samples(struct query *q, struct sample_reader *reader)
{
    enum { ID_BYTES = 4, SAMPLE_BYTES = ID_BYTES + 8 };
    size_t length;
    const char *bytes = query_blob(q, 1, &length);
    for (size_t at = 0; at + SAMPLE_BYTES <= length; at += SAMPLE_BYTES)
        add_sample(reader, postgres_integer(bytes + at, ID_BYTES),
                   postgres_double(bytes + at + ID_BYTES));
}

bool db_each_samples(struct db *db, struct run_list runs, const struct specs *specs,
                     void (*visit)(void *context, const struct samples *samples), void *context,
                     struct error *err)
{
    struct text numbers = numbers_as_json(runs);
    struct sample_reader reader = {
        specs, .samples.items = allocate((specs->count + 1) * sizeof(struct sample)),
        .place_of_spec = allocate((specs->count + 1) * sizeof(size_t))};
    struct samples *samples = &reader.samples;
    struct query *q = QUERY(db, "samples:values", sql_text(numbers.data));
    while (query_next(q)) {
        size_t run = (size_t)query_int(q, 0) - 1;
        if (run != samples->run && samples->count) {
            visit(context, samples);
            samples->count = 0;
        }
        samples->run = run;
        if (db->postgres)
            unpack_samples(q, &reader);
        else
            add_sample(&reader, query_int(q, 1), query_real(q, 2));
    }
    if (samples->count)
        visit(context, samples);
    bool ok = query_end(q, err);
    free(samples->items);
    free(reader.place_of_spec);
    text_free(&numbers);
    return ok;
}

bool db_read_across(struct db *db, struct run_list runs, const struct spec *spec, bool repeated,
                    double *values, struct error *err)
{
    struct text numbers = numbers_as_json(runs);
    struct query *q =
        QUERY(db, "samples:across", sql_text(numbers.data), sql_int(spec->id), sql_int(repeated));
    for (size_t i = 0; i < runs.count; i++)
        values[i] = NAN;
    while (query_next(q))
        values[query_int(q, 0) - 1] = query_real(q, 1);
    bool ok = query_end(q, err);
    text_free(&numbers);
    return ok;
}

bool db_read_uncertainties(struct db *db, struct run_list runs, const struct specs *specs,
                           double *by_spec, struct error *err)
{
    struct brief_run few[32];
    struct run_list sample = {few, runs.count < COUNT(few) ? runs.count : COUNT(few)};
    for (size_t i = 0; i < sample.count; i++)
        few[i] = runs.items[i * runs.count / sample.count];
    struct text numbers = numbers_as_json(sample);
    struct query *q = QUERY(db, "samples:uncertainties", sql_text(numbers.data));
    while (query_next(q))
        by_spec[specs->index_of_id[query_int(q, 0)]] = query_real(q, 1);
    bool ok = query_end(q, err);
    text_free(&numbers);
    return ok;
}

bool db_each_trim(struct db *db, struct run_list runs,
                  void (*visit)(void *context, const struct trim *trim), void *context,
                  struct error *err)
{
    struct text numbers = numbers_as_json(runs);
    struct query *q = QUERY(db, "samples:trims", sql_text(numbers.data));
    while (query_next(q))
        visit(context, &(struct trim){.register_name = query_text(q, 0),
                                      .code = (unsigned)query_int(q, 1),
                                      .target = query_real(q, 2),
                                      .before = query_real(q, 3),
                                      .after = query_real(q, 4)});
    bool ok = query_end(q, err);
    text_free(&numbers);
    return ok;
}
