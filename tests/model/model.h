/*
 * Which boards may ship, worked out from what truly happened, in the order in which it did. It
 * shares no code with the product, and knows nothing of clocks, ticks or SQL.
 */
#ifndef TESTS_MODEL_MODEL_H
#define TESTS_MODEL_MODEL_H

#include <stdbool.h>
#include <stddef.h>

enum { STAGES = 2, MOST_FACTS = 256, MOST_ATTEMPTS = 3 };

enum deed { TESTED, STUDIED, REPAIRED, FOUND_NO_FAULT, SCRAPPED };
enum outcome { GOOD, BAD, UNDECIDED };

/* One thing that was done to a board. */
struct model_fact {
    enum deed deed;
    enum outcome outcome;
    unsigned stage, lot;
    unsigned place;    /* the station where it was done */
    unsigned known_at; /* a bit for each database that has heard of it */
    bool odd_clock;    /* the station's clock was wrong, or had been */
    char run_id[40];
};

struct model_board {
    char serial[24];
    bool routed; /* it must pass every stage, in order */
    struct model_fact facts[MOST_FACTS];
    size_t fact_count;
};

/* What one database should make of a board. */
struct belief {
    const char *standing; /* NULL if it has never heard of it */
    bool odd_clock;       /* so it may be more cautious than `standing` */
    bool scrapped;
    bool visited[STAGES], clear[STAGES];
    unsigned attempts[STAGES];
    unsigned lots;                      /* a bit for each */
    const struct model_fact *last_test; /* in production, at the last stage */
};

struct belief model_belief(const struct model_board *board, unsigned database);
bool model_may_ship(const struct belief *belief);
/* For a production test at a stage. */
bool model_admits(const struct model_board *board, const struct belief *belief, unsigned stage,
                  bool tests_unknown, bool overridden);

#endif
