/* All the nests of `serve`, and what concerns more than one. Any thread may call these. */
#ifndef STATION_HTTP_NESTS_H
#define STATION_HTTP_NESTS_H

#include "station/http/nest.h"

struct nests;

/* Starts a thread for each, so block the stop signals first. `args` and `language` must outlast it.
 */
struct nests *nests_open(const struct args *args, const struct language *language,
                         struct error *err);
/* Stops them all as a stop signal does, and waits. True if that cut a test short. */
bool nests_close(struct nests *nests);

unsigned nests_count(const struct nests *nests);
const struct language *nests_language(const struct nests *nests);
/* By its number, from 1; or NULL. */
struct nest *nests_find(struct nests *nests, double number);

/* These add JSON. Those with `seen` first wait a little for the version to differ from it. */
void nests_setup(struct nests *nests, const struct nest *nest, struct text *out);
void nests_state(struct nests *nests, const struct nest *nest, unsigned long seen,
                 struct text *out);
void nests_page(struct nests *nests, unsigned long seen, struct text *out);
/* A recent test of any nest, or false. With `wait`, it first waits a little for its end. */
bool nests_test(struct nests *nests, const char *id, bool wait, struct text *out);
/* Adds the path of the nest's database. */
void nests_db_path(struct nests *nests, const struct nest *nest, struct text *out);

/*
 * `nest` is NULL if none of several was chosen, and then no board is tested. The scan may also be a
 * nest's label, or the word that reloads. If the next scan is for the same nest, it adds {"nest":
 * N}.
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
