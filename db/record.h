/* One run of one recipe on one board, as it is stored. */
#ifndef DB_RECORD_H
#define DB_RECORD_H

#include "base/clock.h"
#include "base/evidence.h"
#include "base/layout.h"

struct run {
    /* Known before power. Operator and lot may be NULL. */
    const char *serial, *product, *stage, *station, *operator_name, *lot;
    const char *purpose; /* "production", "golden" or "study" */
    const char *recipe, *recipe_revision, *recipe_hash;
    const char *recipe_source; /* the file's exact bytes, which may hold NULs */
    size_t recipe_source_length;
    const struct layout *layout;
    const char *software;
    const char *controller, *meter; /* their identities, or NULL if they could not be reached */

    /* Set by db_begin_run. */
    char id[37];
    unsigned attempt;  /* 1 + the board's earlier PASS and FAIL runs of this stage and purpose */
    unsigned sequence; /* the board's earlier runs of any kind */
    struct timestamp started_at;

    /* Known after power-down. */
    enum verdict verdict;
    const char *reason; /* for an ERROR or an ABORTED, else NULL */
    double bench_seconds;
    struct evidence evidence;
};

void run_free(struct run *run);

#endif
