/* Gauge repeatability and reproducibility by crossed two-way analysis of variance. */
#ifndef REPORTS_STATS_GAUGE_H
#define REPORTS_STATS_GAUGE_H

#include <stdbool.h>
#include <stddef.h>

/* At least two parts and two trials. With one appraiser, reproducibility is zero. */
struct design {
    size_t parts, appraisers, trials;
};

enum source { SOURCE_PART, SOURCE_APPRAISER, SOURCE_INTERACTION, SOURCE_ERROR, SOURCES };

/* What the data cannot tell is NAN. */
struct gauge {
    struct anova_row {
        double squares, freedom, mean_square, f, p;
    } anova[SOURCES]; /* of the full model */
    bool pooled;      /* the interaction, with p above 0.05, was counted as error */
    double repeatability, reproducibility, grr, part, total; /* variances */
    double ndc;
};

/* The values go by part, within it by appraiser, and within that by trial. */
struct gauge gauge_of(const double *values, struct design design);

/* The chance that an F ratio with these degrees of freedom exceeds `f`. */
double f_tail(double f, double upper_freedom, double lower_freedom);

#endif
