/* A PostgreSQL server as the target of a sync. */
#include "db/sync_target.h"

#include "base/digest.h"
#include "db/connection.h"
#include "db/json.h"

#include <libpq-fe.h>
#include <nettle/base16.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CENTRAL_VERSION = 1 };

struct server {
    struct sync_target target;
    PGconn *connection;
    PGresult *result; /* of the last statement */
    struct text name;
};

/* libpq's messages run over several lines. */
static bool server_fail(const struct server *server, enum blame blame, const char *message,
                        struct error *err)
{
    struct text line = {0};
    for (message += strspn(message, " \t\n"); *message; message += strspn(message, " \t\n")) {
        size_t length = strcspn(message, " \t\n");
        text_printf(&line, " %.*s", (int)length, message);
        message += length;
    }
    fail(err, blame, "%s:%s", text_string(&server->name), text_string(&line));
    text_free(&line);
    return false;
}

/* Without values, the name may stand for several statements. */
static bool execute(struct server *server, const char *name, const char *const *values,
                    size_t count, struct error *err)
{
    char *sql = sql_named(name);
    PQclear(server->result);
    server->result =
        count ? PQexecParams(server->connection, sql, (int)count, NULL, values, NULL, NULL, 0)
              : PQexec(server->connection, sql);
    free(sql);
    ExecStatusType status = PQresultStatus(server->result);
    if (status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK)
        return true;
    const char *primary = PQresultErrorField(server->result, PG_DIAG_MESSAGE_PRIMARY);
    return server_fail(server, BLAME_STATION,
                       primary ? primary : PQerrorMessage(server->connection), err);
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

static bool begin(struct sync_target *target, struct error *err)
{
    return execute((struct server *)target, "central:begin", NULL, 0, err);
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
    *added = ok && same(PQgetvalue(server->result, 0, 0), "t");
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

static bool commit(struct sync_target *target, const struct sync_mark *mark, struct error *err)
{
    struct server *server = (struct server *)target;
    char last_id[24];
    snprintf(last_id, sizeof last_id, "%lld", (long long)mark->last_id);
    const char *values[] = {mark->source, mark->stream, last_id, mark->last_uuid};
    return execute(server, "sync:set_mark", values, COUNT(values), err) &&
           execute(server, "central:commit", NULL, 0, err);
}

static void close_server(struct sync_target *target)
{
    struct server *server = (struct server *)target;
    PQclear(server->result);
    PQfinish(server->connection);
    text_free(&server->name);
    free(server);
}

/*
 * libpq quotes an address that it cannot parse. It also takes part of a password that holds a bare
 * '@' or '/' for a host, port or database, which later messages would then show.
 */
static bool check_address(const char *address, struct error *err)
{
    PQconninfoOption *options = PQconninfoParse(address, NULL);
    const char *authority = strstr(address, "://"), *at = strrchr(address, '@');
    bool ok = options;
    if (ok && authority && at > authority) {
        const char *first = strpbrk(authority + 3, "@/"), *query = strchr(first, '?');
        ok = first == at || (query && query < at && memchr(query, '=', (size_t)(at - query)));
    }
    PQconninfoFree(options);
    return ok || fail(err, BLAME_INPUT,
                      "the target is not a valid PostgreSQL address; write "
                      "postgresql://USER@HOST/DATABASE with the password in ~/.pgpass or "
                      "PGPASSWORD, or start a file's name with ./");
}

static bool connect_server(struct server *server, const char *address, struct error *err)
{
    /* The address overrides what comes before it. A silent network is noticed within a minute. */
    const char *const settings[][2] = {
        {"connect_timeout", getenv("PGCONNECT_TIMEOUT") ? "" : "10"},
        {"keepalives_idle", "30"},
        {"keepalives_interval", "10"},
        {"tcp_user_timeout", "60000"},
        {"fallback_application_name", "ledstation"},
        {"dbname", address},
        {"client_encoding", "UTF8"},
    };
    const char *keys[COUNT(settings) + 1] = {0}, *values[COUNT(settings) + 1] = {0};
    for (size_t i = 0; i < COUNT(settings); i++) {
        keys[i] = settings[i][0];
        values[i] = settings[i][1];
    }
    PGconn *connection = server->connection = PQconnectdbParams(keys, values, true);
    const char *database = PQdb(connection);
    text_printf(&server->name, "PostgreSQL database %s", database ? database : "");
    server->target.name = server->name.data;
    return PQstatus(connection) == CONNECTION_OK ||
           server_fail(server, BLAME_STATION, PQerrorMessage(connection), err);
}

static bool set_up(struct server *server, bool simulated, struct error *err)
{
    const char *stamp = simulated ? "t" : "f";
    if (!execute(server, "central:is_set_up", NULL, 0, err))
        return false;
    if (!PQntuples(server->result))
        return execute(server, "central:migration-1", NULL, 0, err) &&
               execute(server, "views:create", NULL, 0, err) &&
               execute(server, "central:set_stamp", &stamp, 1, err);
    if (!execute(server, "central:stamp", NULL, 0, err))
        return false;
    if (PQntuples(server->result) != 1 ||
        strtol(PQgetvalue(server->result, 0, 0), NULL, 10) > CENTRAL_VERSION)
        return server_fail(server, BLAME_INPUT, "a newer ledstation set it up; upgrade ledstation",
                           err);
    return same(PQgetvalue(server->result, 0, 1), stamp) ||
           db_refuse_mixing(server->name.data, !simulated, err);
}

struct sync_target *sync_to_postgres(const char *address, bool simulated, struct error *err)
{
    struct server *server = allocate(sizeof *server);
    server->target = (struct sync_target){.read_mark = read_mark,
                                          .begin = begin,
                                          .add_run = add_run,
                                          .add_event = add_event,
                                          .commit = commit,
                                          .close = close_server};
    if (check_address(address, err) && connect_server(server, address, err) &&
        execute(server, "central:session", NULL, 0, err) && begin(&server->target, err) &&
        set_up(server, simulated, err) && execute(server, "central:commit", NULL, 0, err))
        return &server->target;
    close_server(&server->target);
    return NULL;
}
