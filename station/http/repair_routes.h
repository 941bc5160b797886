/* The routes of the repair page. They use the database of the first nest, or of the one named. */
#ifndef STATION_HTTP_REPAIR_ROUTES_H
#define STATION_HTTP_REPAIR_ROUTES_H

#include "station/http/exchange.h"

/* Looks up the board whose label is the body's "scan". */
void post_repair_board(struct exchange *exchange);
/* Records what was done to the body's "serial". */
void post_repair(struct exchange *exchange);

#endif
