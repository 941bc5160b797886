/* Choosing the runs that a report or an export covers. */
#ifndef DB_SELECT_H
#define DB_SELECT_H

#include "base/text.h"
#include "db/db.h"

/* NULL or empty matches every run. */
struct run_filter {
    const char *serial, *recipe, *lot, *station, *product, *stage;
    struct timestamp since, until; /* since <= started_at < until */
};

/* "lot L7, from 2026-01-31 00:00 UTC", or "all runs". */
void run_filter_describe(struct text *out, const struct run_filter *filter);

/*
 * Fills the temporary table selected(id) with the matching rows of `run`, leaving out those that
 * are under way; one whose verdict is NULL was lost, and counts as ABORTED. Until db_deselect or
 * db_close, queries see the database as it is now. That holds up no other connection, but this one
 * must not write meanwhile. In a query: FROM selected CROSS JOIN run r USING (id).
 */
bool db_select(struct db *db, const struct run_filter *filter, size_t *count, struct error *err);
void db_deselect(struct db *db);

/* Loads each selected run, oldest first. The run is freed after the visit. */
typedef bool run_visitor(void *context, const struct run *run, struct error *err);
bool db_each_selected(struct db *db, run_visitor *visit, void *context, struct error *err);

#endif
