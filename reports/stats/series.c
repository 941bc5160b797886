#include "reports/stats/series.h"

#include <math.h>
#include <stdlib.h>

/* Welford's method, because a sum of squares loses a small spread around a large mean. */
void series_add(struct series *series, double value)
{
    if (series->n++ == 0)
        series->least = series->most = series->last = value;
    double deviation = value - series->mean;
    series->mean += deviation / (double)series->n;
    series->squares += deviation * (value - series->mean);
    series->moving_ranges += fabs(value - series->last);
    series->least = value < series->least ? value : series->least;
    series->most = value > series->most ? value : series->most;
    series->last = value;
}

struct series series_of(const double *values, size_t count)
{
    struct series series = {0};
    for (size_t i = 0; i < count; i++)
        series_add(&series, values[i]);
    return series;
}

double series_sd(const struct series *series)
{
    return series->n < 2 ? NAN : sqrt(series->squares / (double)(series->n - 1));
}

double series_within(const struct series *series)
{
    return series->n < 2 ? NAN : series->moving_ranges / (double)(series->n - 1) / 1.128;
}

static double finite_or_nan(double value)
{
    return isfinite(value) ? value : NAN;
}

struct indices capability_of(double mean, double sigma, struct limits limits)
{
    return (struct indices){
        .potential = finite_or_nan((limits.high - limits.low) / (6 * sigma)),
        .actual = finite_or_nan(fmin(limits.high - mean, mean - limits.low) / (3 * sigma)),
    };
}

double quantile_of(const double *sorted, size_t count, double fraction)
{
    if (count == 0)
        return NAN;
    double place = fraction * (double)(count - 1), below = sorted[(size_t)place];
    return below + (place - floor(place)) * (sorted[(size_t)ceil(place)] - below);
}

static int by_value(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

void sort_values(double *values, size_t count)
{
    if (count)
        qsort(values, count, sizeof *values, by_value);
}

struct robust robust_of(const double *sorted, size_t count)
{
    return (struct robust){
        .median = quantile_of(sorted, count, 0.5),
        .sigma = (quantile_of(sorted, count, 0.75) - quantile_of(sorted, count, 0.25)) / 1.35,
    };
}
