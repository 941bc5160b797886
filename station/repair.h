/* The repair bench: what a repairer needs to know of a board, and recording what was done. */
#ifndef STATION_REPAIR_H
#define STATION_REPAIR_H

#include "db/repair.h"
#include "db/repair_history.h"
#include "db/standing.h"

enum { LONGEST_ACTION = 1000 }; /* bytes */

/* Start with all zeros, and end with repair_board_free. */
struct repair_board {
    struct arena arena;
    struct standing standing;
    /*
     * The latest FAIL that still holds it; `id` is empty if none does. One from another station has
     * its findings, but no results and no layout.
     */
    struct run failed;
    struct past_repair *repairs; /* that this database holds, oldest first */
    size_t repair_count;
};

/* `product` may be NULL. A serial that is unknown or ambiguous is BLAME_INPUT. */
bool repair_look_up(struct db *db, const char *serial, const char *product,
                    struct repair_board *board, struct error *err);
void repair_board_free(struct repair_board *board);

/*
 * Checks and stores what was done to a board that has just been looked up. The caller fills in the
 * kind, the station and what it has of location, action and operator's name; the rest may be NULL.
 */
bool repair_record(struct db *db, struct repair_board *board, struct repair *repair,
                   struct error *err);

#endif
