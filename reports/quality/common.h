/* What the reports share. Each adds its blocks to the page. */
#ifndef REPORTS_QUALITY_COMMON_H
#define REPORTS_QUALITY_COMMON_H

#include "base/progress.h"
#include "db/samples.h"
#include "reports/page/page.h"
#include "reports/report.h"
#include "reports/zone.h"

/* A report that is being made. */
struct report {
    struct db *db; /* with the request's runs selected */
    const struct report_request *request;
    struct selected selected;
    const struct zone *zone;
    bool for_people; /* and not for JSON */
    struct arena *arena;
    struct block *page;
};

bool unit_report(struct report *report, struct error *err);
bool yield_report(struct report *report, struct error *err);
bool pareto_report(struct report *report, struct error *err);
bool capability_report(struct report *report, struct error *err);
bool grr_report(struct report *report, struct error *err);
bool lot_report(struct report *report, struct error *err);
bool hold_report(struct report *report, struct error *err);
bool compare_report(struct report *report, struct error *err);
bool repairs_report(struct report *report, struct error *err);
bool dashboard_report(struct report *report, struct error *err);

/* The parts of the lot report. */
struct hold_list;
/* The held boards go into JSON under `key`. */
bool hold_summary(struct report *report, enum screening screening, const char *key,
                  struct hold_list *holds, struct error *err);
bool yield_summary(struct report *report, struct error *err);
bool pareto_summary(struct report *report, struct error *err);
bool capability_summary(struct report *report, struct error *err);
void outliers_summary(struct report *report, const struct hold_list *holds);

/* The request's `top`, or else `usual`. */
size_t report_top(const struct report *report, size_t usual);
struct progress report_progress(const struct report *report, const char *label, size_t total);
/* UTC in JSON, and in the report's zone for people. NULL or "" is no time. */
struct value report_time(const struct report *report, const char *iso_8601);

/* The specs; fails if the request names a measurement or a location that none has. */
bool report_specs(const struct report *report, struct specs *specs, struct error *err);
bool report_wants(const struct report *report, const struct spec *spec);
/* "current at U1.LED5" */
const char *spec_title(struct arena *arena, const struct spec *spec);
/* Its name for people: with its step, if another step measures something of that name. */
struct value as_measurement(struct arena *arena, const struct specs *specs,
                            const struct spec *spec);

/* A test is a product at a stage. Takes the runs of one test from the front of `rest`. */
struct run_list run_list_take_test(struct run_list *rest);
bool run_list_is_one_test(struct run_list runs);
/* Which of product and stage differ among some runs, and so must be shown. */
struct test_naming {
    bool product, stage;
};
struct test_naming test_naming_of(struct run_list runs);
struct value as_test(struct arena *arena, struct test_naming naming, const char *product,
                     const char *stage);
/* A board is a product and a serial. */
size_t run_list_count_boards(struct run_list runs);
/* The name's index. It is added if it is new. */
size_t index_of_name(struct arena *arena, const char ***names, size_t *count, const char *name);

#endif
