/*
 * Whether a board may ship. The definition is the view board_holds in sql/standing.sql; this only
 * reads it, from either engine, and puts it into words.
 */
#ifndef DB_STANDING_H
#define DB_STANDING_H

#include "db/db.h"

/* Weightiest first. Only a board that stands PASSED may ship. */
enum standing_kind {
    STANDING_SCRAPPED,
    STANDING_FAILED,
    STANDING_IN_DOUBT,
    STANDING_INCOMPLETE,
    STANDING_UNTESTED, /* it has had no production run */
    STANDING_PASSED,
};

/* As the views spell it: "scrapped", "order in doubt". */
const char *standing_name(enum standing_kind kind);
enum standing_kind standing_named(const char *name);

/* One thing that keeps a board from shipping: a row of board_holds. */
struct board_hold {
    enum standing_kind reason;
    const char *stage;                          /* NULL for a repair or a scrapping */
    const char *purpose;                        /* of the run; or "repair" or "scrap" */
    const char *verdict;                        /* of the run, or NULL */
    const char *run_id, *station, *occurred_at; /* NULL for a stage that it has not reached */
    bool under_way;                             /* the run is being made now */
    const char *message;                        /* from hold_message */
};

/* A sentence such as "it has not been tested at stage final". */
const char *hold_message(const struct board_hold *hold, struct arena *arena);

/* A run of the board, which may have been made elsewhere or archived. */
struct board_run {
    const char *run_id, *stage, *purpose, *station, *started_at;
    const char *route; /* as in struct run */
    enum verdict verdict;
    bool trimmed, under_way;
    bool archived;  /* its trims are in a summary */
    int64_t number; /* for db_load_run; 0 if the run itself is not in this database */
};

struct standing {
    const char *serial;
    const char *product;       /* NULL if no board has the serial */
    const char *other_product; /* if none was named and another has the serial too; else NULL */
    enum standing_kind kind;
    struct board_hold *holds; /* weightiest first, then newest */
    struct board_run *runs;   /* newest first */
    size_t hold_count, run_count;
};

/* `product` may be NULL. False only if the database fails. All is allocated in the arena. */
bool db_standing(struct db *db, const char *serial, const char *product, struct arena *arena,
                 struct standing *standing, struct error *err);
/* Its latest production run at the stage, or NULL. */
const struct board_run *standing_at_stage(const struct standing *standing, const char *stage);

#endif
