/* Which board is in which nest, so that no serial is under test in two. Any thread may use it. */
#ifndef STATION_LINE_ROSTER_H
#define STATION_LINE_ROSTER_H

#include "base/error.h"

enum { MOST_NESTS = 8 };

struct roster;

struct roster *roster_new(void);
void roster_free(struct roster *roster);

/*
 * Nests count from 1. Refuses a serial that another nest has, or its near twin. A NULL roster, as
 * under `run`, refuses nothing.
 */
bool roster_enter(struct roster *roster, unsigned nest, const char *serial, struct error *err);
void roster_leave(struct roster *roster, unsigned nest);
/* A number for a made-up serial that is above `last_stored` and that no nest has had. */
unsigned roster_next_made_up(struct roster *roster, unsigned last_stored);

#endif
