/* The boards of one product and stage, summed up by group for a comparison. */
#ifndef REPORTS_QUALITY_GROUPED_TEST_H
#define REPORTS_QUALITY_GROUPED_TEST_H

#include "reports/quality/comparison.h"

/* A board's mean of a measurement; one place less that mean; or whether the board passed. */
enum quantity_kind { OF_MEAN, OF_PLACE, OF_YIELD, KINDS };

/* Something that has a value for each board. A yield's is 1 for a pass and 0 for a failure. */
struct quantity {
    enum quantity_kind kind;
    const struct spec *spec;
    struct series *by_group;
    struct series widths, uncertainties; /* of its places */
};

struct grouped_test {
    struct arena *arena;
    const struct specs *specs;
    struct run_list runs;
    const char **groups;
    size_t group_count;
    size_t *group_of_run;
    struct quantity yield;
    struct quantity *means, *places; /* by the index of a spec's family, and of its measurement */
    double *uncertainties;           /* by spec; 0 if all the runs are from one bench */
    bool limits_changed;
    struct progress progress;
};

/* Whether runs can be grouped by this word. */
bool grouping_check(const char *by, struct error *err);
/* Fills in all but the arena, the specs and the runs. */
bool grouped_test_read(struct report *report, struct grouped_test *test, const char *by,
                       struct error *err);

#endif
