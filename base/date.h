/* Dates and times as people type them. */
#ifndef BASE_DATE_H
#define BASE_DATE_H

#include "base/error.h"

enum { MINUTE_S = 60, HOUR_S = 3600, DAY_S = 86400 };

/* In Unix seconds. A day or a month ends where the next begins; a moment ends where it starts. */
struct period {
    double start, end;
    bool lacks_zone; /* the text gave a day or a time without one, and UTC was assumed */
};

/*
 * Reads "2026-01-31", "31 Jan 2026 14:30 +01:00", "2026-01", "yesterday", "8h" and the like. The
 * zone is UTC unless the text gives one. What can be read in two ways is refused.
 */
bool date_parse(const char *text, double now, struct period *period, struct error *err);

#endif
