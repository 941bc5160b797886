/* What each path answers, once a request has passed the guard and is complete. */
#ifndef STATION_HTTP_ROUTES_H
#define STATION_HTTP_ROUTES_H

#include "station/http/desk.h"

#include <microhttpd.h>

#define JSON_TYPE "application/json"
#define HTML_TYPE "text/html; charset=utf-8"

struct exchange {
    struct desk *desk;
    const struct line *line; /* only for what never changes */
    struct MHD_Connection *connection;
    const char *method, *path;
    struct text body;

    /* The reply. */
    unsigned status;
    const char *type, *allow;
    const char *policy; /* instead of the usual Content-Security-Policy, or NULL */
    struct text reply;
};

void route(struct exchange *exchange);
const char *query_parameter(const struct exchange *exchange, const char *name);
void reply_report(struct exchange *exchange, const char *name);
/* Replies with {"error": MESSAGE}. */
void reply_error(struct exchange *exchange, unsigned status, const char *format, ...)
    PRINTF_LIKE(3);

#endif
