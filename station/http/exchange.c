#include "station/http/exchange.h"

#include "base/json.h"

#include <string.h>
#include <strings.h>

const char *exchange_parameter(const struct exchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->connection, MHD_GET_ARGUMENT_KIND, name);
}

const cJSON *exchange_member(const struct exchange *exchange, const char *key)
{
    return cJSON_GetObjectItemCaseSensitive(exchange->json, key);
}

const char *exchange_text(const struct exchange *exchange, const char *key)
{
    return cJSON_GetStringValue(exchange_member(exchange, key));
}

void exchange_error(struct exchange *exchange, unsigned status, const char *format, ...)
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

void exchange_file(struct exchange *exchange, const struct embedded *files, const char *name)
{
    const char *text = embedded_text(files, name);
    const char *extension = strrchr(name, '.');
    exchange->type = text_equal(extension, ".js")    ? "text/javascript; charset=utf-8"
                     : text_equal(extension, ".css") ? "text/css; charset=utf-8"
                                                     : HTML_TYPE;
    if (text)
        text_add(&exchange->reply, text);
    else
        exchange_error(exchange, MHD_HTTP_NOT_FOUND, "there is nothing at %s", exchange->path);
}

static bool check_keys(const struct http_route *route, const cJSON *body, struct error *err)
{
    for (const cJSON *value = body->child; value; value = value->next) {
        const struct body_key *key = NULL;
        for (size_t i = 0; i < MOST_BODY_KEYS; i++)
            if (text_equal(route->keys[i].name, value->string))
                key = &route->keys[i];
        if (!key)
            return fail(err, BLAME_INPUT, "%s takes no \"%s\"", route->path, value->string);
        if (!key->fits(value))
            return fail(err, BLAME_INPUT, "\"%s\" must be %s", key->name, key->what);
    }
    return true;
}

static void answer_post(struct exchange *exchange, const struct http_route *route)
{
    const char *type =
        MHD_lookup_connection_value(exchange->connection, MHD_HEADER_KIND, "Content-Type");
    const char *text = exchange->body.length ? exchange->body.data : "{}";
    struct error err;
    /* A form on another site cannot send this type, so requiring it stops forged requests. */
    if (!type || strncasecmp(type, JSON_TYPE, strlen(JSON_TYPE)) != 0) {
        exchange_error(exchange, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE, "send Content-Type: " JSON_TYPE);
        return;
    }
    /* A NUL would cut a serial short, and what is left could be another board's serial. */
    bool has_nul = strlen(text) < exchange->body.length || strstr(text, "\\u0000");
    cJSON *body = has_nul ? NULL : cJSON_ParseWithOpts(text, NULL, true);
    exchange->json = body;
    if (!body || !cJSON_IsObject(body))
        exchange_error(exchange, MHD_HTTP_BAD_REQUEST,
                       "the body must be a JSON object, without NULs");
    else if (!check_keys(route, body, &err))
        exchange_error(exchange, MHD_HTTP_BAD_REQUEST, "%s", err.message);
    else
        route->answer(exchange);
    exchange->json = NULL;
    cJSON_Delete(body);
}

static bool leads_to(const char *path, const struct http_route *route)
{
    size_t length = strlen(route->path);
    return strncmp(path, route->path, length) == 0 && (!path[length] || path[length - 1] == '/');
}

void exchange_dispatch(struct exchange *exchange, const struct http_route *routes)
{
    const struct http_route *route = routes;
    while (route->path && !leads_to(exchange->path, route))
        route++;
    if (!route->path) {
        exchange_error(exchange, MHD_HTTP_BAD_REQUEST, "a path starts with a slash");
        return;
    }
    exchange->status = MHD_HTTP_OK;
    exchange->type = JSON_TYPE;
    exchange->name = exchange->path + strlen(route->path);
    const char *method = text_equal(exchange->method, "HEAD") ? "GET" : exchange->method;
    if (!text_equal(method, route->method)) {
        exchange->allow = route->method;
        exchange_error(exchange, MHD_HTTP_METHOD_NOT_ALLOWED, "%s takes %s", exchange->path,
                       route->method);
    } else if (text_equal(method, "POST")) {
        answer_post(exchange, route);
    } else {
        route->answer(exchange);
    }
}
