/* What was done to a board between its runs. Like a run, it never changes, and sync copies it. */
#ifndef DB_REPAIR_H
#define DB_REPAIR_H

#include "db/db.h"

enum repair_kind { REPAIR_MADE, REPAIR_NO_FAULT, REPAIR_SCRAP };

/* As the view `repairs` spells it: "repair", "no-fault" or "scrap". */
const char *repair_kind_name(enum repair_kind kind);

struct repair {
    const char *serial, *product, *station;
    enum repair_kind kind;
    const char *location, *action; /* each may be "" */
    const char *run_id;            /* of the failed run that led to it, or NULL */
    const char *operator_name;     /* or NULL */

    /* Set by db_add_repair. */
    char id[UUID_SIZE];
    int64_t tick;
    struct timestamp occurred_at;
    const char *clock_doubt;
};

/* Returns once it is durable. */
bool db_add_repair(struct db *db, struct repair *repair, struct error *err);

#endif
