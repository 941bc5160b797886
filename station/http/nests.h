/* All the nests of `serve`, and what concerns more than one. Any thread may call these. */
#ifndef STATION_HTTP_NESTS_H
#define STATION_HTTP_NESTS_H

#include "station/http/nest.h"

struct nests;

/* It starts threads, so block the stop signals first. It borrows `args` and `language`. */
struct nests *nests_open(const struct args *args, const struct language *language,
                         struct error *err);
/* Stops them all as a stop signal does, and waits. True if that cut a test short. */
bool nests_close(struct nests *nests);

unsigned nests_count(const struct nests *nests);
const struct language *nests_language(const struct nests *nests);
/* By its number, from 1; or NULL. */
struct nest *nests_find(struct nests *nests, double number);

/* These add JSON. Those that take `seen` first wait up to 2 s for a version other than that. */
void nests_setup(struct nests *nests, const struct nest *nest, struct text *out);
void nests_state(struct nests *nests, const struct nest *nest, unsigned long seen,
                 struct text *out);
void nests_page(struct nests *nests, unsigned long seen, struct text *out);
/* False unless a nest still has this test. With `wait`, it first waits up to 2 s for its end. */
bool nests_test(struct nests *nests, const char *id, bool wait, struct text *out);
/* Adds the path of the nest's database. */
void nests_db_path(struct nests *nests, const struct nest *nest, struct text *out);

/*
 * As nest_scan, but the scan may also be a nest's label or RELOAD. If `nest` is NULL because none
 * of several was chosen, no board is tested. When the next scan should go to a certain nest, as
 * after that nest's label, {"nest": N} is added to `out`.
 */
enum nest_answer nests_scan(struct nests *nests, struct nest *nest,
                            const struct scan_request *request, struct text *out,
                            struct error *err);
/* Without an id, the test of the only nest. */
enum nest_answer nests_abort(struct nests *nests, const char *test_id, struct error *err);
enum nest_answer nests_reply(struct nests *nests, double question_id, bool yes, struct error *err);
/* As nest_withdraw_verdict, in whichever nest has the test. */
void nests_withdraw_verdict(struct nests *nests, const char *test_id);
/* Takes a board's verdict down wherever it is shown. `except` may be NULL. */
void nests_withdraw_board(struct nests *nests, const char *serial, const struct nest *except);

/* These change every nest or none, and only while all are idle. */
enum nest_answer nests_set_shift(struct nests *nests, const struct shift_change *change,
                                 struct error *err);
enum nest_answer nests_reload(struct nests *nests, struct error *err);

#endif
