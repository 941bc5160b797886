#include "db/engine.h"

#include <math.h>

static void give_up(struct query *query)
{
    query->failed = true;
    db_fail(query->db, &query->error);
}

static void prepare(struct query *query, const char *sql, const struct sql_value *values,
                    size_t count)
{
    (void)values, (void)count;
    sqlite3_stmt *statement = NULL;
    if (sqlite3_prepare_v3(query->db->sqlite, sql, -1, SQLITE_PREPARE_PERSISTENT, &statement,
                           NULL) != SQLITE_OK)
        give_up(query);
    query->statement = statement;
}

static int bind(sqlite3_stmt *statement, int index, const struct sql_value *value)
{
    switch (value->type) {
    case SQL_INT:
        return sqlite3_bind_int64(statement, index, value->number);
    case SQL_REAL:
        return sqlite3_bind_double(statement, index, value->real);
    case SQL_TEXT:
    case SQL_TIME:
        return sqlite3_bind_text(statement, index, value->bytes, -1, SQLITE_STATIC);
    case SQL_BLOB:
        return sqlite3_bind_blob(statement, index, value->bytes, (int)value->number, SQLITE_STATIC);
    default:
        return sqlite3_bind_null(statement, index);
    }
}

static void start(struct query *query, const struct sql_value *values, size_t count)
{
    if (sqlite3_bind_parameter_count(query->statement) != (int)count) {
        query->failed = true;
        fail(&query->error, BLAME_STATION, "the SQL named %s does not take %zu values", query->name,
             count);
    }
    for (size_t i = 0; !query->failed && i < count; i++)
        if (bind(query->statement, (int)i + 1, &values[i]) != SQLITE_OK)
            give_up(query);
}

static bool next(struct query *query)
{
    int status = sqlite3_step(query->statement);
    if (status != SQLITE_ROW && status != SQLITE_DONE)
        give_up(query);
    return status == SQLITE_ROW;
}

static void end(struct query *query)
{
    sqlite3_reset(query->statement);
}

static void free_statement(struct query *query)
{
    sqlite3_finalize(query->statement);
}

static bool script(struct db *db, const char *sql, struct error *err)
{
    return sqlite3_exec(db->sqlite, sql, NULL, NULL, NULL) == SQLITE_OK || db_fail(db, err);
}

static bool is_null(struct query *query, int column)
{
    return sqlite3_column_type(query->statement, column) == SQLITE_NULL;
}

static int64_t integer(struct query *query, int column)
{
    return sqlite3_column_int64(query->statement, column);
}

static double real(struct query *query, int column)
{
    return is_null(query, column) ? NAN : sqlite3_column_double(query->statement, column);
}

static const char *text(struct query *query, int column)
{
    return (const char *)sqlite3_column_text(query->statement, column);
}

static const char *blob(struct query *query, int column, size_t *length)
{
    const char *bytes = sqlite3_column_blob(query->statement, column);
    *length = (size_t)sqlite3_column_bytes(query->statement, column);
    return bytes;
}

const struct engine sqlite_engine = {.prepare = prepare,
                                     .start = start,
                                     .next = next,
                                     .end = end,
                                     .free = free_statement,
                                     .script = script,
                                     .is_null = is_null,
                                     .integer = integer,
                                     .real = real,
                                     .text = text,
                                     .blob = blob};
