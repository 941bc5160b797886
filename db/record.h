/* One run of one recipe on one board, as it is stored. */
#ifndef DB_RECORD_H
#define DB_RECORD_H

#include "base/clock.h"
#include "base/evidence.h"
#include "base/layout.h"

#include <stdint.h>

enum { UUID_SIZE = 37 };

/* One of the factory's own fields, such as a work order. */
struct run_field {
    const char *name, *value;
};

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
    const char *calibration_due;    /* the meter's, as YYYY-MM-DD; or NULL */
    const char *bench_figures; /* the bench's measured figures that the run used, as a JSON object;
                                  or NULL */
    const char *route;         /* the product's stages as a JSON array, or NULL */
    struct run_field *fields;
    size_t field_count;

    /* Set by db_begin_run. */
    char id[UUID_SIZE];
    int64_t number;    /* its row in this database */
    int64_t tick;      /* orders the runs of a serial, whatever the clock does */
    unsigned attempt;  /* 1 + the board's earlier PASS and FAIL runs of this stage and purpose */
    unsigned sequence; /* the board's earlier runs of any kind */
    struct timestamp started_at;
    const char *clock_doubt; /* why that time cannot be trusted, or NULL */

    /* Known after power-down. */
    enum verdict verdict;
    const char *reason; /* for an ERROR, an ABORTED, or a FAIL that stopped early */
    double bench_seconds;
    struct evidence evidence;

    /* In a loaded run. */
    struct timestamp finished_at; /* empty if it was never finished */
    const char *answers; /* of a PASS: the ids of the setbacks that its station knew of, or NULL */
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
