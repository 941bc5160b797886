/* What the reports share. Each adds its blocks to the job's page. */
#ifndef REPORTS_QUALITY_JOB_H
#define REPORTS_QUALITY_JOB_H

#include "base/progress.h"
#include "db/quality.h"
#include "reports/page/page.h"
#include "reports/report.h"

struct job {
    struct db *db; /* with the request's runs selected */
    const struct report_request *request;
    size_t run_count;
    struct arena *arena;
    struct block *page;
};

bool unit_report(struct job *job, struct error *err);
bool yield_report(struct job *job, struct error *err);
bool pareto_report(struct job *job, struct error *err);
bool capability_report(struct job *job, struct error *err);
bool grr_report(struct job *job, struct error *err);
bool lot_report(struct job *job, struct error *err);

/* The parts of the lot report. */
bool yield_summary(struct job *job, struct error *err);
bool pareto_summary(struct job *job, struct error *err);
bool capability_summary(struct job *job, struct error *err);
bool outliers_summary(struct job *job, struct run_list passes, struct error *err);

/* The request's `top`, or else `usual`. */
size_t job_top(const struct job *job, size_t usual);
struct progress job_progress(const struct job *job, const char *label, size_t total);

/* The specs; fails if the request names a measurement or a location that none has. */
bool job_specs(const struct job *job, struct specs *specs, struct error *err);
bool job_wants(const struct job *job, const struct spec *spec);
/* "current at U1.LED5" */
const char *spec_title(struct arena *arena, const struct spec *spec);

/* Takes from the front of `rest` the runs of one product and stage, and if asked of one lot. */
struct run_list take_alike(struct run_list *rest, bool one_lot);
bool is_one_test(struct run_list runs);

#endif
