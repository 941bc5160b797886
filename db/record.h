/* One run of one recipe on one board, as it is stored. */
#ifndef DB_RECORD_H
#define DB_RECORD_H

#include "base/clock.h"
#include "base/evidence.h"
#include "base/layout.h"

#include <stdint.h>

enum { UUID_SIZE = 37 };

struct run {
    /* Known before power. Operator and lot may be NULL. */
    const char *serial, *product, *stage, *station, *operator_name, *lot;
    const char *purpose; /* "production", "golden" or "study" */
    const char *recipe, *recipe_revision, *recipe_hash;
    const char *recipe_source; /* the file's exact bytes, which may hold NULs */
    size_t recipe_source_length;
    const struct layout *layout;
    const char *software;
    bool simulated;                 /* stored once, for the whole database */
    const char *controller, *meter; /* their identities, or NULL if they could not be reached */

    /* Set by db_begin_run. */
    char id[UUID_SIZE];
    int64_t number;    /* its row in this database */
    int64_t tick;      /* orders the runs of a serial, whatever the clock does */
    unsigned attempt;  /* 1 + the board's earlier PASS and FAIL runs of this stage and purpose */
    unsigned sequence; /* the board's earlier runs of any kind */
    struct timestamp started_at;

    /* Known after power-down. */
    enum verdict verdict;
    const char *reason; /* for an ERROR or an ABORTED, else NULL */
    double bench_seconds;
    struct evidence evidence;

    struct timestamp finished_at; /* in a loaded run; empty if it was never finished */
};

/* Something that happened after a run or between runs. */
struct event {
    const char *kind, *station;
    const char *run_id, *operator_name, *outcome, *message; /* each may be NULL */
    const char *id, *occurred_at;                           /* db_add_event makes these up */
};

/* A result's limits before the guard band, which are the same from board to board. */
struct limits result_specified_limits(const struct result *result);

void run_free(struct run *run);

#endif
