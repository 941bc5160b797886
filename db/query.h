/*
 * Runs the named statements of the files in db/sql. A line "-- name: tries" in load.sql starts
 * the statement "load:tries".
 *
 *     struct query *q = QUERY(db, "load:tries", sql_int(run));
 *     while (query_next(q))
 *         use(query_text(q, 0), query_real(q, 3));
 *     return query_end(q, err);
 *
 * A failure ends the rows and is reported by query_end, which every query needs.
 *
 * A statement is written for SQLite, and also runs on PostgreSQL if it keeps to what both know.
 * Parameters, CROSS JOIN and COLLATE BINARY are translated. Where that is not enough, PostgreSQL
 * takes the statement headed "-- name: tries, for PostgreSQL" instead. Within a statement,
 * {load:tries} stands for that named SQL, and {selected} for what db_select asks of the run `r`.
 */
#ifndef DB_QUERY_H
#define DB_QUERY_H

#include "db/db.h"

#include <stdint.h>

/* A parameter. Text is not copied, and must last until query_end. */
struct sql_value {
    enum { SQL_NULL, SQL_INT, SQL_REAL, SQL_TEXT, SQL_TIME, SQL_BLOB } type;
    int64_t number; /* or a blob's length */
    double real;
    const char *bytes;
};

struct sql_value sql_int(int64_t number);
struct sql_value sql_real(double number);    /* NULL if it is not finite */
struct sql_value sql_text(const char *text); /* NULL gives NULL */
struct sql_value sql_time(const char *iso_8601);
struct sql_value sql_blob(const char *bytes, size_t length);

#define SQL_VALUES(...)                                                                            \
    (struct sql_value[]){__VA_ARGS__},                                                             \
        sizeof((struct sql_value[]){__VA_ARGS__}) / sizeof(struct sql_value)

/* `name` is a string literal. Without parameters, call query_start(db, name, NULL, 0). */
#define QUERY(db, name, ...) query_start(db, name, SQL_VALUES(__VA_ARGS__))
struct query *query_start(struct db *db, const char *name, const struct sql_value *values,
                          size_t count) __attribute__((returns_nonnull));
bool query_next(struct query *query);
bool query_end(struct query *query, struct error *err);

/* Columns count from 0. */
bool query_is_null(struct query *query, int column);
int64_t query_int(struct query *query, int column);
double query_real(struct query *query, int column);                        /* NULL gives NAN */
struct limits query_limits(struct query *query, int low_column);           /* and the next one */
const char *query_text(struct query *query, int column);                   /* until the next row */
const char *query_copy(struct query *query, int column, struct arena *to); /* NULL gives NULL */
void query_fill(struct query *query, int column, char *to, size_t size);   /* NULL gives "" */
const char *query_blob(struct query *query, int column, size_t *length);

/* A statement whose rows, if any, nobody needs. */
#define EXECUTE(db, name, err, ...) query_execute(db, name, SQL_VALUES(__VA_ARGS__), err)
bool query_execute(struct db *db, const char *name, const struct sql_value *values, size_t count,
                   struct error *err);
/* Several statements without parameters under one name; or a whole file, as in "views". */
bool query_script(struct db *db, const char *name, struct error *err);
/* The named SQL, to be freed; or NULL. */
char *sql_named(const char *name);

#endif
