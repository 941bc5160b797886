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

    /* Used only by keyboard.c. */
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
 * The next line. It ends at Enter, at a Tab with a pause after it, or when it is too long for a
 * scan. Returns NULL on a stop signal, at the end of the input, or after `timeout_s` without a key.
 */
const char *keyboard_line(struct keyboard *keyboard, double timeout_s);
/* Drops and returns what has been typed. The rest of a scan that is still coming is dropped too. */
const char *keyboard_discard(struct keyboard *keyboard);

#endif
