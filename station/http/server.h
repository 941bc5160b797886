/* The browser front end's HTTP server. */
#ifndef STATION_HTTP_SERVER_H
#define STATION_HTTP_SERVER_H

#include "station/http/guard.h"
#include "station/line/line.h"

/* Serves the socket, and closes it, once a stop signal has come. Gives the exit code. */
int server_run(struct line *line, const struct guard *guard, int socket);

#endif
