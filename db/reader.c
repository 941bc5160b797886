/* Opening a station's file or the central server for reports. */
#include "db/select.h"

#include "db/connection.h"
#include "db/postgres.h"

#include <unistd.h>

/* The centre's layout that the reports read: ledstation_stamp's `version` and `migration`. */
enum { READ_VERSION = 1, READ_MIGRATION = 2 };

static bool check_access(struct db *db, struct error *err)
{
    struct query *q = query_start(db, "select:access", NULL, 0);
    bool answered = query_next(q);
    bool set_up = answered && !query_is_null(q, 0), allowed = answered && query_int(q, 0);
    const char *role = answered ? query_copy(q, 1, &db->arena) : "";
    if (!query_end(q, err))
        return false;
    if (!set_up)
        return fail(err, BLAME_INPUT,
                    "%s holds no results that %s can see; check the address, or run sync first",
                    db->path, role);
    return allowed ||
           fail(err, BLAME_INPUT,
                "%s: the role %s may not read the results; their owner can allow it with "
                "GRANT SELECT ON ALL TABLES IN SCHEMA public TO %s",
                db->path, role, role);
}

static bool check_stamp(struct db *db, struct error *err)
{
    struct query *q = query_start(db, "select:stamp", NULL, 0);
    bool stamped = query_next(q);
    int64_t version = stamped ? query_int(q, 0) : 0, migration = stamped ? query_int(q, 1) : 0;
    db->simulated = stamped && query_int(q, 2);
    if (!query_end(q, err))
        return false;
    if (version != READ_VERSION)
        return fail(err, BLAME_INPUT, "%s: a newer ledstation set it up; upgrade ledstation",
                    db->path);
    return migration >= READ_MIGRATION ||
           fail(err, BLAME_INPUT,
                "%s: an older ledstation set it up; to upgrade it, run this version's sync once "
                "as the owner of its tables",
                db->path);
}

static struct db *open_server(const char *address, struct error *err)
{
    struct postgres *server = postgres_connect(address, err);
    if (!server)
        return NULL;
    struct db *db = allocate(sizeof *db);
    *db = (struct db){.postgres = server, .path = server->name.data, .blame = BLAME_STATION};
    return db;
}

struct db *db_open_reader(const char *address, struct error *err)
{
    bool is_file = !postgres_is_address(address) || access(address, F_OK) == 0;
    struct db *db = is_file ? db_open(address, DB_READ, err) : open_server(address, err);
    if (db && query_script(db, "select:session", err) &&
        (is_file || (check_access(db, err) && check_stamp(db, err))))
        return db;
    db_close(db);
    return NULL;
}
