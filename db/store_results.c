#include "db/store_results.h"

#include "base/text.h"
#include "db/connection.h"

#include <stdlib.h>
#include <string.h>

enum {
    REMEMBERED_POSITIONS = 8192, /* a soak has no last position, so they wrap around */
    ROWS_A_BATCH = 16,           /* as in "store:results" */
    COLUMNS = 8,
};

/* The columns of the table `spec`. */
struct spec_key {
    const char *step, *name, *location, *unit;
    struct limits limits;
    double guard_band;
};

struct known_spec {
    int64_t id; /* 0 if the place is empty */
    struct spec_key key;
    char *texts; /* holds the key's */
};

static struct spec_key key_of(const struct result *result)
{
    return (struct spec_key){.step = result->step,
                             .name = result->name,
                             .location = result->location ? result->location : "",
                             .unit = result->unit ? result->unit : "",
                             .limits = result_specified_limits(result),
                             .guard_band = result->guard_band};
}

static bool is_same_key(const struct spec_key *a, const struct spec_key *b)
{
    return text_equal(a->step, b->step) && text_equal(a->name, b->name) &&
           text_equal(a->location, b->location) && text_equal(a->unit, b->unit) &&
           a->limits.low == b->limits.low && a->limits.high == b->limits.high &&
           a->guard_band == b->guard_band;
}

static struct known_spec *known_at(struct known_specs *known, size_t index)
{
    index %= REMEMBERED_POSITIONS;
    if (index >= known->count) {
        size_t count = 2 * index + 1;
        known->items = reallocate(known->items, count * sizeof *known->items);
        while (known->count < count)
            known->items[known->count++] = (struct known_spec){0};
    }
    return &known->items[index];
}

static void remember(struct known_spec *known, int64_t id, struct spec_key key)
{
    const char **texts[] = {&key.step, &key.name, &key.location, &key.unit};
    size_t size = 0;
    for (size_t i = 0; i < COUNT(texts); i++)
        size += strlen(*texts[i]) + 1;
    char *copies = reallocate(known->texts, size), *next = copies;
    for (size_t i = 0; i < COUNT(texts); i++) {
        size_t bytes = strlen(*texts[i]) + 1;
        *texts[i] = memcpy(next, *texts[i], bytes);
        next += bytes;
    }
    *known = (struct known_spec){id, key, copies};
}

void db_forget_specs(struct db *db)
{
    for (size_t i = 0; i < db->known_specs.count; i++)
        free(db->known_specs.items[i].texts);
    free(db->known_specs.items);
    db->known_specs = (struct known_specs){0};
}

static bool find_or_add_spec(struct db *db, size_t index, const struct result *result, int64_t *id,
                             struct error *err)
{
    struct spec_key key = key_of(result);
    struct known_spec *known = known_at(&db->known_specs, index);
    if (known->id && is_same_key(&known->key, &key)) {
        *id = known->id;
        return true;
    }
    const struct sql_value values[] = {sql_text(key.step),       sql_text(key.name),
                                       sql_text(key.location),   sql_text(key.unit),
                                       sql_real(key.limits.low), sql_real(key.limits.high),
                                       sql_real(key.guard_band)};
    if (!db_find_or_add(db, "store:find_spec", COUNT(values), "store:spec", values, COUNT(values),
                        id, err))
        return false;
    remember(known, *id, key);
    return true;
}

static bool fill_row(struct db *db, int64_t run, size_t index, const struct result *result,
                     struct sql_value row[static COLUMNS], struct error *err)
{
    int64_t spec;
    if (!find_or_add_spec(db, index, result, &spec, err))
        return false;
    bool passed = result->verdict == VERDICT_PASS;
    bool judged = passed || result->verdict == VERDICT_FAIL;
    const struct sql_value values[COLUMNS] = {sql_int(run),
                                              sql_int((int64_t)index + 1),
                                              sql_int(spec),
                                              sql_int(result->try_number),
                                              sql_int(result->retried),
                                              judged ? sql_int(passed) : sql_text(NULL),
                                              sql_real(result->value),
                                              sql_real(result->uncertainty)};
    memcpy(row, values, sizeof values);
    return true;
}

bool db_store_results(struct db *db, int64_t run, size_t earlier, const struct result *results,
                      size_t count, struct error *err)
{
    struct sql_value values[ROWS_A_BATCH * COLUMNS];
    for (size_t done = 0; done < count;) {
        size_t rows = count - done >= ROWS_A_BATCH ? ROWS_A_BATCH : 1;
        for (size_t row = 0; row < rows; row++, done++)
            if (!fill_row(db, run, earlier + done, &results[done], &values[row * COLUMNS], err))
                return false;
        if (!query_execute(db, rows == 1 ? "store:result" : "store:results", values, rows * COLUMNS,
                           err))
            return false;
    }
    return true;
}
