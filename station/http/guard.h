/* Who may use the station over HTTP. */
#ifndef STATION_HTTP_GUARD_H
#define STATION_HTTP_GUARD_H

#include "base/error.h"

#include <microhttpd.h>

#define TOKEN_COOKIE "ledstation_token"
enum { SHORTEST_TOKEN = 16, LONGEST_TOKEN = 256 };

struct guard {
    struct sockaddr_storage address;
    char token[LONGEST_TOKEN + 2]; /* or "" */
};

/* From ADDR:PORT and a file or NULL. Refuses any address but loopback without a token. */
bool guard_load(struct guard *guard, const char *listen, const char *token_path, struct error *err);
/* Gives the listening socket and its URL, or -1. */
int guard_listen(const struct guard *guard, char *url, size_t size, struct error *err);
bool guard_is_token(const struct guard *guard, const char *offered);
/* 0 to let a request in; otherwise its status, with the reason in the error. */
unsigned guard_check(const struct guard *guard, struct MHD_Connection *connection,
                     struct error *err);

#endif
