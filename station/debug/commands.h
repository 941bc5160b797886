/* What can be typed at the prompt of `debug`. */
#ifndef STATION_DEBUG_COMMANDS_H
#define STATION_DEBUG_COMMANDS_H

#include "station/debug/session.h"

/* False if the line is refused, and then nothing has been done to the board. */
bool command_obey(struct session *session, const char *line, struct error *err);
/* Whether this command switches on a board that is off. Most others are refused while it is off. */
bool command_powers_board(const char *line);
/* The words that Tab can offer after these. */
struct names command_completions(const struct session *session, const struct names *words,
                                 struct arena *arena);

/* Each command gets the words after its name, and an arena that lasts until it ends. */
struct request {
    struct session *session;
    struct names words;
    struct arena *arena;
    struct error *err;
};

/* In chips.c. */
bool command_read(const struct request *request);
bool command_write(const struct request *request);
bool command_flags(const struct request *request);
/* The designators of the LED drivers, and their registers' names. */
void offer_registers(const struct session *session, struct names *names, struct arena *arena);

#endif
