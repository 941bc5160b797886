/* A connection to a PostgreSQL server. No message from here holds a password. */
#ifndef DB_POSTGRES_H
#define DB_POSTGRES_H

#include "base/text.h"

#include <libpq-fe.h>

struct postgres {
    PGconn *connection;
    struct text name;        /* "PostgreSQL database factory" */
    struct query *receiving; /* the query whose rows are still arriving, or NULL */
    unsigned statements;     /* prepared so far */
};

/* Whether it is meant as a libpq URI or connection string, and so might hold a password. */
bool postgres_is_address(const char *address);
/* NULL on failure: BLAME_INPUT for a malformed address, else BLAME_STATION. */
struct postgres *postgres_connect(const char *address, struct error *err);
void postgres_close(struct postgres *server);

/* Explains a failed statement, or with a NULL result a failed connection. Returns false. */
bool postgres_fail(const struct postgres *server, const PGresult *result, struct error *err);

#endif
