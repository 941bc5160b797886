/*
 * Keeps a soak's memory flat.
 *
 * Rounds stay in the evidence until that is large. After that, each round that has passed and is
 * stored is shed: its memory is freed, and only the database has it. A group's first round stays,
 * and so does one that does not pass.
 */
#ifndef STATION_ROUNDS_H
#define STATION_ROUNDS_H

#include "drivers/test.h"

/* Of one group that repeats. Start with all zeros. */
struct rounds {
    size_t ended;
    /* As they were when this round began. */
    struct evidence evidence;
    struct arena_mark mark;
    struct suspicion *suspicions;
};

void rounds_begin(struct rounds *rounds, const struct test *test);
/* Only after a round that has passed, and once all the evidence is stored. */
void rounds_end(struct rounds *rounds, struct test *test);

#endif
