/*
 * One fixture under `serve`: its line, and the thread that tests its boards.
 *
 * While a test is under way that thread alone uses the line. Between tests, a request may borrow
 * it.
 */
#ifndef STATION_HTTP_NEST_H
#define STATION_HTTP_NEST_H

#include "station/http/nest_state.h"
#include "station/http/shift_change.h"
#include "station/line/reload.h"

struct nest;

struct scan_request {
    const char *scan; /* NULL to make up a simulated board */
    struct shift_change shift;
    const char *override_by;     /* who overrules the route or the limit on attempts, or NULL */
    const char *fault;           /* for this simulated board, or NULL */
    double speed;                /* for this simulated board, or NAN */
    const struct error *garbled; /* why its keys were not one scan, or NULL */
    bool by_hand;                /* a person chose the nest, and may have chosen wrongly */
    bool early;                  /* its keys began while the nest was busy */
};

/* With NEST_BUSY or NEST_REFUSED, the error says why. */
enum nest_answer { NEST_DONE, NEST_BUSY, NEST_REFUSED };

/* Takes over an open line and its watch, even if it fails, and starts the thread. */
struct nest *nest_open(struct bulletin *bulletin, struct line *line, struct file_watch *watch,
                       struct error *err);
/* Waits for the thread, which a stop signal ends, and frees all. True if that cut a test short. */
bool nest_close(struct nest *nest);
/* Read it only with the bulletin's lock. */
const struct nest_state *nest_state(const struct nest *nest);

/*
 * A test that starts is added to `out` as JSON. The scan may also acknowledge a stop, set a field
 * or grant an override, which add nothing.
 */
enum nest_answer nest_scan(struct nest *nest, const struct scan_request *request, struct text *out,
                           struct error *err);
enum nest_answer nest_acknowledge(struct nest *nest, struct error *err);
/* Each is false unless the test or the question is this nest's and still open. NULL is any test. */
bool nest_abort(struct nest *nest, const char *test_id);
bool nest_reply(struct nest *nest, double question_id, bool yes);
/* Takes this test's verdict off the screens and the lamps; with NULL, any PASS. */
void nest_withdraw_verdict(struct nest *nest, const char *test_id);

/*
 * Blocks a reload until nest_release_files, and works during a test too. The caller may read only
 * the line's recipe, station file and db_path.
 */
const struct line *nest_hold_files(struct nest *nest);
void nest_release_files(struct nest *nest);

/* NULL during a test. To borrow several, go in the order of their numbers. */
struct line *nest_borrow_line(struct nest *nest, struct error *err);
/* Gives a borrowed line back, and publishes any change in it. */
void nest_return_line(struct nest *nest);
/* While it is borrowed, puts a newly opened line in its place. */
void nest_replace_line(struct nest *nest, struct line *fresh, struct file_watch *fresh_watch);

#endif
