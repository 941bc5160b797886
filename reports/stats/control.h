/* Shewhart control charts and the Western Electric rules. */
#ifndef REPORTS_STATS_CONTROL_H
#define REPORTS_STATS_CONTROL_H

#include "base/memory.h"

enum { SUBGROUP_LEAST = 2, SUBGROUP_MOST = 10, CONTROL_RULES = 4 };

struct control {
    const double *points;
    unsigned char *rules; /* for each point, the first rule that it breaks, from 1, or 0 */
    size_t count;
    double center, lower, upper;
};

/* Rule 1 is at index 0. */
extern const char *const control_rule_names[CONTROL_RULES];

struct control control_individuals(struct arena *arena, const double *values, size_t count);

struct subgroup_charts {
    struct control means, ranges;
    double sigma; /* of single values */
};

/* X-bar and R over consecutive subgroups of `size`; values that fill no subgroup are left out. */
struct subgroup_charts control_subgroups(struct arena *arena, const double *values, size_t count,
                                         size_t size);

/* Fills in `rules` from the points and the limits, trying the first `rule_count` rules. */
void control_judge(struct arena *arena, struct control *chart, size_t rule_count);

#endif
