/*
 * Reads lines from standard input, and calls the owner regularly while it waits for one.
 * At a terminal, libedit gives editing, history and completion.
 */
#ifndef STATION_DEBUG_PROMPT_H
#define STATION_DEBUG_PROMPT_H

#include "base/memory.h"
#include "fixtures/board.h"

struct prompt;

struct prompt_owner {
    /* Called several times a second until a line is complete. False breaks off the wait. */
    bool (*idle)(void *context);
    /* What may follow these words. */
    struct names (*complete)(void *context, const struct names *words, struct arena *arena);
    const char *(*text)(void *context); /* of the prompt itself */
    void *context;
};

struct prompt *prompt_open(struct prompt_owner owner);
void prompt_close(struct prompt *prompt);
bool prompt_is_terminal(const struct prompt *prompt);

enum prompt_outcome {
    PROMPT_LINE,       /* `*line` is valid until the next call */
    PROMPT_BAD_LINE,   /* `*line` says why it must not be used */
    PROMPT_BROKEN_OFF, /* by `idle`; what has been typed is kept for the next call */
    PROMPT_ENDED,      /* by the end of the input, or a stop signal */
};
enum prompt_outcome prompt_line(struct prompt *prompt, const char **line);

/* Splits at spaces, and ends at a # that starts a word. */
struct names prompt_words(const char *line, struct arena *arena);

#endif
