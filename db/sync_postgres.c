/* A PostgreSQL server as the target of a sync. */
#include "db/sync_target.h"

#include "base/digest.h"
#include "db/connection.h"
#include "db/json.h"
#include "db/postgres.h"

#include <nettle/base16.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct server {
    struct sync_target target;
    struct postgres *postgres;
    PGresult *result; /* of the last statement */
    struct text identity;
};

/* Without values, the SQL may be several statements. */
static bool execute_sql(struct server *server, const char *sql, const char *const *values,
                        size_t count, struct error *err)
{
    PGconn *connection = server->postgres->connection;
    PQclear(server->result);
    server->result = count ? PQexecParams(connection, sql, (int)count, NULL, values, NULL, NULL, 0)
                           : PQexec(connection, sql);
    ExecStatusType status = PQresultStatus(server->result);
    return status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK ||
           postgres_fail(server->postgres, server->result, err);
}

static bool execute(struct server *server, const char *name, const char *const *values,
                    size_t count, struct error *err)
{
    char *sql = sql_named(name);
    bool ok = execute_sql(server, sql, values, count, err);
    free(sql);
    return ok;
}

static bool run_script(struct server *server, const char *name, struct error *err)
{
    return execute(server, name, NULL, 0, err);
}

static bool read_mark(struct sync_target *target, struct sync_mark *mark, struct error *err)
{
    struct server *server = (struct server *)target;
    const char *values[] = {mark->source, mark->stream};
    if (!execute(server, "sync:mark", values, COUNT(values), err))
        return false;
    if (PQntuples(server->result)) {
        mark->last_id = strtoll(PQgetvalue(server->result, 0, 0), NULL, 10);
        snprintf(mark->last_uuid, sizeof mark->last_uuid, "%s", PQgetvalue(server->result, 0, 1));
    }
    return true;
}

static bool fetch(struct sync_target *target, const char *name, const char *const *values,
                  size_t count, int columns, struct text_rows *rows, struct error *err)
{
    struct server *server = (struct server *)target;
    if (!execute(server, name, values, count, err))
        return false;
    for (int index = 0; index < PQntuples(server->result); index++) {
        const char **row = arena_alloc(&rows->arena, (size_t)columns * sizeof *row);
        for (int column = 0; column < columns; column++)
            if (!PQgetisnull(server->result, index, column))
                row[column] = arena_copy(&rows->arena, PQgetvalue(server->result, index, column));
        *ARENA_PUSH(&rows->arena, rows->rows, rows->count) = row;
    }
    return true;
}

static bool begin(struct sync_target *target, struct error *err)
{
    return run_script((struct server *)target, "central:begin", err);
}

static bool add_run(struct sync_target *target, const struct run *run, bool *added,
                    struct error *err)
{
    struct server *server = (struct server *)target;
    struct text json = {0}, layout = {0};
    char *source = allocate(BASE16_ENCODE_LENGTH(run->recipe_source_length) + 1);
    char tick[24];
    run_to_json(&json, run);
    base16_encode_update(source, run->recipe_source_length, (const uint8_t *)run->recipe_source);
    if (run->layout)
        layout_to_json(&layout, run->layout);
    snprintf(tick, sizeof tick, "%lld", (long long)run->tick);
    struct digest layout_hash = sha256_of(text_string(&layout), layout.length);
    const char *values[] = {json.data, tick, source, layout_hash.hex, layout.data};
    bool ok = execute(server, "central:run", values, COUNT(values), err);
    *added = ok && text_equal(PQgetvalue(server->result, 0, 0), "t");
    text_free(&json);
    free(source);
    text_free(&layout);
    return ok;
}

static bool add_event(struct sync_target *target, const struct event *event, struct error *err)
{
    const char *values[] = {event->id,      event->kind,          event->run_id,
                            event->station, event->operator_name, event->occurred_at,
                            event->outcome, event->message};
    /* A message may be another program's output. One bad byte would stop every later sync. */
    struct arena arena = {0};
    for (size_t i = 0; i < COUNT(values); i++) {
        char *copy = arena_copy(&arena, values[i]);
        if (copy)
            utf8_mend(copy);
        values[i] = copy;
    }
    bool ok = execute((struct server *)target, "central:event", values, COUNT(values), err);
    arena_free(&arena);
    return ok;
}

static bool add_repair(struct sync_target *target, const struct repair *repair, struct error *err)
{
    char tick[24];
    snprintf(tick, sizeof tick, "%lld", (long long)repair->tick);
    const char *values[] = {repair->id,
                            tick,
                            repair->serial,
                            repair->product,
                            repair_kind_name(repair->kind),
                            repair->location,
                            repair->action,
                            repair->run_id,
                            repair->station,
                            repair->operator_name,
                            repair->occurred_at.text,
                            repair->clock_doubt};
    return execute((struct server *)target, "central:repair", values, COUNT(values), err);
}

static bool set_mark(struct server *server, const struct sync_mark *mark, struct error *err)
{
    char last_id[24];
    snprintf(last_id, sizeof last_id, "%lld", (long long)mark->last_id);
    const char *values[] = {mark->source, mark->stream, last_id, mark->last_uuid};
    return execute(server, "sync:set_mark", values, COUNT(values), err);
}

static bool commit(struct sync_target *target, const struct sync_mark *mark, struct error *err)
{
    struct server *server = (struct server *)target;
    return (!mark || set_mark(server, mark, err)) && run_script(server, "central:commit", err);
}

static void close_server(struct sync_target *target)
{
    struct server *server = (struct server *)target;
    PQclear(server->result);
    postgres_close(server->postgres);
    text_free(&server->identity);
    free(server);
}

/* Dropping a view would take its rights with it, and fail where a user's own view reads it. */
static bool replace_views(struct server *server, struct error *err)
{
    static const char create[] = "CREATE VIEW";
    struct text replacing = {0};
    char *sql = sql_named("views:create");
    const char *rest = sql;
    for (const char *next; (next = strstr(rest, create)); rest = next + strlen(create))
        text_printf(&replacing, "%.*sCREATE OR REPLACE VIEW", (int)(next - rest), rest);
    text_add(&replacing, rest);
    bool ok = execute_sql(server, replacing.data, NULL, 0, err);
    text_free(&replacing);
    free(sql);
    return ok;
}

static bool migrate_to_2(struct server *server, bool has_views, struct error *err)
{
    return run_script(server, "central:before_migration", err) &&
           run_script(server, "central-2", err) &&
           (has_views ? replace_views(server, err) : run_script(server, "views:create", err)) &&
           run_script(server, "views:added", err) && run_script(server, "standing:views", err) &&
           run_script(server, "central:share_rights", err);
}

static bool upgrade(struct server *server, struct error *err)
{
    if (!run_script(server, "central:may_migrate", err))
        return false;
    if (!text_equal(PQgetvalue(server->result, 0, 0), "t"))
        return fail(err, BLAME_STATION,
                    "%s must be migrated, which only its owner may do; sync once as the role %s",
                    server->target.name, PQgetvalue(server->result, 0, 1));
    return migrate_to_2(server, true, err);
}

static bool set_up(struct server *server, bool simulated, struct error *err)
{
    const char *stamp = simulated ? "t" : "f";
    if (!run_script(server, "central:is_set_up", err))
        return false;
    if (!PQntuples(server->result))
        return run_script(server, "central-1", err) &&
               execute(server, "central:set_stamp", &stamp, 1, err) &&
               migrate_to_2(server, false, err);
    if (!run_script(server, "central:stamp", err))
        return false;
    if (PQntuples(server->result) != 1 ||
        strtol(PQgetvalue(server->result, 0, 0), NULL, 10) > LATEST_MIGRATION)
        return fail(err, BLAME_INPUT, "%s: a newer ledstation set it up; upgrade ledstation",
                    server->target.name);
    if (!text_equal(PQgetvalue(server->result, 0, 1), stamp))
        return db_refuse_mixing(server->target.name, !simulated, err);
    return strtol(PQgetvalue(server->result, 0, 2), NULL, 10) >= LATEST_MIGRATION ||
           upgrade(server, err);
}

static bool learn_identity_and_time(struct server *server, struct error *err)
{
    const PGconn *connection = server->postgres->connection;
    text_printf(&server->identity, "%s %s %s", PQhost(connection), PQport(connection),
                PQdb(connection));
    server->target.identity = server->identity.data;
    if (!run_script(server, "central:now", err))
        return false;
    server->target.clock_lead_s = strtod(PQgetvalue(server->result, 0, 0), NULL) - unix_now();
    return true;
}

struct sync_target *sync_to_postgres(const char *address, bool simulated, struct error *err)
{
    struct server *server = allocate(sizeof *server);
    server->target = (struct sync_target){.entries_query = "central:entries",
                                          .has_clock = true,
                                          .fetch = fetch,
                                          .read_mark = read_mark,
                                          .begin = begin,
                                          .add_run = add_run,
                                          .add_event = add_event,
                                          .add_repair = add_repair,
                                          .commit = commit,
                                          .close = close_server};
    server->postgres = postgres_connect(address, err);
    server->target.name = server->postgres ? server->postgres->name.data : NULL;
    if (server->postgres && run_script(server, "central:session", err) &&
        begin(&server->target, err) && set_up(server, simulated, err) &&
        run_script(server, "central:commit", err) && learn_identity_and_time(server, err))
        return &server->target;
    close_server(&server->target);
    return NULL;
}
