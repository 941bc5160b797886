/* Where to break a line of text. */
#ifndef STATION_TERMINAL_WRAP_H
#define STATION_TERMINAL_WRAP_H

#include <stddef.h>

/*
 * How many bytes go on a line of so many columns: up to a space, or up to a Chinese or Japanese
 * character. Only a word that is longer than the line is cut.
 */
size_t wrap_length(const char *text, size_t columns);

#endif
