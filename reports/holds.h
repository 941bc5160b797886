/*
 * The boards of a selection that must not ship: those that their standing holds, and those that
 * passed but are outliers in their lot. `report hold`, the lot page and `trims --lot` all ask here.
 */
#ifndef REPORTS_HOLDS_H
#define REPORTS_HOLDS_H

#include "db/holds.h"
#include "reports/outliers.h"
#include "reports/report.h"

struct hold {
    struct board_name board;
    const char *reason;  /* "failed", "incomplete", "outlier", "scrapped" or "order in doubt" */
    const char *message; /* "it has not been tested at stage final" */
    const char *stage, *run_id, *station, *occurred_at, *finding; /* each may be NULL */
};

struct hold_list {
    size_t board_count;
    struct board_name *boards; /* sorted; NULL if there are too many to screen */
    struct hold *items;        /* in the same order, one for each held board */
    size_t count;
    bool was_screened;
    struct outliers outliers;
    size_t absent; /* boards that are not held, and whose measurements were not here to screen */
};

/* For the runs that db_select chose with this filter. */
bool holds_find(struct db *db, const struct run_filter *filter, enum screening screening,
                bool show_progress, struct arena *arena, struct hold_list *holds,
                struct error *err);
/* A sentence about the `absent` boards. */
const char *holds_absence_note(const struct hold_list *holds, struct arena *arena);
/* The board's hold, or NULL. */
const struct hold *holds_of_board(const struct hold_list *holds, struct board_name board);

#endif
