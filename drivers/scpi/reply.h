/* Reading an instrument's replies, strictly: whatever is not exactly as expected is refused. */
#ifndef DRIVERS_SCPI_REPLY_H
#define DRIVERS_SCPI_REPLY_H

#include "base/error.h"

#include <stddef.h>

/* A longer reply is refused. It holds 4,000 readings. */
enum { REPLY_MOST_BYTES = 64 * 1024 };

/*
 * Exactly `count` readings between commas, with ±INFINITY for an overload. They end at a semicolon
 * or the end of the line, and `*rest` is what follows.
 */
bool reply_readings(const char *line, double *values, size_t count, const char **rest,
                    struct error *err);
/* An entry of the error queue, as in `+0,"No error"`. True only if its code is 0. */
bool reply_no_error(const char *line, struct error *err);
/* The second of an identity's four fields, without outer spaces. False if it is no identity. */
bool reply_model(const char *line, char *model, size_t size);

#endif
