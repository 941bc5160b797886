#include "drivers/freshness.h"

#include <stdint.h>
#include <string.h>

enum { MOST_KINDS = 32 };

struct freshness {
    unsigned long now;
    unsigned long oldest_result, oldest_reference; /* the earliest moments that still serve */
    const struct step_kind *kinds[MOST_KINDS];     /* that have run since `oldest_reference` */
    size_t kind_count;
    uint32_t *kinds_by_led; /* a bit for each of those that has applied to the LED */
    size_t led_count;
};

struct freshness *freshness_new(const struct plan *plan, struct arena *arena)
{
    struct freshness *freshness = arena_alloc(arena, sizeof *freshness);
    freshness->led_count = plan->leds.count;
    freshness->kinds_by_led = arena_alloc(arena, (plan->leds.count + 1) * sizeof(uint32_t));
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
    memset(freshness->kinds_by_led, 0, freshness->led_count * sizeof(uint32_t));
}

/* The kind's place among those that have run; their count if it has not. */
static size_t place_of(const struct freshness *freshness, const struct step_kind *kind)
{
    size_t place = 0;
    while (place < freshness->kind_count && freshness->kinds[place] != kind)
        place++;
    return place;
}

static bool comes_round_again(const struct freshness *freshness, const struct step *step)
{
    size_t place = place_of(freshness, step->kind);
    if (place == freshness->kind_count)
        return false;
    for (size_t i = 0; i < step->leds.count; i++)
        if (freshness->kinds_by_led[step->leds.items[i]->index] >> place & 1)
            return true;
    return step->leds.count == 0;
}

void freshness_step_begins(struct freshness *freshness, const struct step *step)
{
    if (freshness->kind_count == MOST_KINDS || comes_round_again(freshness, step))
        freshness_expire(freshness);
}

void freshness_step_ends(struct freshness *freshness, const struct step *step)
{
    if (step->kind->effect == EFFECT_ANY) {
        freshness_expire(freshness);
        return;
    }
    if (step->kind->effect == EFFECT_BRIEF)
        freshness->oldest_result = ++freshness->now;
    size_t place = place_of(freshness, step->kind);
    if (place == freshness->kind_count)
        freshness->kinds[freshness->kind_count++] = step->kind;
    for (size_t i = 0; i < step->leds.count; i++)
        freshness->kinds_by_led[step->leds.items[i]->index] |= UINT32_C(1) << place;
}
