/* What the line rules ask of the database. A `scope` is the run that is about to start. */
#ifndef DB_LINE_H
#define DB_LINE_H

#include "db/db.h"

/* Of production runs at the scope's product, serial and stage, on any station. */
struct board_history {
    unsigned attempts;          /* that ended as PASS or FAIL */
    struct timestamp passed_at; /* the latest PASS, or "" */
};

/* The finding that most of the station's last boards share, since any acknowledgement. */
struct streak {
    unsigned boards;
    char finding[160];      /* "U1.LED5 open" */
    char run_id[UUID_SIZE]; /* the latest */
};

/* The station's latest complete golden run of the scope's serial. */
struct golden_check {
    bool judged, drifted;
    char drift[320];
    int64_t number;
    double started; /* Unix seconds */
    unsigned boards_since;
};

bool db_board_history(struct db *db, const struct run *scope, struct board_history *history,
                      struct error *err);
bool db_streak(struct db *db, const struct run *scope, struct streak *streak, struct error *err);
bool db_golden_check(struct db *db, const struct run *scope, struct golden_check *check,
                     struct error *err);
/* The greatest number in a serial of the form SIM-0000001, or 0. */
bool db_last_made_up(struct db *db, unsigned *number, struct error *err);

#endif
