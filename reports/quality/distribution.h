/* The charts of one measurement. */
#ifndef REPORTS_QUALITY_DISTRIBUTION_H
#define REPORTS_QUALITY_DISTRIBUTION_H

#include "reports/quality/common.h"
#include "reports/stats/histogram.h"

/* Half a line wide; its bins go into JSON under `key`. */
struct block *distribution_add_histogram(struct block *section, const char *key, const char *title,
                                         const struct histogram *histogram, const char *unit);

/* Fills the section with a histogram, and individuals, X-bar and R charts. */
bool distribution_add_charts(struct report *report, struct block *section, struct run_list runs,
                             const struct spec *spec, bool repeated, struct error *err);

#endif
