/* Korad's way of talking, in which neither a command nor a reply has an end but a pause. */
#ifndef DRIVERS_SUPPLIES_BARE_H
#define DRIVERS_SUPPLIES_BARE_H

#include "drivers/scpi/scpi.h"

/* Both send the one command that has been gathered, and return once the next may follow. */
bool bare_send(struct scpi *scpi, struct error *err);
/*
 * Gives a reply of exactly `length` raw bytes, and drops any more; or, if `length` is 0, whatever
 * comes before a pause. It lasts until the next.
 */
const char *bare_ask(struct scpi *scpi, size_t length, struct error *err);

#endif
