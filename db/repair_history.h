/* Repairs as the reports read them. */
#ifndef DB_REPAIR_HISTORY_H
#define DB_REPAIR_HISTORY_H

#include "db/select.h"

struct past_repair {
    const char *id, *kind; /* "repair", "no-fault" or "scrap" */
    const char *location, *action, *station, *operator_name, *occurred_at;
    const char *run_id;         /* of the failure that led to it, or NULL */
    const char *retest_verdict; /* or NULL */
    int64_t tick;
};

/* Oldest first. `product` may be NULL. */
bool db_board_repairs(struct db *db, const char *serial, const char *product, struct arena *arena,
                      struct past_repair **repairs, size_t *count, struct error *err);

/* The same thing done about the same kind of root cause, with what the retests gave. */
struct remedy {
    const char *finding; /* NULL if the failed run is unknown, or not in this database */
    const char *kind, *action;
    size_t repairs, at_finding; /* how many, and of those how many at the place of the finding */
    size_t passed, failed;
};

/* For the failed runs that db_select chose; most frequent first. */
bool db_remedies(struct db *db, struct arena *arena, struct remedy **remedies, size_t *count,
                 struct error *err);

#endif
