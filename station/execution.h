/* A run that is under way, and one try of one step in it. */
#ifndef STATION_EXECUTION_H
#define STATION_EXECUTION_H

#include "station/executor.h"
#include "station/failures.h"

struct execution {
    struct test test;
    struct run *record;
    const struct observer *observer;
    double costs_before[COST_COUNT], started;
    struct error error; /* why the run ended early */
    bool cut_off; /* by a timeout, a supply or the database, which spoils no earlier reading */
    double supplies_checked_at;
    struct failures failures;
    enum image_state image;
};

/* These two record and time a try. Time that the timed list did not book goes to `rest`. */
void execution_begin_try(struct execution *run);
void execution_end_try(struct execution *run, const char *step, unsigned number,
                       enum verdict verdict, enum cost rest);
/* Whether the programmable supplies are as they were set, and none is in current limit. */
bool execution_check_supplies(struct execution *run);
/* Runs and records one try of the step. False if the run cannot go on. */
bool execution_try_step(struct execution *run, const struct step *step, unsigned number,
                        enum verdict *verdict);
/* After a step's last try: notes its failures, unless its group will be retried. */
void execution_end_step(struct execution *run, bool ran, enum verdict verdict, bool is_final);
/* Both of those, for a step that the station adds and never retries. */
bool execution_run_step(struct execution *run, const struct step *step, unsigned number,
                        enum verdict *verdict);
/* Stores the run so far, as a FAIL with its findings if a failure would outlast a stop now. */
bool execution_save(struct execution *run);
/* Whether a failure would outlast a stop now, and has not been stored yet. */
bool execution_has_unsaved_failure(const struct execution *run);

#endif
