/*
 * Which groups of boards, such as those of one station, differ from the others.
 *
 * The board is the unit of analysis, since its channels share a resistor and a meter reading. Each
 * measurement is tested as the board's mean over its places, which shows a gain or an offset, and
 * at each place less that mean, which shows a bad probe.
 */
#ifndef REPORTS_QUALITY_COMPARISON_H
#define REPORTS_QUALITY_COMPARISON_H

#include "reports/quality/common.h"
#include "reports/stats/interval.h"

enum { COMPARED_LEAST_BOARDS = 10, COMPARED_MOST_GROUPS = 200 };
/* The chance of any false alarm in a whole comparison. */
#define COMPARISON_RISK 0.03
/*
 * Shares of the tolerance. A difference under LEAST_SHARE raises no alarm, however certain it is.
 * Nor does one whose whole interval lies within twice the benches' stated uncertainty, of which at
 * most MOST_EXCUSED counts.
 */
#define COMPARISON_LEAST_SHARE 0.02
#define COMPARISON_MOST_EXCUSED 0.05

/* One group against the pool of those others that do not differ themselves. */
struct difference {
    const char *product, *stage;
    const struct spec *spec; /* NULL for the first-pass yield */
    bool at_one_place;       /* spec->location, less the board's mean; otherwise all places */
    const char *group, *against;
    size_t boards, other_boards;
    double mean, other_mean;
    struct interval interval; /* the chance that any of them misses is COMPARISON_RISK */
    double tolerance;         /* NAN without limits */
    double least;             /* what its interval must reach to raise an alarm */
    bool differs;
};

struct compared_group {
    const char *product, *stage, *name;
    struct proportion first_passes;
};

struct comparison {
    struct specs specs;
    struct compared_group *groups;  /* in the order in which each first appears */
    struct difference *differences; /* of single places, only those that differ */
    size_t group_count, difference_count, tests;
    struct test_naming naming;
    bool limits_changed;
};

/*
 * Compares the first attempts in `runs` by "station", "revision", "lot", "meter" or "operator".
 * Measurements come from those that passed.
 */
bool comparison_make(struct report *report, const char *by, struct run_list runs,
                     struct comparison *comparison, struct error *err);
/* The difference over the tolerance, or NAN. */
double difference_share(const struct difference *difference);

#endif
