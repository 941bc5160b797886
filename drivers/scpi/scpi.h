/* A conversation in SCPI with a meter or a supply: commands as messages, and replies as lines. */
#ifndef DRIVERS_SCPI_SCPI_H
#define DRIVERS_SCPI_SCPI_H

#include "base/clock.h"
#include "base/text.h"
#include "fixtures/link/link.h"

struct scpi {
    struct link *link;
    const struct clock *clock;
    bool one_per_message;
    double pause_s;  /* after each message */
    double deadline; /* for replies; more bytes do not put it off */
    /* The most bytes that the instrument holds while it is busy; 0 if the link sees to that. */
    size_t input_room;
    size_t unanswered; /* bytes sent since its last reply */
    struct text commands, received;
    size_t line_end; /* how much of `received` has been given out */
};

/* Adds commands to the next message, with $F and $V filled in. NULL adds none. */
void scpi_add(struct scpi *scpi, const char *commands, const char *function, const char *value);
bool scpi_send(struct scpi *scpi, struct error *err);
/* The next line, with '?' for any byte that is not printable ASCII. It lasts until the next. */
const char *scpi_line(struct scpi *scpi, struct error *err);
/* Sends the commands gathered so far with this one last, and gives the reply. */
const char *scpi_ask(struct scpi *scpi, const char *query, struct error *err);
/* Sends what has been gathered. True only if the instrument's error queue is then empty. */
bool scpi_check_errors(struct scpi *scpi, struct error *err);
/*
 * Asks *IDN? and gives the answer, discarding whatever the instrument still had to say before it.
 * If `known` is not empty, only that identity will do.
 */
const char *scpi_identify(struct scpi *scpi, const char *known, struct error *err);
/* Drops what has not been sent or read, here and in the link. */
bool scpi_clear(struct scpi *scpi, struct error *err);
void scpi_free(struct scpi *scpi);

#endif
