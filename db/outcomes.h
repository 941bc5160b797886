/* Counts of what happened in the production runs that db_select chose. */
#ifndef DB_OUTCOMES_H
#define DB_OUTCOMES_H

#include "db/select.h"

/* Every time zone is a whole number of these from UTC. */
enum { QUARTER_HOUR_S = 900 };

/* A count of runs that agree in every member below. The texts last only for the visit. */
struct outcome {
    size_t runs;
    /* 0 if each of the runs is its board's only one. Otherwise `runs` is 1 and this is a number for
       the board, whose runs are visited one after another. */
    size_t board;
    int64_t quarter_hour; /* of their start, counted from 1970 */
    const char *lot, *station, *recipe, *operator_name, *revision;
    enum verdict verdict;
    size_t timed_runs;
    double seconds, longest_seconds; /* of bench time */
    bool first;                      /* no attempt at this stage came before */
    bool first_passed;               /* the first attempt at this stage, selected or not */
    /* The board's standing now. */
    bool incomplete;  /* and nothing worse */
    bool costs_yield; /* it is held for more than an interrupted retest or a study */
};

/* The standing is that at `stage` alone, unless that is NULL. */
bool db_each_outcome(struct db *db, const char *stage,
                     void (*visit)(void *context, const struct outcome *outcome), void *context,
                     struct error *err);

/* One step of the first attempts, in the recipe's order. */
struct step_outcome {
    const char *product, *stage, *step;
    size_t runs, failures, retries;
    double seconds;
};

bool db_step_outcomes(struct db *db, struct arena *arena, struct step_outcome **steps,
                      size_t *count, struct error *err);

/* Both lists come most frequent first. */
struct station_error {
    const char *station, *reason;
    size_t runs;
};

struct defect {
    const char *product, *kind, *location;
    size_t boards;
};

struct failed_product {
    const char *name;
    const struct layout *layout; /* its newest, or NULL */
    size_t boards;
};

struct defects {
    struct defect *items;
    struct failed_product *products;
    size_t count, product_count;
};

bool db_station_errors(struct db *db, struct arena *arena, struct station_error **errors,
                       size_t *count, struct error *err);
bool db_defects(struct db *db, struct arena *arena, struct defects *defects, struct error *err);

#endif
