/* Writes the selected runs for other programs, one run in memory at a time. */
#ifndef REPORTS_EXPORT_H
#define REPORTS_EXPORT_H

#include "db/select.h"
#include "reports/export/fields.h"

#include <stdio.h>

struct export_format;
extern const struct export_format csv_format, wide_csv_format, jsonl_format, stdf_format;

struct export_request {
    struct run_filter filter;
    const struct export_format *format;
    struct csv_style csv;
};

struct export_summary {
    size_t runs;
    size_t studies_left_out; /* golden runs too */
    const char *caveat;      /* what the user should know of the file, or NULL */
};

bool export_runs(struct db *db, const struct export_request *request, FILE *file,
                 struct export_summary *summary, struct error *err);

#endif
