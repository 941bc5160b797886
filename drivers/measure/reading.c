#include "drivers/measure/reading.h"

#include <math.h>
#include <stdlib.h>

/* What differs from one reading to the next. */
static double scatter(struct reading a)
{
    return fmax(0, a.uncertainty - a.gain * fabs(a.value) - a.offset);
}

static struct reading combine(double value, double gain, double offset, double scattered)
{
    return (struct reading){value, gain * fabs(value) + offset + scattered, gain, offset};
}

struct reading reading_exact(double value)
{
    return (struct reading){.value = value};
}

bool reading_is_nil(struct reading a)
{
    return fabs(a.value) <= 2 * a.uncertainty;
}

struct reading reading_minus(struct reading a, struct reading b)
{
    return combine(a.value - b.value, fmax(a.gain, b.gain), fabs(a.offset - b.offset),
                   hypot(scatter(a), scatter(b)));
}

struct reading reading_over(struct reading a, struct reading b)
{
    double ratio = a.value / b.value;
    double scattered = hypot(scatter(a) + a.offset, ratio * (scatter(b) + b.offset));
    return combine(ratio, fabs(a.gain - b.gain), 0, scattered / fabs(b.value));
}

struct reading reading_mean(const struct reading *readings, size_t count)
{
    double sum = 0, gain = 0, offset = 0, scattered = 0;
    for (size_t i = 0; i < count; i++) {
        sum += readings[i].value;
        gain = fmax(gain, readings[i].gain);
        offset = fmax(offset, readings[i].offset);
        scattered = hypot(scattered, scatter(readings[i]));
    }
    return combine(sum / (double)count, gain, offset, scattered / (double)count);
}

struct reading reading_times(struct reading a, double factor)
{
    return combine(a.value * factor, a.gain, a.offset * fabs(factor), scatter(a) * fabs(factor));
}

static int rising(const void *a, const void *b)
{
    double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

double median(double *values, size_t count)
{
    if (count == 0)
        return NAN;
    qsort(values, count, sizeof *values, rising);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}
