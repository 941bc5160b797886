/* Arranging repeated runs as a crossed gauge study. */
#ifndef REPORTS_QUALITY_STUDY_H
#define REPORTS_QUALITY_STUDY_H

#include "reports/quality/common.h"
#include "reports/stats/gauge.h"

struct study {
    const char *by; /* "operator" or "station" */
    const char **serials, **appraisers;
    struct design design;
    struct brief_run *runs; /* in the order that gauge_of takes; NULL unless it is complete */
};

/* Describes the study on the page, with whatever it lacks. */
bool study_arrange(struct report *report, struct study *study, struct error *err);

#endif
