/*
 * Keeps a soak's memory flat.
 *
 * Rounds stay in the evidence until that is large. After that, each round that has passed and is
 * stored is shed: its memory is freed, and all that stays of it is any result that is nearer to a
 * limit than the like result of the last round that was kept. The database has every round.
 */
#ifndef STATION_ROUNDS_H
#define STATION_ROUNDS_H

#include "drivers/test.h"

/* Of one group that repeats. Start with all zeros. */
struct rounds {
    size_t ended;
    size_t kept_first; /* the first result of the last round that was kept */
    /* As they were when this round began. */
    struct evidence evidence;
    struct arena_mark mark;
    struct suspicion *suspicions;
};

void rounds_begin(struct rounds *rounds, const struct test *test);
/* Only after a round that has passed, and once all the evidence is stored. */
void rounds_end(struct rounds *rounds, struct test *test);

#endif
