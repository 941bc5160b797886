/*
 * What a nest has published of itself.
 *
 * Requests read only this, under the bulletin's lock. That lock is never held during a call to a
 * socket or an instrument, so no client can delay a test, and no nest can delay another.
 */
#ifndef STATION_HTTP_NEST_STATE_H
#define STATION_HTTP_NEST_STATE_H

#include "station/language/language.h"
#include "station/line/override.h"

#include <pthread.h>

enum { KEPT_TESTS = 20 };

/* The lock and the counters that all nests share. Each change to a nest's state raises `version`.
 */
struct bulletin {
    const struct language *language;
    bool has_several_nests;
    char instance[17]; /* differs with each start of the program */

    pthread_mutex_t lock; /* guards the members below, and every nest's state */
    pthread_cond_t changed;
    unsigned long version;
    unsigned long tests, questions, loads; /* so far, in all nests, which makes each id unique */
};

enum phase { PHASE_IDLE, PHASE_WAITING, PHASE_TESTING, PHASE_FINISHING };

/* JSON members: in English for programs, and in the operator's language for the page. */
struct published {
    struct text api, page;
};

struct kept_test {
    char id[40], serial[LONGEST_LABEL + 1];
    bool done;
    bool judged; /* the verdict is known, and the members below are set */
    enum verdict verdict;
    unsigned attempt;
    const char *advice; /* TRANSLATABLE */
    struct published view, summary;
    struct text warnings; /* sentences for the page */
};

struct nest_state {
    unsigned number; /* from 1 */
    enum phase phase;
    struct text setup, db_path;
    struct published line;
    enum hold_kind hold;
    struct text hold_notice;  /* a JSON string for the page, or empty */
    struct text changed_file; /* the path, or empty */

    struct kept_test tests[KEPT_TESTS]; /* a ring */
    unsigned long test_count;
    bool unopened;       /* lid and board have stayed as they were for the latest test */
    bool shows_test;     /* false after a refused scan */
    bool withdrawn;      /* the verdict is off the screen, as another board may be in the nest */
    struct text ignored; /* another board's scan that came during the latest test */
    struct text refusal; /* of the last scan */
    struct pending_override override; /* a copy */

    struct text question;
    unsigned long question_id;
    int reply; /* -1 while there is none */
};

/* Each needs the lock. The first is false once the deadline, on the real clock, has passed. */
bool bulletin_await_change(struct bulletin *bulletin, double deadline);
void bulletin_publish_and_unlock(struct bulletin *bulletin);

const char *phase_name(enum phase phase);
/* The latest test if `back` is 0, the one before it if 1, and so on; or NULL. */
struct kept_test *nest_state_test(const struct nest_state *state, unsigned long back);
bool nest_state_is_asking(const struct nest_state *state);
void nest_state_free(struct nest_state *state);

#endif
