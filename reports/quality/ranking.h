/*
 * The capability of every measurement, from first attempts. Products, stages and sets of limits are
 * never mixed: each gets an entry of its own.
 */
#ifndef REPORTS_QUALITY_RANKING_H
#define REPORTS_QUALITY_RANKING_H

#include "reports/quality/common.h"
#include "reports/stats/series.h"

struct capability {
    struct run_list runs; /* of its product and stage */
    const struct spec *spec;
    struct series all, passed; /* of every board, and of those that passed */
    size_t outside;
    bool limits_changed, repeated;
    struct indices within, overall, passed_within, passed_overall;
};

struct ranking {
    struct specs specs;
    struct capability *entries; /* worst Cpk of all boards first */
    size_t count, boards, passed_boards;
    struct test_naming naming;
};

bool ranking_make(struct report *report, struct ranking *ranking, struct error *err);

/* One measurement at all its places. */
struct family {
    const struct capability *worst; /* by the Cpk of the boards that passed */
    size_t places, outside;
    double skewness, kurtosis; /* of the boards that passed: the mean over its places */
};

/* Worst first. With `each_place`, every entry is a family of its own. Gives the count. */
size_t ranking_families(const struct ranking *ranking, bool each_place, struct arena *arena,
                        struct family **families);
/* How it is far from normal: "skewed", "flat" or "heavy tails". Otherwise NULL. */
const char *family_shape(const struct family *family);

#endif
