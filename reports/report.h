/* The reports, for the command line and for the browser. */
#ifndef REPORTS_REPORT_H
#define REPORTS_REPORT_H

#include "db/select.h"

enum report_format { REPORT_TEXT, REPORT_JSON, REPORT_HTML };

/* Zero and NULL are the defaults. */
struct report_request {
    const char *name;         /* "unit", "yield", "pareto", "capability", "grr" or "lot" */
    struct run_filter filter; /* "unit" needs its serial */
    size_t top;               /* how many rows of a ranking people see */
    const char *measurement, *location; /* capability and grr: only these */
    bool passed_only;                   /* capability */
    size_t subgroup;                    /* capability: boards to a point of the X-bar/R chart */
    const char *by;                     /* grr: "operator" or "station" */
    bool progress;                      /* on standard error, if that is a terminal */
};

/*
 * Adds the report to `out`. Any thread may call it with a connection of its own. An unknown name
 * or serial, or a bad option, is BLAME_INPUT; an empty selection is no error. The HTML has one
 * inline style sheet, no script and nothing else to load.
 */
bool report_write(struct db *db, const struct report_request *request, enum report_format format,
                  struct text *out, struct error *err);

#endif
