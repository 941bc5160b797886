#include "station/rounds.h"

#include "base/text.h"

#include <math.h>

/* Tries and results together. */
enum { MOST_KEPT_ROWS = 2000 };

void rounds_begin(struct rounds *rounds, const struct test *test)
{
    rounds->evidence = *test->evidence;
    rounds->mark = arena_mark(&test->evidence->arena);
    rounds->suspicions = test->suspicions;
}

static double margin(const struct result *result)
{
    return fmin(result->value - result->limits.low, result->limits.high - result->value);
}

static bool is_like(const struct result *a, const struct result *b)
{
    return !a->retried && !b->retried && same(a->location, b->location) && same(a->name, b->name) &&
           same(a->step, b->step);
}

/* Rounds mostly give their results in one order, so each search starts after the last find. */
static void keep_the_nearest(struct result *kept, size_t kept_count, const struct result *results,
                             size_t count)
{
    size_t next = 0;
    for (const struct result *result = results; result < results + count; result++) {
        for (size_t looked = 0; looked < kept_count; looked++) {
            struct result *like = &kept[next++ % kept_count];
            if (!is_like(like, result))
                continue;
            if (margin(result) < margin(like)) {
                like->try_number = result->try_number;
                like->value = result->value;
                like->uncertainty = result->uncertainty;
                like->limits = result->limits;
            }
            break;
        }
    }
}

void rounds_end(struct rounds *rounds, struct test *test)
{
    struct evidence *now = test->evidence, before = rounds->evidence;
    if (!rounds->ended++ || before.try_count + before.result_count < MOST_KEPT_ROWS) {
        rounds->kept_first = before.result_count;
        return;
    }
    if (before.result_count > rounds->kept_first)
        keep_the_nearest(
            before.results + rounds->kept_first, before.result_count - rounds->kept_first,
            now->results + before.result_count, now->result_count - before.result_count);
    before.settled = (struct row_counts){before.try_count, before.result_count};
    before.shed = (struct row_counts){now->shed.tries + now->try_count - before.try_count,
                                      now->shed.results + now->result_count - before.result_count};
    arena_rewind(&now->arena, rounds->mark);
    *now = before;
    test->suspicions = rounds->suspicions;
}
