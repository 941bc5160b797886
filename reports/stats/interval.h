/* Confidence intervals. `risk` is the chance that one misses, such as 0.05. */
#ifndef REPORTS_STATS_INTERVAL_H
#define REPORTS_STATS_INTERVAL_H

#include "reports/stats/series.h"

/* What the data cannot tell is NAN. */
struct interval {
    double estimate, low, high;
};

bool interval_excludes_zero(struct interval interval);

/* The value that a standard normal variable exceeds in size with this chance: 1.96 for 0.05. */
double normal_critical(double risk);
/* The same for Student's t. From 9 degrees of freedom it is within 1 %, down to a risk of 1e-5. */
double student_critical(double risk, double freedom);

/* The mean of `a` less that of `b`, whose variances may differ (Welch). */
struct interval difference_of_means(const struct series *a, const struct series *b, double risk);

struct proportion {
    size_t hits, of;
};

/* The share of `a` less that of `b` (Newcombe's method, from Wilson's score intervals). */
struct interval difference_of_proportions(struct proportion a, struct proportion b, double risk);

/* For a Cpk from `n` normal values, with its sigma from their moving ranges (Bissell). */
struct interval cpk_interval(double cpk, size_t n, double risk);

#endif
