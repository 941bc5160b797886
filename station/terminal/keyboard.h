/* A person or a barcode scanner on standard input, when that is a terminal. */
#ifndef STATION_TERMINAL_KEYBOARD_H
#define STATION_TERMINAL_KEYBOARD_H

#include "base/text.h"
#include "station/line/keystrokes.h"

#include <termios.h>

struct keyboard {
    /* The caller's: called before the first key of a line is echoed, if it is not NULL. */
    void (*line_begins)(void *context);
    void *context;

    bool open, ended;         /* by Ctrl-D, or because the terminal has gone */
    struct text typed;        /* the line under way */
    struct text line;         /* the last that was given, */
    struct keystrokes rhythm; /* and its timing, until the next begins */

    /* The rest belongs to keyboard.c. */
    struct termios saved;
    char unread[256];
    size_t unread_start, unread_end;
    double read_at, last_key_at;
    enum { KEYS_PLAIN, KEYS_ESCAPE, KEYS_SEQUENCE } state;
    unsigned key_code; /* the number in an escape sequence */
    bool dropping;     /* the tail of a scan, until its Enter or a pause */
};

/* Leaves it closed if standard input is no terminal. */
void keyboard_open(struct keyboard *keyboard);
void keyboard_close(struct keyboard *keyboard);
/*
 * The next line that Enter ends, or a Tab with nothing after it, or that outgrows a scan. NULL on a
 * stop signal, the end, or a pause of `timeout_s`.
 */
const char *keyboard_line(struct keyboard *keyboard, double timeout_s);
/* Forgets what has been typed, and the rest of a scan that is still coming. Gives the lost lines.
 */
const char *keyboard_discard(struct keyboard *keyboard);

#endif
