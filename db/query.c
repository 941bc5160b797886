#include "db/engine.h"

#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct sql_value sql_int(int64_t number)
{
    return (struct sql_value){.type = SQL_INT, .number = number};
}

struct sql_value sql_real(double number)
{
    return (struct sql_value){.type = isfinite(number) ? SQL_REAL : SQL_NULL, .real = number};
}

struct sql_value sql_text(const char *text)
{
    return (struct sql_value){.type = text ? SQL_TEXT : SQL_NULL, .bytes = text};
}

struct sql_value sql_time(const char *iso_8601)
{
    return (struct sql_value){.type = SQL_TIME, .bytes = iso_8601};
}

struct sql_value sql_blob(const char *bytes, size_t length)
{
    return (struct sql_value){
        .type = SQL_BLOB, .bytes = bytes ? bytes : "", .number = (int64_t)length};
}

static const struct engine *engine_of(const struct query *query)
{
    return query->db->postgres ? &postgres_engine : &sqlite_engine;
}

static struct query *idle_query(struct db *db, const char *name)
{
    for (struct query *query = db->queries; query; query = query->next)
        if (query->name == name && !query->in_use)
            return query;
    struct query *query = allocate(sizeof *query);
    *query = (struct query){.next = db->queries, .db = db, .name = name};
    db->queries = query;
    return query;
}

/* The statement's own values and then the selection's, to be freed. Adds to `*count`. */
static struct sql_value *with_selection(const struct selection *selection,
                                        const struct sql_value *own, size_t *count)
{
    struct sql_value *all = allocate((*count + selection->value_count + 1) * sizeof *all);
    for (size_t i = 0; i < *count; i++)
        all[i] = own[i];
    for (size_t i = 0; i < selection->value_count; i++)
        all[(*count)++] = selection->values[i];
    return all;
}

struct query *query_start(struct db *db, const char *name, const struct sql_value *values,
                          size_t count)
{
    struct query *query = idle_query(db, name);
    struct text sql = {0};
    struct sql_value *joined = NULL;
    query->in_use = true;
    query->failed = !query->statement &&
                    !sql_compose(db, name, count, &sql, &query->reads_selection, &query->error);
    if (!query->failed && query->reads_selection)
        values = joined = with_selection(db->selection, values, &count);
    if (!query->failed && !query->statement)
        engine_of(query)->prepare(query, text_string(&sql), values, count);
    if (!query->failed)
        engine_of(query)->start(query, values, count);
    query->done = query->failed;
    free(joined);
    text_free(&sql);
    return query;
}

bool query_next(struct query *query)
{
    query->done = query->done || !engine_of(query)->next(query);
    return !query->done;
}

bool query_end(struct query *query, struct error *err)
{
    if (query->statement)
        engine_of(query)->end(query);
    query->in_use = false;
    if (query->failed)
        *err = query->error;
    return db_check_unchanged(query->db, err) && !query->failed;
}

bool query_execute(struct db *db, const char *name, const struct sql_value *values, size_t count,
                   struct error *err)
{
    struct query *query = query_start(db, name, values, count);
    while (query_next(query))
        continue;
    return query_end(query, err);
}

static void unprepare(struct query *query)
{
    if (query->statement)
        engine_of(query)->free(query);
    query->statement = NULL;
}

void db_forget_selection(struct db *db)
{
    for (struct query *query = db->queries; query; query = query->next)
        if (query->reads_selection)
            unprepare(query);
    free(db->selection);
    db->selection = NULL;
}

void db_free_queries(struct db *db)
{
    db_forget_selection(db);
    while (db->queries) {
        struct query *query = db->queries;
        db->queries = query->next;
        unprepare(query);
        free(query);
    }
}

bool query_is_null(struct query *query, int column)
{
    return engine_of(query)->is_null(query, column);
}

int64_t query_int(struct query *query, int column)
{
    return engine_of(query)->integer(query, column);
}

double query_real(struct query *query, int column)
{
    return engine_of(query)->real(query, column);
}

struct limits query_limits(struct query *query, int low_column)
{
    double low = query_real(query, low_column), high = query_real(query, low_column + 1);
    return (struct limits){isnan(low) ? -INFINITY : low, isnan(high) ? INFINITY : high};
}

const char *query_text(struct query *query, int column)
{
    return engine_of(query)->text(query, column);
}

const char *query_copy(struct query *query, int column, struct arena *to)
{
    return arena_copy(to, query_text(query, column));
}

void query_fill(struct query *query, int column, char *to, size_t size)
{
    snprintf(to, size, "%s", query_is_null(query, column) ? "" : query_text(query, column));
    utf8_mend(to); /* it may have been cut short */
}

const char *query_blob(struct query *query, int column, size_t *length)
{
    const char *bytes = engine_of(query)->blob(query, column, length);
    return bytes ? bytes : "";
}
