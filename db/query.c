#include "db/connection.h"

#include "base/embedded.h"
#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

extern const struct embedded sql_files[];

/* Prepared once, and kept until the database is closed. */
struct query {
    struct query *next;
    struct db *db;
    const char *name;
    sqlite3_stmt *statement;
    bool in_use, done, failed;
    struct error error;
};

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

struct sql_value sql_blob(const char *bytes, size_t length)
{
    return (struct sql_value){
        .type = SQL_BLOB, .bytes = bytes ? bytes : "", .number = (int64_t)length};
}

char *sql_named(const char *name)
{
    char file[80], heading[80];
    const char *section = strchr(name, ':');
    snprintf(file, sizeof file, "%.*s.sql", (int)strcspn(name, ":"), name);
    const char *start = embedded_text(sql_files, file), *end = NULL;
    if (start && section) {
        snprintf(heading, sizeof heading, "-- name: %s\n", section + 1);
        start = strstr(start, heading);
        end = start ? strstr(start, "\n-- name: ") : NULL;
    }
    if (!start)
        return NULL;
    size_t length = end ? (size_t)(end - start) : strlen(start);
    return memcpy(allocate(length + 1), start, length);
}

static char *need_sql(const char *name, struct error *err)
{
    char *sql = sql_named(name);
    if (!sql)
        fail(err, BLAME_STATION, "this build lacks the SQL named %s", name);
    return sql;
}

bool query_script(struct db *db, const char *name, struct error *err)
{
    char *sql = need_sql(name, err);
    bool ok =
        sql && (sqlite3_exec(db->sqlite, sql, NULL, NULL, NULL) == SQLITE_OK || db_fail(db, err));
    free(sql);
    return ok;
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

static bool prepare(struct query *query)
{
    char *sql = need_sql(query->name, &query->error);
    bool ok = sql && (sqlite3_prepare_v3(query->db->sqlite, sql, -1, SQLITE_PREPARE_PERSISTENT,
                                         &query->statement, NULL) == SQLITE_OK ||
                      db_fail(query->db, &query->error));
    free(sql);
    return ok;
}

static int bind(sqlite3_stmt *statement, int index, const struct sql_value *value)
{
    switch (value->type) {
    case SQL_INT:
        return sqlite3_bind_int64(statement, index, value->number);
    case SQL_REAL:
        return sqlite3_bind_double(statement, index, value->real);
    case SQL_TEXT:
        return sqlite3_bind_text(statement, index, value->bytes, -1, SQLITE_STATIC);
    case SQL_BLOB:
        return sqlite3_bind_blob(statement, index, value->bytes, (int)value->number, SQLITE_STATIC);
    default:
        return sqlite3_bind_null(statement, index);
    }
}

struct query *query_start(struct db *db, const char *name, const struct sql_value *values,
                          size_t count)
{
    struct query *query = idle_query(db, name);
    bool ok = query->statement || prepare(query);
    if (ok && sqlite3_bind_parameter_count(query->statement) != (int)count)
        ok = fail(&query->error, BLAME_STATION, "the SQL named %s does not take %zu values", name,
                  count);
    for (size_t i = 0; ok && i < count; i++)
        ok = bind(query->statement, (int)i + 1, &values[i]) == SQLITE_OK ||
             db_fail(db, &query->error);
    query->in_use = true;
    query->failed = query->done = !ok;
    return query;
}

bool query_next(struct query *query)
{
    if (query->done)
        return false;
    int status = sqlite3_step(query->statement);
    query->done = status != SQLITE_ROW;
    query->failed = query->done && status != SQLITE_DONE;
    if (query->failed)
        db_fail(query->db, &query->error);
    return !query->done;
}

bool query_end(struct query *query, struct error *err)
{
    sqlite3_reset(query->statement);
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

void db_free_queries(struct db *db)
{
    while (db->queries) {
        struct query *query = db->queries;
        db->queries = query->next;
        sqlite3_finalize(query->statement);
        free(query);
    }
}

bool query_is_null(struct query *query, int column)
{
    return sqlite3_column_type(query->statement, column) == SQLITE_NULL;
}

int64_t query_int(struct query *query, int column)
{
    return sqlite3_column_int64(query->statement, column);
}

double query_real(struct query *query, int column)
{
    return query_is_null(query, column) ? NAN : sqlite3_column_double(query->statement, column);
}

struct limits query_limits(struct query *query, int low_column)
{
    double low = query_real(query, low_column), high = query_real(query, low_column + 1);
    return (struct limits){isnan(low) ? -INFINITY : low, isnan(high) ? INFINITY : high};
}

const char *query_text(struct query *query, int column)
{
    return (const char *)sqlite3_column_text(query->statement, column);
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
    const char *bytes = sqlite3_column_blob(query->statement, column);
    *length = (size_t)sqlite3_column_bytes(query->statement, column);
    return bytes ? bytes : "";
}
