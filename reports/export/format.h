/* What a format of `export` implements. */
#ifndef REPORTS_EXPORT_FORMAT_H
#define REPORTS_EXPORT_FORMAT_H

#include "reports/export.h"

/* Which of the selected runs a format takes. export.sql knows these numbers. */
enum export_choice {
    EXPORT_ALL = 0,
    EXPORT_PRODUCTION = 1, /* and other runs only of a board and stage that has no such */
    EXPORT_LATEST = 2,     /* the last of those, for each board and stage */
};

/* What a result is of, whichever board it came from. */
struct exported_test {
    const char *step, *name, *location, *unit;
    const char *product, *stage; /* these and the limits count only if the format splits tests */
    struct limits limits;        /* before any guard band */
};

struct exporter {
    struct db *db;
    const struct export_request *request;
    struct arena arena;
    struct text out; /* written to the file after each call of the format */
    struct export_summary summary;
    struct exported_test *tests; /* all that occur in the runs, if the format lists them */
    size_t test_count, last_test;
    size_t rows;
    void *state; /* the format's own */
};

struct export_format {
    enum export_choice choice;
    bool lists_tests;
    bool splits_tests; /* each product, stage and set of limits makes a test of its own */
    bool (*begin)(struct exporter *exporter, struct error *err); /* this and `end` may be NULL */
    bool (*run)(struct exporter *exporter, const struct run *run, struct error *err);
    void (*end)(struct exporter *exporter);
};

/* Starts a statement of export.sql that reads the format's runs. */
struct query *exporter_query(const struct exporter *exporter, const char *name);
/* The result's index in `tests`. */
size_t exporter_test_of(struct exporter *exporter, const struct run *run,
                        const struct result *result);
/* "step/name/location", without the last part for the whole board. */
const char *exporter_test_label(struct exporter *exporter, size_t test);

#endif
