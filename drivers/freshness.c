#include "drivers/freshness.h"

enum { MOST_KINDS = 32 };

struct freshness {
    unsigned long now;
    unsigned long oldest_result, oldest_reference; /* the earliest moments that still serve */
    const struct step_kind *kinds[MOST_KINDS];     /* that have run since `oldest_reference` */
    size_t kind_count;
};

struct freshness *freshness_new(struct arena *arena)
{
    struct freshness *freshness = arena_alloc(arena, sizeof *freshness);
    freshness_expire(freshness);
    return freshness;
}

unsigned long freshness_now(const struct freshness *freshness)
{
    return freshness->now;
}

bool freshness_holds(const struct freshness *freshness, unsigned long taken_at, enum use use)
{
    return taken_at >=
           (use == USE_AS_RESULT ? freshness->oldest_result : freshness->oldest_reference);
}

void freshness_expire(struct freshness *freshness)
{
    freshness->oldest_result = freshness->oldest_reference = ++freshness->now;
    freshness->kind_count = 0;
}

void freshness_step_begins(struct freshness *freshness, const struct step_kind *kind)
{
    bool again = freshness->kind_count == MOST_KINDS;
    for (size_t i = 0; i < freshness->kind_count; i++)
        again |= freshness->kinds[i] == kind;
    if (again)
        freshness_expire(freshness);
}

void freshness_step_ends(struct freshness *freshness, const struct step_kind *kind)
{
    if (kind->effect == EFFECT_ANY) {
        freshness_expire(freshness);
        return;
    }
    if (kind->effect == EFFECT_BRIEF)
        freshness->oldest_result = ++freshness->now;
    freshness->kinds[freshness->kind_count++] = kind;
}
