/* The report commands as pages. */
#ifndef STATION_HTTP_REPORTS_H
#define STATION_HTTP_REPORTS_H

#include "station/http/exchange.h"

/* Replies with the report that the exchange names. */
void reply_report(struct exchange *exchange, const char *db_path);

#endif
