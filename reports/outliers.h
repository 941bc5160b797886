/*
 * Part average testing: boards that passed, but lie far from the others of their lot.
 *
 * A board's last attempt at each stage is screened in every lot in which it had an attempt there,
 * always against that whole lot. So whether it is an outlier does not depend on what was selected.
 */
#ifndef REPORTS_OUTLIERS_H
#define REPORTS_OUTLIERS_H

#include "db/holds.h"
#include "db/samples.h"
#include "reports/stats/series.h"

enum { OUTLIER_LEAST_BOARDS = 30, OUTLIER_SIGMAS = 6 };

/* A board's furthest measurement. */
struct outlier {
    struct board_name board;
    const char *stage, *lot;
    const struct spec *spec;
    double value, sigmas;
    struct robust norm;
    size_t measurements; /* how many of that run's are outliers */
};

struct outliers {
    struct outlier *items; /* furthest first, one for each board */
    size_t count;
    size_t screened, unscreened; /* boards that passed; the second are in lots that are too small */
    bool *has_pass; /* by board of the request: whether this database has a PASS of it to screen */
};

struct outlier_request {
    const struct board_name *boards; /* sorted: those of the runs that db_select chose */
    size_t board_count;
    const char *stage; /* or NULL for all */
    bool show_progress;
};

bool outliers_find(struct db *db, const struct outlier_request *request, struct arena *arena,
                   struct outliers *outliers, struct error *err);

#endif
