/*
 * Whether the keys of one line are one scan. The terminal and the browser both ask here.
 *
 * A scanner is a keyboard, so its keys mix with stray ones and with what is left of a scan that
 * lost its Enter. Only their timing tells them apart. A line that is in doubt is refused and never
 * repaired: dropping its start would also cut short a wireless scanner that stalls in mid-label.
 */
#ifndef STATION_LINE_KEYSTROKES_H
#define STATION_LINE_KEYSTROKES_H

#include "base/error.h"

#include <stddef.h>

/*
 * A longer pause divides a line into parts. A Tab ends the line only if such a pause follows it;
 * otherwise it separates the fields of one label.
 */
#define SCAN_PAUSE_S 0.3

/* The rhythm of the line so far. Start with all zeros. */
struct keystrokes {
    size_t parts, scanned_parts; /* the finished parts, and how many were too fast for a person */
    size_t keys;                 /* of the part under way, */
    double seconds;              /* and the time from its first key to its last */
};

/* Notes a key, and the time since the one before. The Enter that ends the line is a key too. */
void keystrokes_add(struct keystrokes *line, char key, double pause_s);
/* Notes that a person has edited the line, and so has seen what it holds. */
void keystrokes_edited(struct keystrokes *line, bool emptied);
/* Fails if a scanner's keys share the line with others. `text` is for the message. */
bool keystrokes_check(const struct keystrokes *line, const char *text, struct error *err);

#endif
