#include "reports/stats/series.h"

#include <math.h>
#include <stdlib.h>

/* Welford's method, because a sum of squares loses a small spread around a large mean. */
void series_add(struct series *series, double value)
{
    if (series->n++ == 0)
        series->least = series->most = series->last = value;
    double n = (double)series->n, deviation = value - series->mean, shift = deviation / n;
    double added = deviation * shift * (n - 1);
    series->mean += shift;
    /* Each sum is updated from the lower ones as they were before, so the order matters. */
    series->fourths += shift * shift * (added * (n * n - 3 * n + 3) + 6 * series->squares) -
                       4 * shift * series->cubes;
    series->cubes += shift * (added * (n - 2) - 3 * series->squares);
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

void series_merge(struct series *series, const struct series *other)
{
    if (!other->n)
        return;
    double gap = other->mean - series->mean, own = (double)series->n;
    series->n += other->n;
    double share = (double)other->n / (double)series->n;
    series->mean += gap * share;
    series->squares += other->squares + gap * gap * own * share;
}

double series_skewness(const struct series *series)
{
    return series->squares > 0 ? sqrt((double)series->n) * series->cubes / pow(series->squares, 1.5)
                               : NAN;
}

double series_kurtosis(const struct series *series)
{
    return series->squares > 0 ? (double)series->n * series->fourths / pow(series->squares, 2) - 3
                               : NAN;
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

/* Interpolates between the two nearest values, as spreadsheets do. */
static double quantile_of(const double *sorted, size_t count, double fraction)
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

/* Hoare's selection: puts values[rank] where sorting would, with none larger before it. */
static void place_rank(double *values, size_t count, size_t rank)
{
    ptrdiff_t low = 0, high = (ptrdiff_t)count - 1;
    while (low < high) {
        double pivot = values[rank];
        ptrdiff_t left = low, right = high;
        while (left <= right) {
            while (values[left] < pivot)
                left++;
            while (values[right] > pivot)
                right--;
            if (left <= right) {
                double swapped = values[left];
                values[left++] = values[right];
                values[right--] = swapped;
            }
        }
        if (right < (ptrdiff_t)rank)
            low = left;
        if (left > (ptrdiff_t)rank)
            high = right;
    }
}

/* Only the two values around each quartile are put in their places, from the highest down. */
struct robust robust_of_unsorted(double *values, size_t count)
{
    size_t unplaced = count;
    for (size_t quartile = 3; count && quartile >= 1; quartile--) {
        size_t below = quartile * (count - 1) / 4;
        for (size_t rank = below + 2; rank-- > below;) {
            if (rank < unplaced) {
                place_rank(values, unplaced, rank);
                unplaced = rank;
            }
        }
    }
    return robust_of(values, count);
}
