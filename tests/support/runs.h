/* Made-up runs of a 16-channel board, shaped like those of backlight-16. */
#ifndef TESTS_SUPPORT_RUNS_H
#define TESTS_SUPPORT_RUNS_H

#include "db/db.h"

/*
 * A PASS of product and recipe "backlight-16", stage "final", station "line-1" and lot "L1", with
 * 12 steps, 290 results and 16 trims. The seed fixes the values. Change it at will; then run_free.
 */
struct run made_up_run(const char *serial, unsigned seed);
/* Makes it a FAIL, with one more finding. */
void made_up_fault(struct run *run, const char *kind, const char *location);

/* Begins and finishes the run, as a station does. Aborts on failure. */
void store_run(struct db *db, struct run *run);
/*
 * The same, but dated in Unix seconds, and much faster between store_many_begin and store_many_end,
 * which make one transaction.
 */
void store_run_at(struct db *db, struct run *run, double started);
void store_many_begin(struct db *db);
void store_many_end(struct db *db);

/* The first column of the query's first row, until the next call. */
const char *first_value(struct db *db, const char *sql);

/* A new, empty folder becomes the working folder, and is removed when the process ends. */
void enter_scratch_folder(void);

#endif
