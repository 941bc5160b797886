/* What each path of `serve` answers. */
#ifndef STATION_HTTP_ROUTES_H
#define STATION_HTTP_ROUTES_H

#include "station/http/exchange.h"

/* Their context is a struct nests. */
extern const struct http_route serve_routes[];

#endif
