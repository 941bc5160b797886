#include "reports/stats/histogram.h"

#include <math.h>

struct histogram histogram_over(double least, double most, size_t count, double step)
{
    double bins = fmin(fmax(ceil(1.5 * sqrt((double)count)), 5), MOST_BINS);
    if (least == most && step == 0)
        step = least == 0 ? 1 : fabs(least) / 1000;
    if (step == 0)
        return (struct histogram){.from = least, .to = most, .bins = (size_t)bins};
    double steps = round((most - least) / step) + 1, per_bin = ceil(steps / bins);
    bins = ceil(steps / per_bin);
    return (struct histogram){.from = least - step / 2,
                              .to = least - step / 2 + bins * per_bin * step,
                              .bins = (size_t)bins};
}

void histogram_add(struct histogram *histogram, double value)
{
    double place = (value - histogram->from) / (histogram->to - histogram->from);
    double bins = (double)histogram->bins;
    histogram->counts[(size_t)fmin(fmax(place * bins, 0), bins - 1)]++;
}

double histogram_step_of(const double *sorted, size_t count)
{
    double step = INFINITY;
    size_t repeats = 0;
    for (size_t i = 1; i < count; i++) {
        if (sorted[i] == sorted[i - 1])
            repeats++;
        else
            step = fmin(step, sorted[i] - sorted[i - 1]);
    }
    return repeats > count / 2 && isfinite(step) ? step : 0;
}
