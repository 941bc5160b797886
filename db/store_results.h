/* Writing a run's results, which are nearly all of its rows. */
#ifndef DB_STORE_RESULTS_H
#define DB_STORE_RESULTS_H

#include "db/db.h"

#include <stdint.h>

/*
 * The spec of the result that was last stored at each position. Most boards give the same results
 * in the same order, so this saves a search for each. A stored spec never changes.
 */
struct known_specs {
    struct known_spec *items;
    size_t count;
};

/* Within a write. `earlier` of the run's results are stored already. */
bool db_store_results(struct db *db, int64_t run, size_t earlier, const struct result *results,
                      size_t count, struct error *err);
/* Needed after a write that failed, since the specs that it added are gone. */
void db_forget_specs(struct db *db);

#endif
