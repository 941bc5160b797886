/* An HTTP server behind the guard. It knows nothing of what it serves. */
#ifndef STATION_HTTP_SERVER_H
#define STATION_HTTP_SERVER_H

#include "station/http/exchange.h"
#include "station/http/guard.h"

/*
 * Serves the socket until a stop signal comes, then waits for open requests and closes it. Each
 * request has a thread of its own, and finds `context` in its exchange. False if it could not
 * start.
 */
bool server_run(const struct guard *guard, int socket, const struct http_route *routes,
                void *context, struct error *err);

#endif
