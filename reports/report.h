/* The reports, for the command line and for the browser. */
#ifndef REPORTS_REPORT_H
#define REPORTS_REPORT_H

#include "db/select.h"

enum report_format { REPORT_TEXT, REPORT_JSON, REPORT_HTML };

/* Whether passed boards are screened for outliers, which means reading all their values. */
enum screening {
    SCREEN_IF_QUICK, /* a lot, or up to SCREENED_UNASKED boards */
    SCREEN_ALWAYS,
    SCREEN_NEVER,
};
enum { SCREENED_UNASKED = 10000 };

/* Zero and NULL are the defaults. */
struct report_request {
    const char *name;                   /* "unit", "yield", "hold"... as in the command */
    struct run_filter filter;           /* "unit" needs its serial */
    size_t top;                         /* how many rows of a ranking people see */
    const char *timezone;               /* of days, hours and the times that people see */
    const char *measurement, *location; /* capability, grr and compare: only these */
    bool passed_only;                   /* capability */
    size_t subgroup;                    /* capability: boards to a point of the X-bar/R chart */
    const char *by;                     /* yield, grr and compare: what the groups are */
    enum screening screening;           /* hold and lot */
    double now, silent_after_s;         /* dashboard; the first in Unix seconds */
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
