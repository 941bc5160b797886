/* An HTTP request that has passed the guard, its reply, and the routing of its path to a handler.
 */
#ifndef STATION_HTTP_EXCHANGE_H
#define STATION_HTTP_EXCHANGE_H

#include "base/embedded.h"
#include "base/text.h"

#include <cJSON.h>
#include <microhttpd.h>

#define JSON_TYPE "application/json"
#define HTML_TYPE "text/html; charset=utf-8"

struct exchange {
    void *context;                   /* as given to server_run */
    struct report_gate *report_gate; /* the server's */
    struct MHD_Connection *connection;
    const char *method, *path;
    struct text body;

    /* Set by exchange_dispatch, for the route's handler. */
    const char *name;  /* what follows the route's path */
    const cJSON *json; /* the body of a POST, whose members are known to fit the route */

    /* The reply. */
    unsigned status;
    const char *type, *allow;
    const char *policy; /* instead of the usual Content-Security-Policy, or NULL */
    struct text reply;
};

/* A member that the body of a POST may have. */
struct body_key {
    const char *name, *what;
    cJSON_bool (*fits)(const cJSON *value);
};
#define KEY_TEXT "a string", cJSON_IsString
#define KEY_NUMBER "a number", cJSON_IsNumber
#define KEY_FLAG "true or false", cJSON_IsBool
#define KEY_LIST "an array", cJSON_IsArray
#define KEY_OBJECT "an object", cJSON_IsObject

enum { MOST_BODY_KEYS = 12 };

struct http_route {
    const char *method, *path; /* a path that ends in a slash takes a name after it */
    void (*answer)(struct exchange *exchange);
    struct body_key keys[MOST_BODY_KEYS];
};

/*
 * Calls the first route whose path fits; a NULL path ends the table. The reply is 200 and JSON
 * unless the handler changes that.
 */
void exchange_dispatch(struct exchange *exchange, const struct http_route *routes);

/* Each gives NULL for what the request does not have. */
const char *exchange_parameter(const struct exchange *exchange, const char *name);
const cJSON *exchange_member(const struct exchange *exchange, const char *key);
const char *exchange_text(const struct exchange *exchange, const char *key);

/* Replies with {"error": MESSAGE}. */
void exchange_error(struct exchange *exchange, unsigned status, const char *format, ...)
    PRINTF_LIKE(3);
/* Replies with the named page, script or style sheet, or with 404. */
void exchange_file(struct exchange *exchange, const struct embedded *files, const char *name);

#endif
