/* What the routes of `serve` have in common. The context of their exchanges is a struct nests. */
#ifndef STATION_HTTP_REQUEST_H
#define STATION_HTTP_REQUEST_H

#include "station/http/exchange.h"
#include "station/http/nests.h"

/* Replies with the error, in the operator's language if the page has asked with ?translate=1. */
void request_refuse(struct exchange *exchange, unsigned status, const struct error *err);
/* Replies with {} if there is nothing else to say, or refuses. */
void request_conclude(struct exchange *exchange, enum nest_answer answer, const struct error *err);

bool request_names_nest(const struct exchange *exchange);
/* The first, unless the request names another. Replies with 404 if there is no such nest. */
struct nest *request_nest(struct exchange *exchange);
/* Fails if the body's "pauses" show that its "scan" is not one scan. */
bool request_check_keystrokes(const struct exchange *exchange, struct error *err);

#endif
