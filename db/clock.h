/*
 * What the database knows of time. Nothing here can tell the right time; it can only tell that a
 * clock disagrees with what is on record, and mark what was done meanwhile as in doubt.
 */
#ifndef DB_CLOCK_H
#define DB_CLOCK_H

#include "db/db.h"

/* The view plausible_ticks has the same two figures. */
#define CLOCK_TOLERANCE_S 300.0
#define EARLIEST_TRUE_TIME_S 1735689600.0 /* 2025-01-01, before the first release */

/* Unix seconds, by the computer's clock or else by the one given. */
double db_now(const struct db *db);
void db_use_calendar(struct db *db, const struct clock *calendar);

/* The latest time that a station's clock has shown, or 0. */
struct latest_time {
    double unix_s;
    int64_t after_run; /* the number of the last run that had begun by then */
};

bool db_latest_time(struct db *db, const char *station, struct latest_time *latest,
                    struct error *err);
/* Makes the present time the station's latest, if it is later. */
bool db_note_time(struct db *db, const char *station, struct error *err);
/* The same, even if it is earlier. For when a person confirms that the clock is right. */
bool db_trust_time(struct db *db, const char *station, struct error *err);

/* The time of a run or a repair. */
struct moment {
    struct timestamp at;
    int64_t tick;      /* after all that is known of the serial, whatever the clock says */
    const char *doubt; /* why the clock cannot be trusted, as a constant; or NULL */
};

/* Within a write. */
bool db_next_moment(struct db *db, const char *station, const char *serial, struct moment *moment,
                    struct error *err);
/* For a record from another database: sets `*doubt` if it is NULL and the clocks disagree. */
bool db_doubt_arrival(struct db *db, const char *serial, int64_t tick, const char **doubt,
                      struct error *err);

#endif
