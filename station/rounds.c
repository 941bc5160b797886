#include "station/rounds.h"

/* Tries and results together. */
enum { MOST_KEPT_ROWS = 2000 };

void rounds_begin(struct rounds *rounds, const struct test *test)
{
    rounds->evidence = *test->evidence;
    rounds->mark = arena_mark(&test->evidence->arena);
    rounds->suspicions = test->suspicions;
}

void rounds_end(struct rounds *rounds, struct test *test)
{
    struct evidence *now = test->evidence, before = rounds->evidence;
    if (!rounds->ended++ || before.try_count + before.result_count < MOST_KEPT_ROWS)
        return;
    before.settled = (struct row_counts){before.try_count, before.result_count};
    before.shed = (struct row_counts){now->shed.tries + now->try_count - before.try_count,
                                      now->shed.results + now->result_count - before.result_count};
    arena_rewind(&now->arena, rounds->mark);
    *now = before;
    test->suspicions = rounds->suspicions;
}
