/* A measured value with its uncertainty, and arithmetic that carries the uncertainty along. */
#ifndef DRIVERS_MEASURE_READING_H
#define DRIVERS_MEASURE_READING_H

#include <stdbool.h>
#include <stddef.h>

struct reading {
    double value, uncertainty;
    /* The parts of the uncertainty that all readings of one setup share, and which so cancel. */
    double gain;   /* as a fraction of the value */
    double offset; /* in the value's unit */
};

/* A flag, a count or a register. */
struct reading reading_exact(double value);
/* Whether an open circuit could have given it. */
bool reading_is_nil(struct reading a);
/* These take readings of one setup. */
struct reading reading_minus(struct reading a, struct reading b);
struct reading reading_over(struct reading a, struct reading b);
struct reading reading_mean(const struct reading *readings, size_t count);
struct reading reading_times(struct reading a, double factor);

/* It sorts the values. */
double median(double *values, size_t count);

#endif
