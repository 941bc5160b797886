/*
 * The printf directives in a catalogue's sentences. A translation is never given to printf: its
 * directives only name places for text, so a faulty one cannot crash the station.
 */
#ifndef STATION_LANGUAGE_FORMAT_H
#define STATION_LANGUAGE_FORMAT_H

#include "base/text.h"

#include <stdarg.h>

enum { FORMAT_MOST_VALUES = 9 };

/* What stands in a format's places, in the order of the English. */
struct format_values {
    const char *items[FORMAT_MOST_VALUES];
    size_t count;
};

/* Takes the arguments of a format whose directives are %s, %u and %zu. */
struct format_values format_take(struct arena *arena, const char *format, va_list args);
/* The reverse of printf: whether the format could have made the text, and from which values. */
bool format_match(struct arena *arena, const char *format, const char *text,
                  struct format_values *values);
/* %2$s is the second value, and %2$.0s leaves it out. */
char *format_fill(struct arena *arena, const char *format, const struct format_values *values);

/* How many of its bytes are not in directives. */
size_t format_fixed_length(const char *format);
/* Whether a translation has a place for each of the original's values, and for no other. */
bool format_places_agree(const char *original, const char *translation);

#endif
