/* A run that was archived, or made on another station, leaves a summary behind. */
#ifndef DB_SUMMARY_H
#define DB_SUMMARY_H

#include "db/db.h"

/*
 * Loads the whole run if it is here. Otherwise it loads what the ledger says, with the findings of
 * a FAIL and the trims of an archived run, and leaves `number` at 0. Call run_free even if it
 * fails.
 */
bool db_load_run_or_summary(struct db *db, const char *run_id, struct run *run, struct error *err);

#endif
