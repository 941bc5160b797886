/* What a scan means: a board's serial, a word for the station, or nothing usable. */
#ifndef STATION_LINE_SCAN_H
#define STATION_LINE_SCAN_H

#include "station/line/line.h"

/* Typed or scanned, it loads a recipe or a station file that has been edited. */
#define RELOAD_WORD "RELOAD"

/* Whether it is this word, in either case. */
bool scan_is_word(const char *scan, const char *word);
/* Whether it is y, yes, n or no. */
bool scan_is_answer(const char *scan, bool *yes);
/* The 3 of a nest's label, NEST-3; or 0. */
unsigned scan_nest_number(const char *scan);
/* Of keys that come during a board's test: false for its own label again, an answer, or nothing. */
bool scan_may_be_another_board(const struct line *line, const char *scan, const char *serial);

/* In ASCII capitals, where it has small letters, full-width characters or a typographer's dash. */
char *serial_folded(struct arena *arena, const char *serial);

#endif
