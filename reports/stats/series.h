/* The statistics of one measurement. What the data cannot tell is NAN, and never infinite. */
#ifndef REPORTS_STATS_SERIES_H
#define REPORTS_STATS_SERIES_H

#include "base/verdict.h"

#include <stddef.h>

/* Values in time order, summed up as they come. All zeros is empty. */
struct series {
    size_t n;
    double mean, squares;  /* of the deviations from the mean */
    double cubes, fourths; /* likewise */
    double least, most, last, moving_ranges;
};

void series_add(struct series *series, double value);
struct series series_of(const double *values, size_t count);
/* Merges the count, the mean and the squares. The other members are not valid afterwards. */
void series_merge(struct series *series, const struct series *other);
/* Both are 0 for a normal distribution. A uniform one has a kurtosis of -1.2. */
double series_skewness(const struct series *series);
double series_kurtosis(const struct series *series);
double series_sd(const struct series *series);
/* The short-term sigma: the mean moving range over 1.128. */
double series_within(const struct series *series);

/* Cp and Cpk given the within sigma; Pp and Ppk given the overall one. */
struct indices {
    double potential; /* needs both limits */
    double actual;
};

struct indices capability_of(double mean, double sigma, struct limits limits);

/* A centre and a spread that outliers do not move: the median, and the quartiles' gap over 1.35. */
struct robust {
    double median, sigma;
};

void sort_values(double *values, size_t count);
struct robust robust_of(const double *sorted, size_t count);
/* The same in linear time. It reorders the values. */
struct robust robust_of_unsorted(double *values, size_t count);

#endif
