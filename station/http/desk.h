/*
 * What the browsers and the thread that tests have in common.
 *
 * Requests read only published text, and no lock is held across a socket call, so no client can
 * hold up a test. While a test is under way its thread alone uses the line.
 */
#ifndef STATION_HTTP_DESK_H
#define STATION_HTTP_DESK_H

#include "station/line/line.h"

struct desk;

struct scan_request {
    const char *scan;                /* NULL to make up a simulated board */
    const char *operator_name, *lot; /* NULL keeps them */
    const char *fault;               /* for this simulated board, or NULL */
    double speed;                    /* for this simulated board, or NAN */
};

enum desk_answer { DESK_DONE, DESK_BUSY, DESK_REFUSED };

/* Starts the thread that tests. */
struct desk *desk_open(struct line *line, struct error *err);
/* Waits for that thread, which a stop signal ends. True if that cut a test short. */
bool desk_join(struct desk *desk);
void desk_free(struct desk *desk);

const char *desk_db_path(const struct desk *desk);
/* JSON that never changes while the program runs. */
const char *desk_setup(const struct desk *desk);
/* Adds the state as JSON, after waiting a little for its version to differ from `seen`. */
void desk_state(struct desk *desk, unsigned long seen, struct text *out);
/* Adds a recent test as JSON, or is false. With `wait`, it first waits a little for its end. */
bool desk_test(struct desk *desk, const char *id, bool wait, struct text *out);

/* Unless they are DESK_DONE, these fill in the error. A test that starts adds its id to `out`. */
enum desk_answer desk_scan(struct desk *desk, const struct scan_request *request, struct text *out,
                           struct error *err);
enum desk_answer desk_shift(struct desk *desk, const char *operator_name, const char *lot,
                            struct error *err);
enum desk_answer desk_acknowledge(struct desk *desk, struct error *err);
enum desk_answer desk_abort(struct desk *desk, struct error *err);
enum desk_answer desk_reply(struct desk *desk, double question, bool yes, struct error *err);

#endif
