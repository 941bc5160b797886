/*
 * Rows arrive one at a time, so that memory does not grow with a result. A connection carries one
 * result at once, though: when a query starts inside another, the rest of the outer one's rows are
 * taken in first. Results are binary, which is exact, and the same whatever the server's settings.
 */
#include "db/engine.h"

#include "base/text.h"
#include "db/postgres.h"

#include <endian.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* From the catalogue pg_type, where they never change. */
enum type {
    TYPE_BOOL = 16,
    TYPE_BYTEA = 17,
    TYPE_INT8 = 20,
    TYPE_INT2 = 21,
    TYPE_INT4 = 23,
    TYPE_TEXT = 25,
    TYPE_FLOAT8 = 701,
    TYPE_DATE = 1082,
    TYPE_TIMESTAMPTZ = 1184,
    TYPE_NUMERIC = 1700,
};
enum { FORMAT_TEXT, FORMAT_BINARY };
enum { MOST_COLUMNS = 64, SECONDS_A_DAY = 86400 };
static const double epoch_unix_s = 946684800; /* PostgreSQL counts from the year 2000 */

struct statement {
    char name[24];
    PGresult *rows;                       /* received so far, from the current one on; or NULL */
    int row;                              /* the current one */
    struct timestamp texts[MOST_COLUMNS]; /* room for numbers and times read as text */
};

static void give_up(struct query *query, const PGresult *result)
{
    if (!query->failed)
        postgres_fail(query->db->postgres, result, &query->error);
    query->failed = true;
}

/* The query's next row, or NULL once all have come and the connection is free. */
static PGresult *receive_row(struct query *query)
{
    struct postgres *server = query->db->postgres;
    while (server->receiving == query) {
        PGresult *result = PQgetResult(server->connection);
        ExecStatusType status = PQresultStatus(result);
        if (!result)
            server->receiving = NULL;
        else if (status == PGRES_SINGLE_TUPLE)
            return result;
        else if (status != PGRES_TUPLES_OK && status != PGRES_COMMAND_OK)
            give_up(query, result);
        PQclear(result);
    }
    return NULL;
}

static void keep_row(struct query *query, PGresult *row)
{
    struct statement *statement = query->statement;
    if (!statement->rows) {
        statement->rows = row;
        statement->row = -1;
        return;
    }
    int added = PQntuples(statement->rows);
    for (int column = 0; column < PQnfields(row); column++) {
        int length = PQgetisnull(row, 0, column) ? -1 : PQgetlength(row, 0, column);
        if (!PQsetvalue(statement->rows, added, column, PQgetvalue(row, 0, column), length))
            abort(); /* out of memory, as in allocate */
    }
    PQclear(row);
}

static void free_connection(struct postgres *server)
{
    struct query *outer = server->receiving;
    for (PGresult *row; outer && (row = receive_row(outer));)
        keep_row(outer, row);
}

static void prepare(struct query *query, const char *sql, const struct sql_value *values,
                    size_t count)
{
    static const Oid types[] = {
        [SQL_NULL] = TYPE_TEXT, [SQL_INT] = TYPE_INT8,         [SQL_REAL] = TYPE_FLOAT8,
        [SQL_TEXT] = TYPE_TEXT, [SQL_TIME] = TYPE_TIMESTAMPTZ, [SQL_BLOB] = TYPE_BYTEA};
    struct postgres *server = query->db->postgres;
    struct statement *statement = allocate(sizeof *statement);
    Oid *parameters = allocate((count + 1) * sizeof *parameters);
    for (size_t i = 0; i < count; i++)
        parameters[i] = types[values[i].type];
    snprintf(statement->name, sizeof statement->name, "ledstation%u", ++server->statements);
    free_connection(server);
    PGresult *result = PQprepare(server->connection, statement->name, sql, (int)count, parameters);
    if (PQresultStatus(result) == PGRES_COMMAND_OK) {
        query->statement = statement;
    } else {
        give_up(query, result);
        free(statement);
    }
    PQclear(result);
    free(parameters);
}

static void start(struct query *query, const struct sql_value *values, size_t count)
{
    struct postgres *server = query->db->postgres;
    const struct statement *statement = query->statement;
    struct arena arena = {0};
    const char **texts = arena_alloc(&arena, count * sizeof *texts);
    int *lengths = arena_alloc(&arena, count * sizeof *lengths);
    int *formats = arena_alloc(&arena, count * sizeof *formats);
    for (size_t i = 0; i < count; i++) {
        const struct sql_value *value = &values[i];
        texts[i] = value->bytes;
        if (value->type == SQL_INT)
            texts[i] = arena_printf(&arena, "%lld", (long long)value->number);
        if (value->type == SQL_REAL)
            texts[i] = arena_printf(&arena, "%.17g", value->real);
        formats[i] = value->type == SQL_BLOB ? FORMAT_BINARY : FORMAT_TEXT;
        lengths[i] = value->type == SQL_BLOB ? (int)value->number : 0;
    }
    free_connection(server);
    if (PQsendQueryPrepared(server->connection, statement->name, (int)count, texts, lengths,
                            formats, FORMAT_BINARY)) {
        PQsetSingleRowMode(server->connection);
        server->receiving = query;
    } else {
        give_up(query, NULL);
    }
    arena_free(&arena);
}

static bool next(struct query *query)
{
    struct statement *statement = query->statement;
    if (statement->rows && statement->row + 1 < PQntuples(statement->rows)) {
        statement->row++;
        return !query->failed;
    }
    PQclear(statement->rows);
    statement->rows = receive_row(query);
    statement->row = 0;
    return statement->rows;
}

static void end(struct query *query)
{
    struct statement *statement = query->statement;
    do
        PQclear(statement->rows);
    while ((statement->rows = receive_row(query)));
}

/* The server's prepared statement stays until the connection ends. */
static void free_statement(struct query *query)
{
    free(query->statement);
}

static bool script(struct db *db, const char *sql, struct error *err)
{
    free_connection(db->postgres);
    PGresult *result = PQexec(db->postgres->connection, sql);
    ExecStatusType status = PQresultStatus(result);
    bool ok = status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK ||
              postgres_fail(db->postgres, result, err);
    PQclear(result);
    return ok;
}

static bool is_null(struct query *query, int column)
{
    const struct statement *statement = query->statement;
    return PQgetisnull(statement->rows, statement->row, column);
}

static const char *blob(struct query *query, int column, size_t *length)
{
    const struct statement *statement = query->statement;
    *length = (size_t)PQgetlength(statement->rows, statement->row, column);
    return PQgetvalue(statement->rows, statement->row, column);
}

static Oid type_of(const struct query *query, int column)
{
    return PQftype(((const struct statement *)query->statement)->rows, column);
}

int64_t postgres_integer(const char *bytes, size_t length)
{
    uint64_t bits = length && bytes[0] & 0x80 ? UINT64_MAX : 0;
    for (size_t i = 0; i < length; i++)
        bits = bits << 8 | (unsigned char)bytes[i];
    return (int64_t)bits;
}

double postgres_double(const char *bytes)
{
    uint64_t bits;
    double number;
    memcpy(&bits, bytes, sizeof bits);
    bits = be64toh(bits);
    memcpy(&number, &bits, sizeof number);
    return number;
}

/* In 16-bit words: the number of digits, the first's power, the sign, the scale, and the digits. */
static double numeric_value(const char *bytes)
{
    enum { BASE = 10000, NEGATIVE = 0x4000, HEADER_BYTES = 8 };
    int64_t digits = postgres_integer(bytes, 2), power = postgres_integer(bytes + 2, 2);
    double value = 0;
    for (int64_t i = 0; i < digits; i++)
        value += (double)postgres_integer(bytes + HEADER_BYTES + 2 * i, 2) *
                 pow(BASE, (double)(power - i));
    return postgres_integer(bytes + 4, 2) == NEGATIVE ? -value : value;
}

static double real(struct query *query, int column)
{
    size_t length;
    const char *bytes = blob(query, column, &length);
    if (is_null(query, column))
        return NAN;
    if (type_of(query, column) == TYPE_FLOAT8)
        return postgres_double(bytes);
    if (type_of(query, column) == TYPE_NUMERIC)
        return numeric_value(bytes);
    return (double)postgres_integer(bytes, length);
}

static int64_t integer(struct query *query, int column)
{
    size_t length;
    const char *bytes = blob(query, column, &length);
    Oid type = type_of(query, column);
    if (length && (type == TYPE_FLOAT8 || type == TYPE_NUMERIC))
        return (int64_t)real(query, column);
    return postgres_integer(bytes, length);
}

/* Times and dates come out as SQLite holds them. */
static const char *text(struct query *query, int column)
{
    struct timestamp *room = &((struct statement *)query->statement)->texts[column % MOST_COLUMNS];
    size_t length;
    if (is_null(query, column))
        return NULL;
    switch (type_of(query, column)) {
    case TYPE_TIMESTAMPTZ:
        /* Half a millisecond more, since timestamp_of rounds down. */
        *room = timestamp_of(epoch_unix_s + real(query, column) / 1e6 + 0.0005);
        return room->text;
    case TYPE_DATE:
        *room = timestamp_of(epoch_unix_s + real(query, column) * SECONDS_A_DAY);
        room->text[strlen("YYYY-MM-DD")] = '\0';
        return room->text;
    case TYPE_BOOL:
    case TYPE_INT2:
    case TYPE_INT4:
    case TYPE_INT8:
    case TYPE_FLOAT8:
    case TYPE_NUMERIC:
        snprintf(room->text, sizeof room->text, "%.15g", real(query, column));
        return room->text;
    default:
        return blob(query, column, &length);
    }
}

const struct engine postgres_engine = {.prepare = prepare,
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
