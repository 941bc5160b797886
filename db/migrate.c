/*
 * Brings an SQLite file up to date.
 *
 * A file says two things: its last migration, and the schema that a program must know to use it. A
 * migration that older programs can live with raises only the first.
 */
#include "db/connection.h"

#include <stdio.h>

enum {
    APPLICATION_ID = 0x4C454453, /* "LEDS" */
    NEEDED_SCHEMA = 1,
};

bool db_read_migration(struct db *db, int64_t *migration, struct error *err)
{
    struct query *q = QUERY(db, "db:identity", sql_int(APPLICATION_ID));
    bool ours = query_next(q) && query_int(q, 0);
    int64_t needed = ours ? query_int(q, 1) : 0;
    *migration = ours ? query_int(q, 2) : 0;
    if (!query_end(q, err))
        return false;
    if (!ours)
        return fail(err, BLAME_INPUT,
                    "%s: this database belongs to another program; name another file with --db",
                    db->path);
    if (needed > LATEST_MIGRATION)
        return fail(err, BLAME_INPUT,
                    "%s: a newer ledstation wrote this database (schema %lld, and this one knows "
                    "%d); upgrade ledstation",
                    db->path, (long long)needed, LATEST_MIGRATION);
    return true;
}

static bool stamp(struct db *db, bool simulated, struct error *err)
{
    char uuid[UUID_SIZE];
    uuid_make(uuid);
    return EXECUTE(db, "db:set_stamp", err, sql_text(uuid), sql_int(simulated));
}

/* Within a write, and so after any other process that was doing the same. */
static bool apply_migrations(struct db *db, bool simulated, struct error *err)
{
    char text[96];
    int64_t found;
    if (!db_read_migration(db, &found, err))
        return false;
    if (found >= LATEST_MIGRATION)
        return true;
    for (int64_t next = found + 1; next <= LATEST_MIGRATION; next++) {
        snprintf(text, sizeof text, "migration-%d", (int)next);
        if (!query_script(db, text, err))
            return false;
    }
    /* A pragma takes no parameters. */
    snprintf(text, sizeof text, "PRAGMA application_id = %d; PRAGMA user_version = %d",
             APPLICATION_ID, NEEDED_SCHEMA);
    return (found > 0 || stamp(db, simulated, err)) && query_script(db, "views", err) &&
           query_script(db, "standing:views", err) &&
           (sqlite3_exec(db->sqlite, text, NULL, NULL, NULL) == SQLITE_OK || db_fail(db, err));
}

bool db_migrate(struct db *db, bool simulated, struct error *err)
{
    bool ok = db_begin_write(db, err) && apply_migrations(db, simulated, err);
    return db_end_write(db, ok, err);
}
