/* What a format of `export` implements. */
#ifndef REPORTS_EXPORT_FORMAT_H
#define REPORTS_EXPORT_FORMAT_H

#include "reports/export.h"
#include "reports/export/fields.h"

/* What a result is of, whichever board it came from. */
struct exported_test {
    const char *step, *name, *location, *unit;
};

struct exporter {
    struct db *db;
    struct arena arena;
    struct text out; /* written to the file after each call of the format */
    struct export_summary summary;
    struct exported_test *tests; /* all that occur in the selection, if the format lists them */
    size_t test_count, last_test;
    size_t rows;
    void *state; /* the format's own */
};

struct export_format {
    bool lists_tests, latest_only;
    bool (*begin)(struct exporter *exporter, struct error *err); /* this and `end` may be NULL */
    bool (*run)(struct exporter *exporter, const struct run *run, struct error *err);
    void (*end)(struct exporter *exporter);
};

/* The result's index in `tests`. */
size_t exporter_test_of(struct exporter *exporter, const struct result *result);
/* "step/name/location", without the last part for the whole board. */
const char *exporter_test_label(struct exporter *exporter, size_t test);

#endif
