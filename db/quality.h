/* What the reports read from the runs that db_select chose. */
#ifndef DB_QUALITY_H
#define DB_QUALITY_H

#include "db/db.h"

/* When the first and the last of them started. */
bool db_selected_span(struct db *db, struct timestamp *first, struct timestamp *last,
                      struct error *err);

enum grouping { BY_DAY, BY_LOT, BY_STATION, BY_RECIPE, GROUPINGS };

/* One production run. Its texts last until the next. */
struct outcome {
    size_t board; /* from 1; a board's runs come one after another */
    const char *groups[GROUPINGS];
    enum verdict verdict;
    double seconds;
    bool first;          /* no PASS or FAIL at this stage came before it */
    bool finally_passed; /* for a first: the latest PASS or FAIL, selected or not, is a PASS */
};

bool db_each_outcome(struct db *db, void (*visit)(void *context, const struct outcome *outcome),
                     void *context, struct error *err);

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

/* Runs that ended in PASS or FAIL, by product and stage, and then in time order. */
enum run_choice {
    FIRST_RUNS,   /* each board's first in production */
    FINAL_PASSES, /* each board's last in production, if it passed; in order of lot before time */
    STUDY_RUNS,
    REPEATED_RUNS, /* of boards with several in production */
};

struct brief_run {
    int64_t number;
    bool passed;
    const char *serial, *product, *stage, *lot, *station, *operator_name;
};

struct run_list {
    struct brief_run *items;
    size_t count;
};

bool db_list_runs(struct db *db, enum run_choice choice, struct arena *arena, struct run_list *runs,
                  struct error *err);

/* A measurement with one set of limits, before any guard band. */
struct spec {
    const char *step, *name, *location, *unit;
    struct limits limits;
    size_t measurement; /* the first spec that differs from it in limits alone */
    bool is_flag;       /* only one value passes, so it has no distribution */
};

/* The whole database's, by id. An id that is not in use has a NULL name. */
struct specs {
    struct spec *items;
    size_t count;
};

bool db_load_specs(struct db *db, struct arena *arena, struct specs *specs, struct error *err);

/* The finite values of a run's last tries, but for flags. Reuse it from run to run. */
struct samples {
    struct sample {
        size_t spec;
        double value;
    } * items;
    size_t count;
};

struct samples samples_new(struct arena *arena, const struct specs *specs);
bool db_read_samples(struct db *db, int64_t run, const struct specs *specs, struct samples *samples,
                     struct error *err);
/* One value from each run, NAN where it has none. */
bool db_read_across(struct db *db, struct run_list runs, size_t spec, double *values,
                    struct error *err);

/* Only the code and the currents are filled in. */
bool db_each_trim(struct db *db, struct run_list runs,
                  void (*visit)(void *context, const struct trim *trim), void *context,
                  struct error *err);

#endif
