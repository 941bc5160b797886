/* Connections and their limits. Each has a thread, and carries one request. */
#include "station/http/server.h"

#include "base/clock.h"
#include "station/http/report_gate.h"
#include "station/line/stop.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_CONNECTIONS = 128, MOST_HEADER_BYTES = 16384, MOST_BODY_BYTES = 32768 };
#define REQUEST_S 5.0
#define REPLY_S 30.0
#define SWEEP_S 0.5

#define POLICY "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'"

struct server {
    const struct guard *guard;
    const struct http_route *routes;
    void *context;
    struct report_gate report_gate;
    /* A deadline for each connection. The library's own timeout restarts with every byte. */
    pthread_mutex_t lock;
    struct slot {
        int socket;
        double deadline; /* 0 for a free slot */
    } slots[MOST_CONNECTIONS];
};

static void on_connection(void *context, struct MHD_Connection *connection, void **own,
                          enum MHD_ConnectionNotificationCode code)
{
    struct server *server = context;
    int socket = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    pthread_mutex_lock(&server->lock);
    for (size_t i = 0; code == MHD_CONNECTION_NOTIFY_STARTED && !*own && i < MOST_CONNECTIONS;
         i++) {
        if (server->slots[i].deadline == 0) {
            server->slots[i] = (struct slot){socket, clock_now(&real_clock) + REQUEST_S};
            *own = &server->slots[i];
        }
    }
    if (code == MHD_CONNECTION_NOTIFY_CLOSED && *own)
        *(struct slot *)*own = (struct slot){0};
    pthread_mutex_unlock(&server->lock);
}

static void allow_time(struct server *server, struct MHD_Connection *connection, double seconds)
{
    struct slot *slot =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    pthread_mutex_lock(&server->lock);
    if (slot)
        slot->deadline = clock_now(&real_clock) + seconds;
    pthread_mutex_unlock(&server->lock);
}

static void drop_overdue(struct server *server)
{
    pthread_mutex_lock(&server->lock);
    for (size_t i = 0; i < MOST_CONNECTIONS; i++)
        if (server->slots[i].deadline != 0 && server->slots[i].deadline < clock_now(&real_clock))
            shutdown(server->slots[i].socket, SHUT_RDWR);
    pthread_mutex_unlock(&server->lock);
}

/* A token in the page's address becomes a cookie, and leaves the address bar. */
static void offer_cookie(const struct server *server, struct exchange *exchange,
                         struct MHD_Response *response)
{
    const char *token =
        MHD_lookup_connection_value(exchange->connection, MHD_GET_ARGUMENT_KIND, "token");
    char cookie[sizeof server->guard->token + 100];
    if (!text_equal(exchange->path, "/") || exchange->status != MHD_HTTP_OK ||
        !guard_is_token(server->guard, token))
        return;
    snprintf(cookie, sizeof cookie, TOKEN_COOKIE "=%s; HttpOnly; SameSite=Lax; Max-Age=31536000",
             server->guard->token);
    MHD_add_response_header(response, "Set-Cookie", cookie);
    MHD_add_response_header(response, "Location", "/");
    exchange->status = MHD_HTTP_SEE_OTHER;
}

static enum MHD_Result send_reply(struct server *server, struct exchange *exchange)
{
    const char *const headers[][2] = {
        {"Content-Type", exchange->type},
        {"Content-Security-Policy", exchange->policy ? exchange->policy : POLICY},
        {"X-Content-Type-Options", "nosniff"},
        {"Referrer-Policy", "same-origin"},
        {"Cache-Control", "no-store"},
        {"Connection", "close"},
        {"Allow", exchange->allow},
        {"WWW-Authenticate", exchange->status == MHD_HTTP_UNAUTHORIZED ? "Bearer" : NULL},
    };
    struct MHD_Response *response = MHD_create_response_from_buffer(
        exchange->reply.length, exchange->reply.data, MHD_RESPMEM_MUST_COPY);
    if (!response)
        return MHD_NO;
    for (size_t i = 0; i < COUNT(headers); i++)
        if (headers[i][1])
            MHD_add_response_header(response, headers[i][0], headers[i][1]);
    offer_cookie(server, exchange, response);
    allow_time(server, exchange->connection, REPLY_S);
    enum MHD_Result result = MHD_queue_response(exchange->connection, exchange->status, response);
    MHD_destroy_response(response);
    return result;
}

static void refuse_size(struct exchange *exchange)
{
    exchange_error(exchange, MHD_HTTP_CONTENT_TOO_LARGE,
                   "a request's body may have at most %d bytes", MOST_BODY_BYTES);
}

static enum MHD_Result on_headers(struct server *server, struct exchange *exchange)
{
    struct error err;
    unsigned status = guard_check(server->guard, exchange->connection, &err);
    const char *length =
        MHD_lookup_connection_value(exchange->connection, MHD_HEADER_KIND, "Content-Length");
    if (status)
        exchange_error(exchange, status, "%s", err.message);
    else if (length && strtoull(length, NULL, 10) > MOST_BODY_BYTES)
        refuse_size(exchange);
    return exchange->status ? send_reply(server, exchange) : MHD_YES;
}

/* Called for the headers, for each piece of the body, and once more. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
                                  const char *path, const char *method, const char *version,
                                  const char *piece, size_t *length, void **own)
{
    struct server *server = context;
    struct exchange *exchange = *own;
    (void)version;
    if (!exchange) {
        exchange = *own = allocate(sizeof *exchange);
        *exchange = (struct exchange){.context = server->context,
                                      .report_gate = &server->report_gate,
                                      .connection = connection,
                                      .method = method,
                                      .path = path};
        return on_headers(server, exchange);
    }
    if (*length) {
        if (exchange->body.length + *length > MOST_BODY_BYTES)
            refuse_size(exchange);
        else
            text_add_bytes(&exchange->body, piece, *length);
        *length = 0;
        return MHD_YES;
    }
    allow_time(server, connection, INFINITY);
    if (!exchange->status)
        exchange_dispatch(exchange, server->routes);
    return send_reply(server, exchange);
}

static void on_completed(void *context, struct MHD_Connection *connection, void **own,
                         enum MHD_RequestTerminationCode code)
{
    struct exchange *exchange = *own;
    (void)context, (void)connection, (void)code;
    if (!exchange)
        return;
    text_free(&exchange->body);
    text_free(&exchange->reply);
    free(exchange);
    *own = NULL;
}

bool server_run(const struct guard *guard, int socket, const struct http_route *routes,
                void *context, struct error *err)
{
    struct server server = {.guard = guard,
                            .routes = routes,
                            .context = context,
                            .report_gate = REPORT_GATE_OPEN,
                            .lock = PTHREAD_MUTEX_INITIALIZER};
    struct MHD_OptionItem options[] = {
        {MHD_OPTION_LISTEN_SOCKET, socket, NULL},
        {MHD_OPTION_CONNECTION_LIMIT, MOST_CONNECTIONS, NULL},
        {MHD_OPTION_CONNECTION_MEMORY_LIMIT, MOST_HEADER_BYTES, NULL},
        {MHD_OPTION_NOTIFY_CONNECTION, (intptr_t)on_connection, &server},
        {MHD_OPTION_NOTIFY_COMPLETED, (intptr_t)on_completed, NULL},
        {MHD_OPTION_END, 0, NULL},
    };
    struct MHD_Daemon *daemon = MHD_start_daemon(
        MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_THREAD_PER_CONNECTION | MHD_USE_ITC, 0, NULL, NULL,
        on_request, &server, MHD_OPTION_ARRAY, options, MHD_OPTION_END);
    if (!daemon)
        return fail(err, BLAME_STATION, "the web server could not be started");
    while (!stop_signalled()) {
        wait_unless_stopped(-1, 0, SWEEP_S);
        drop_overdue(&server);
    }
    MHD_stop_daemon(daemon);
    return true;
}
