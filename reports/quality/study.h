/* Arranging repeated runs as a crossed gauge study. */
#ifndef REPORTS_QUALITY_STUDY_H
#define REPORTS_QUALITY_STUDY_H

#include "reports/quality/job.h"
#include "reports/stats/gauge.h"

struct study {
    const char *by; /* "operator" or "station" */
    const char **serials, **appraisers;
    struct design design;
    int64_t *runs; /* in the order that gauge_of takes; NULL if the study is not complete */
};

/* Describes the study on the page, with whatever it lacks. */
bool study_arrange(struct job *job, struct study *study, struct error *err);

#endif
