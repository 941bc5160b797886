/* Lists of runs, and their measured values, for the statistics. Call db_select first. */
#ifndef DB_SAMPLES_H
#define DB_SAMPLES_H

#include "db/select.h"

struct brief_run {
    int64_t number;
    double started; /* in Unix seconds */
    bool passed;
    const char *serial, *product, *stage, *lot, *station, *operator_name, *revision, *meter;
};

/* Runs that ended in PASS or FAIL, by product and stage, and then in time order. */
struct run_list {
    struct brief_run *items;
    size_t count;
};

enum run_choice {
    FIRST_RUNS,   /* each board's first attempt at a stage */
    FINAL_PASSES, /* each board's last, if it passed */
    STUDY_RUNS,
    REPEATED_RUNS, /* of boards that passed several times, and never failed or were repaired */
};

bool db_list_runs(struct db *db, enum run_choice choice, struct arena *arena, struct run_list *runs,
                  struct error *err);

/* The boards that are screened together. `lot` may be NULL, for those that were given none. */
struct lot_stage {
    const char *product, *stage, *lot;
};

/* Wherever a board with a selected production run has had an attempt. `stage` may be NULL. */
bool db_list_lot_stages(struct db *db, const char *stage, struct arena *arena,
                        struct lot_stage **items, size_t *count, struct error *err);
/* The last attempt, in whatever lot, of each board that has had one there, if it passed. */
bool db_list_lot_passes(struct db *db, const struct lot_stage *lot, struct arena *arena,
                        struct run_list *runs, struct error *err);

/* A measurement with one set of limits, before any guard band. */
struct spec {
    const char *step, *name, *location, *unit;
    struct limits limits;
    int64_t id;
    size_t measurement; /* the first spec that differs from it in limits alone */
    size_t family;      /* the first spec that differs from it in location and limits alone */
    bool is_flag;       /* only one value passes, so it has no distribution */
};

/* The whole database's, in an order that depends on neither the engine nor the order of syncs. */
struct specs {
    struct spec *items;
    size_t count;
    size_t *index_of_id, id_count;
};

bool db_load_specs(struct db *db, struct arena *arena, struct specs *specs, struct error *err);

/*
 * The finite values of a run's last tries, leaving out flags. Of a step that the recipe repeats,
 * the first value outside the limits counts, or else the last.
 */
struct samples {
    size_t run; /* its index in the list */
    struct sample {
        size_t spec;
        double value;
        bool repeated;
    } * items;
    size_t count;
};

/* Visits, in the list's order, each run that has any. */
bool db_each_samples(struct db *db, struct run_list runs, const struct specs *specs,
                     void (*visit)(void *context, const struct samples *samples), void *context,
                     struct error *err);
/* One value from each run, NAN where it has none. It is slower if some run has it `repeated`. */
bool db_read_across(struct db *db, struct run_list runs, const struct spec *spec, bool repeated,
                    double *values, struct error *err);

/* The mean stated uncertainty of each spec in a few of these runs. Others are left alone. */
bool db_read_uncertainties(struct db *db, struct run_list runs, const struct specs *specs,
                           double *by_spec, struct error *err);

/* Only the register, the code and the currents are filled in. */
bool db_each_trim(struct db *db, struct run_list runs,
                  void (*visit)(void *context, const struct trim *trim), void *context,
                  struct error *err);

#endif
