#include "db/postgres.h"

#include <stdlib.h>
#include <string.h>

bool postgres_is_address(const char *address)
{
    bool is_path = address[0] == '/' || address[0] == '.';
    return !is_path && strpbrk(address, ":=@");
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
                      "this is not a valid PostgreSQL address; write "
                      "postgresql://USER@HOST/DATABASE with the password in ~/.pgpass or "
                      "PGPASSWORD, or start a file's name with ./");
}

bool postgres_fail(const struct postgres *server, const PGresult *result, struct error *err)
{
    const char *primary = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
    const char *message = primary ? primary : PQerrorMessage(server->connection);
    const char *severity = PQresultErrorField(result, PG_DIAG_SEVERITY_NONLOCALIZED);
    bool lost =
        result && (PQstatus(server->connection) == CONNECTION_BAD || text_equal(severity, "FATAL"));
    /* libpq's messages run over several lines. */
    struct text line = {0};
    for (message += strspn(message, " \t\n"); *message; message += strspn(message, " \t\n")) {
        size_t length = strcspn(message, " \t\n");
        text_printf(&line, " %.*s", (int)length, message);
        message += length;
    }
    fail(err, BLAME_STATION, "%s:%s%s", text_string(&server->name),
         lost ? " the connection was lost:" : "", text_string(&line));
    text_free(&line);
    return false;
}

/* libpq would print them. A server that is going down sends one, and then the error. */
static void ignore_notice(void *context, const char *message)
{
    (void)context, (void)message;
}

struct postgres *postgres_connect(const char *address, struct error *err)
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
    if (!check_address(address, err))
        return NULL;
    struct postgres *server = allocate(sizeof *server);
    server->connection = PQconnectdbParams(keys, values, true);
    PQsetNoticeProcessor(server->connection, ignore_notice, NULL);
    const char *database = PQdb(server->connection);
    text_printf(&server->name, "PostgreSQL database %s", database ? database : "");
    if (PQstatus(server->connection) == CONNECTION_OK)
        return server;
    postgres_fail(server, NULL, err);
    postgres_close(server);
    return NULL;
}

void postgres_close(struct postgres *server)
{
    if (!server)
        return;
    PQfinish(server->connection);
    text_free(&server->name);
    free(server);
}
