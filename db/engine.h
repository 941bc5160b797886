/* What query.c needs of SQLite and of PostgreSQL. */
#ifndef DB_ENGINE_H
#define DB_ENGINE_H

#include "db/connection.h"

/* Prepared once, and kept until the database is closed or its SQL is outdated. */
struct query {
    struct query *next;
    struct db *db;
    const char *name;
    void *statement; /* the engine's, or NULL until it is prepared */
    bool reads_selection;
    bool in_use, done, failed;
    struct error error;
};

/* A function that fails sets the query's `failed` and `error`. */
struct engine {
    void (*prepare)(struct query *query, const char *sql, const struct sql_value *values,
                    size_t count);
    void (*start)(struct query *query, const struct sql_value *values, size_t count);
    bool (*next)(struct query *query);
    void (*end)(struct query *query);
    void (*free)(struct query *query);
    bool (*script)(struct db *db, const char *sql, struct error *err);

    bool (*is_null)(struct query *query, int column);
    int64_t (*integer)(struct query *query, int column);
    double (*real)(struct query *query, int column);
    const char *(*text)(struct query *query, int column);
    const char *(*blob)(struct query *query, int column, size_t *length);
};

extern const struct engine sqlite_engine, postgres_engine;

/* Numbers as PostgreSQL sends them. */
int64_t postgres_integer(const char *bytes, size_t length);
double postgres_double(const char *bytes);

enum { SELECTION_MOST = 24 };

/* The conditions that {selected} stands for. Each is a named fragment that takes ?1, ?2... */
struct selection {
    struct condition {
        const char *fragment;
        size_t value_count;
    } conditions[SELECTION_MOST];
    struct sql_value values[2 * SELECTION_MOST];
    size_t condition_count, value_count;
};

/*
 * Adds the named SQL as the database's engine takes it. The selection's parameters are numbered
 * after the statement's own `value_count`; `*reads_selection` is set if it has them.
 */
bool sql_compose(const struct db *db, const char *name, size_t value_count, struct text *sql,
                 bool *reads_selection, struct error *err);
/* Forgets the statements that hold the conditions of the last selection. */
void db_forget_selection(struct db *db);

#endif
