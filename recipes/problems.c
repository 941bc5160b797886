#include "recipes/problems.h"

#include "base/quantity.h"

void problems_add(struct problems *problems, const char *message, int order)
{
    for (size_t i = 0; i < problems->count; i++)
        if (text_equal(problems->items[i].message, message))
            return;
    if (problems->count == MOST_PROBLEMS) {
        problems->overflowed = true;
        return;
    }
    struct problem *slot = ARENA_PUSH(&problems->arena, problems->items, problems->count);
    for (; slot > problems->items && slot[-1].order > order; slot--)
        *slot = slot[-1];
    *slot = (struct problem){arena_copy(&problems->arena, message), order};
}

bool problems_fail(const struct problems *problems, struct error *err)
{
    if (problems->count == 1)
        return fail(err, BLAME_INPUT, "%s", problems->items[0].message);
    return fail(err, BLAME_INPUT, "%s (`ledstation check` lists %s)", problems->items[0].message,
                counted(problems->count - 1, "more error").text);
}

void problems_free(struct problems *problems)
{
    arena_free(&problems->arena);
    *problems = (struct problems){0};
}
