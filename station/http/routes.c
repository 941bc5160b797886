#include "station/http/routes.h"

#include "base/embedded.h"
#include "base/json.h"

#include <cJSON.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { ROUTE_KEYS = 6 };

extern const struct embedded web_files[];

/* A member that a request's body may have. */
struct key {
    const char *name, *what;
    cJSON_bool (*fits)(const cJSON *value);
};
#define TEXT "a string", cJSON_IsString
#define NUMBER "a number", cJSON_IsNumber
#define FLAG "true or false", cJSON_IsBool

struct route {
    const char *method, *path; /* a path that ends in a slash takes a name after it */
    void (*answer)(struct exchange *exchange, const char *name, const cJSON *body);
    struct key keys[ROUTE_KEYS];
};

void reply_error(struct exchange *exchange, unsigned status, const char *format, ...)
{
    struct arena arena = {0};
    va_list args;
    va_start(args, format);
    exchange->status = status;
    exchange->type = JSON_TYPE;
    text_clear(&exchange->reply);
    text_add(&exchange->reply, "{");
    json_string(&exchange->reply, "error", arena_vprintf(&arena, format, args));
    text_add(&exchange->reply, "}");
    va_end(args);
    arena_free(&arena);
}

const char *query_parameter(const struct exchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->connection, MHD_GET_ARGUMENT_KIND, name);
}

static const cJSON *field(const cJSON *body, const char *key)
{
    return cJSON_GetObjectItemCaseSensitive(body, key);
}

static const char *text_field(const cJSON *body, const char *key)
{
    return cJSON_GetStringValue(field(body, key));
}

static void conclude(struct exchange *exchange, enum desk_answer answer, const struct error *err)
{
    if (answer != DESK_DONE)
        reply_error(exchange,
                    answer == DESK_BUSY ? MHD_HTTP_CONFLICT : MHD_HTTP_UNPROCESSABLE_CONTENT, "%s",
                    err->message);
    else if (!exchange->reply.length)
        text_add(&exchange->reply, "{}");
}

static void get_file(struct exchange *exchange, const char *name, const cJSON *body)
{
    (void)body;
    const char *text = embedded_text(web_files, *name ? name : "index.html");
    const char *extension = strrchr(name, '.');
    exchange->type = same(extension, ".js")    ? "text/javascript; charset=utf-8"
                     : same(extension, ".css") ? "text/css; charset=utf-8"
                                               : HTML_TYPE;
    if (text)
        text_add(&exchange->reply, text);
    else
        reply_error(exchange, MHD_HTTP_NOT_FOUND, "there is nothing at /%s", name);
}

static void get_setup(struct exchange *exchange, const char *name, const cJSON *body)
{
    (void)name, (void)body;
    text_add(&exchange->reply, desk_setup(exchange->desk));
}

static void get_state(struct exchange *exchange, const char *name, const cJSON *body)
{
    (void)name, (void)body;
    const char *after = query_parameter(exchange, "after");
    desk_state(exchange->desk, after ? strtoul(after, NULL, 10) : 0, &exchange->reply);
}

static void get_test(struct exchange *exchange, const char *id, const cJSON *body)
{
    (void)body;
    if (!desk_test(exchange->desk, id, same(query_parameter(exchange, "wait"), "1"),
                   &exchange->reply))
        reply_error(exchange, MHD_HTTP_NOT_FOUND, "%s is not among the recent tests", id);
}

static void get_report(struct exchange *exchange, const char *name, const cJSON *body)
{
    (void)body;
    reply_report(exchange, name);
}

static void post_scan(struct exchange *exchange, const char *name, const cJSON *body)
{
    (void)name;
    struct error err;
    struct scan_request request = {
        .scan = text_field(body, "scan"),
        .operator_name = text_field(body, "operator"),
        .lot = text_field(body, "lot"),
        .fault = text_field(body, "fault"),
        .speed = cJSON_GetNumberValue(field(body, "speed")),
    };
    if (!request.scan == !cJSON_IsTrue(field(body, "made_up"))) {
        reply_error(exchange, MHD_HTTP_BAD_REQUEST, "give \"scan\", or else \"made_up\": true");
    } else if (request.speed < 0 || request.speed > FASTEST_SPEED) {
        reply_error(exchange, MHD_HTTP_BAD_REQUEST, "\"speed\" must be from 0 to %d",
                    FASTEST_SPEED);
    } else {
        exchange->status = MHD_HTTP_ACCEPTED;
        conclude(exchange, desk_scan(exchange->desk, &request, &exchange->reply, &err), &err);
    }
}

static void post_shift(struct exchange *exchange, const char *name, const cJSON *body)
{
    (void)name;
    struct error err;
    conclude(
        exchange,
        desk_shift(exchange->desk, text_field(body, "operator"), text_field(body, "lot"), &err),
        &err);
}

static void post_acknowledge(struct exchange *exchange, const char *name, const cJSON *body)
{
    (void)name, (void)body;
    struct error err;
    conclude(exchange, desk_acknowledge(exchange->desk, &err), &err);
}

static void post_abort(struct exchange *exchange, const char *name, const cJSON *body)
{
    (void)name, (void)body;
    struct error err;
    conclude(exchange, desk_abort(exchange->desk, &err), &err);
}

static void post_answer(struct exchange *exchange, const char *name, const cJSON *body)
{
    (void)name;
    struct error err;
    const cJSON *question = field(body, "question"), *yes = field(body, "yes");
    if (question && yes)
        conclude(exchange,
                 desk_reply(exchange->desk, question->valuedouble, cJSON_IsTrue(yes), &err), &err);
    else
        reply_error(exchange, MHD_HTTP_BAD_REQUEST, "give \"question\" and \"yes\"");
}

static const struct route routes[] = {
    {"GET", "/api/setup", .answer = get_setup},
    {"GET", "/api/state", .answer = get_state},
    {"GET", "/api/tests/", .answer = get_test},
    {"POST", "/api/scan", post_scan,
     .keys = {{"scan", TEXT},
              {"operator", TEXT},
              {"lot", TEXT},
              {"made_up", FLAG},
              {"fault", TEXT},
              {"speed", NUMBER}}},
    {"POST", "/api/shift", post_shift, .keys = {{"operator", TEXT}, {"lot", TEXT}}},
    {"POST", "/api/acknowledge", .answer = post_acknowledge},
    {"POST", "/api/abort", .answer = post_abort},
    {"POST", "/api/answer", post_answer, .keys = {{"question", NUMBER}, {"yes", FLAG}}},
    {"GET", "/reports/", .answer = get_report},
    {"GET", "/", .answer = get_file},
};

static bool check_keys(const struct route *route, const cJSON *body, struct error *err)
{
    for (const cJSON *value = body->child; value; value = value->next) {
        const struct key *key = NULL;
        for (size_t i = 0; i < ROUTE_KEYS; i++)
            key = same(route->keys[i].name, value->string) ? &route->keys[i] : key;
        if (!key)
            return fail(err, BLAME_INPUT, "%s takes no \"%s\"", route->path, value->string);
        if (!key->fits(value))
            return fail(err, BLAME_INPUT, "\"%s\" must be %s", key->name, key->what);
    }
    return true;
}

static void answer_post(struct exchange *exchange, const struct route *route)
{
    const char *type =
        MHD_lookup_connection_value(exchange->connection, MHD_HEADER_KIND, "Content-Type");
    const char *text = exchange->body.length ? exchange->body.data : "{}";
    struct error err;
    /* A form on another site cannot send this type. */
    if (!type || strncasecmp(type, JSON_TYPE, strlen(JSON_TYPE)) != 0) {
        reply_error(exchange, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE, "send Content-Type: " JSON_TYPE);
        return;
    }
    /* A NUL would cut a serial short, into another board's. */
    bool has_nul = strlen(text) < exchange->body.length || strstr(text, "\\u0000");
    cJSON *body = has_nul ? NULL : cJSON_ParseWithOpts(text, NULL, true);
    if (!body || !cJSON_IsObject(body))
        reply_error(exchange, MHD_HTTP_BAD_REQUEST, "the body must be a JSON object, without NULs");
    else if (!check_keys(route, body, &err))
        reply_error(exchange, MHD_HTTP_BAD_REQUEST, "%s", err.message);
    else
        route->answer(exchange, "", body);
    cJSON_Delete(body);
}

static bool leads_to(const char *path, const struct route *route)
{
    size_t length = strlen(route->path);
    return strncmp(path, route->path, length) == 0 && (!path[length] || path[length - 1] == '/');
}

void route(struct exchange *exchange)
{
    const struct route *route = routes;
    while (route < routes + COUNT(routes) && !leads_to(exchange->path, route))
        route++;
    exchange->status = MHD_HTTP_OK;
    exchange->type = JSON_TYPE;
    if (route == routes + COUNT(routes)) {
        reply_error(exchange, MHD_HTTP_BAD_REQUEST, "a path starts with a slash");
    } else if (!same(same(exchange->method, "HEAD") ? "GET" : exchange->method, route->method)) {
        exchange->allow = route->method;
        reply_error(exchange, MHD_HTTP_METHOD_NOT_ALLOWED, "%s takes %s", exchange->path,
                    route->method);
    } else if (same(route->method, "POST")) {
        answer_post(exchange, route);
    } else {
        route->answer(exchange, exchange->path + strlen(route->path), NULL);
    }
}
