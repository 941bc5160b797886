/* A person or a barcode scanner on standard input, when that is a terminal. */
#ifndef STATION_TERMINAL_KEYBOARD_H
#define STATION_TERMINAL_KEYBOARD_H

#include "base/text.h"

#include <termios.h>

struct keyboard {
    bool open, ended; /* by Ctrl-D, or because the terminal has gone */
    struct termios saved;
    struct text typed, line;
    enum { KEYS_PLAIN, KEYS_ESCAPE, KEYS_SEQUENCE } state;
    double stale_until; /* keys until then are the tail of a scan that was dropped */
};

/* Leaves it closed if standard input is no terminal. */
void keyboard_open(struct keyboard *keyboard);
void keyboard_close(struct keyboard *keyboard);
/* The next line that Enter or Tab ends; NULL on a stop signal, the end, or a pause of `timeout_s`.
 */
const char *keyboard_line(struct keyboard *keyboard, double timeout_s);
/* Forgets what has been typed, and the rest of a scan that is still coming. True if there was any.
 */
bool keyboard_discard(struct keyboard *keyboard);

#endif
