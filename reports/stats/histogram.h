#ifndef REPORTS_STATS_HISTOGRAM_H
#define REPORTS_STATS_HISTOGRAM_H

#include <stddef.h>

enum { MOST_BINS = 40 };

struct histogram {
    double from, to;
    size_t bins;
    double counts[MOST_BINS];
};

/*
 * Empty bins for `count` values from `least` to `most`. If the values come in steps, as codes do,
 * each bin is a whole number of them wide; `step` is otherwise 0.
 */
struct histogram histogram_over(double least, double most, size_t count, double step);
/* The value is from `least` to `most`. */
void histogram_add(struct histogram *histogram, double value);
/* The step in which sorted values come, or 0 if they seem continuous. */
double histogram_step_of(const double *sorted, size_t count);

#endif
