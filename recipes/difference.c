#include "recipes/difference.h"

#include "recipes/effect.h"
#include "recipes/places.h"

/* A setting's old and new value, and all the locations at which it changes in that way. */
struct change {
    const char *key, *before, *after;
    struct names locations;
};

/* One owner's settings in one recipe; none if the recipe lacks the owner. */
struct owned {
    const struct effect_setting *first;
    size_t count;
};

struct comparison {
    struct arena *arena;
    struct names lines;
};

static struct owned owned_by(const struct effect *effect, const char *owner)
{
    size_t first = 0;
    while (first < effect->count &&
           (*effect->settings[first].key || !text_equal(effect->settings[first].owner, owner)))
        first++;
    size_t end = first + (first < effect->count);
    while (end < effect->count && *effect->settings[end].key)
        end++;
    return (struct owned){effect->settings + first, end - first};
}

/* Finds the setting with the same key and location. It starts at `index`, where that usually is. */
static const struct effect_setting *find(struct owned owned, const struct effect_setting *like,
                                         size_t index)
{
    for (size_t i = 0; i < owned.count; i++) {
        const struct effect_setting *setting = &owned.first[(index + i) % owned.count];
        if (text_equal(setting->location, like->location) && text_equal(setting->key, like->key))
            return setting;
    }
    return NULL;
}

struct changes {
    struct change *items;
    size_t count;
};

/* Either setting may be NULL. */
static void note(struct changes *changes, const struct effect_setting *before,
                 const struct effect_setting *after, struct arena *arena)
{
    const struct effect_setting *either = before ? before : after;
    struct change change = {
        either->key, before ? before->shown : "none", after ? after->shown : "none", {0}};
    if (before && after && text_equal(before->exact, after->exact))
        return;
    if (before && after && text_equal(before->shown, after->shown)) {
        change.before = before->exact;
        change.after = after->exact;
    }
    size_t i = 0;
    while (i < changes->count && !(text_equal(changes->items[i].key, change.key) &&
                                   text_equal(changes->items[i].before, change.before) &&
                                   text_equal(changes->items[i].after, change.after)))
        i++;
    if (i == changes->count)
        *ARENA_PUSH(arena, changes->items, changes->count) = change;
    struct names *locations = &changes->items[i].locations;
    if (*either->location)
        *ARENA_PUSH(arena, locations->items, locations->count) = either->location;
}

static void add_line(struct comparison *comparison, const char *line)
{
    *ARENA_PUSH(comparison->arena, comparison->lines.items, comparison->lines.count) = line;
}

static void compare_owner(struct comparison *comparison, struct owned before, struct owned after)
{
    struct arena *arena = comparison->arena;
    struct changes changes = {0};
    for (size_t i = 0; i < before.count; i++)
        note(&changes, &before.first[i], find(after, &before.first[i], i), arena);
    for (size_t i = 0; i < after.count; i++)
        if (!find(before, &after.first[i], i))
            note(&changes, NULL, &after.first[i], arena);
    for (const struct change *change = changes.items; change < changes.items + changes.count;
         change++)
        add_line(comparison, arena_printf(arena, "~ %s: %s%s%s: %s -> %s", before.first->owner,
                                          *change->key ? change->key : "type",
                                          change->locations.count ? " at " : "",
                                          places_text(&change->locations, arena), change->before,
                                          change->after));
}

static void add_owner(struct comparison *comparison, char sign, const struct effect_setting *owner)
{
    add_line(comparison, arena_printf(comparison->arena, "%c %s", sign, owner->owner));
}

static bool has_step(const struct recipe *recipe, const char *name)
{
    for (size_t i = 0; i < recipe->step_count; i++)
        if (text_equal(recipe->steps[i].name, name))
            return true;
    return false;
}

static struct names shared_steps(const struct recipe *recipe, const struct recipe *other,
                                 struct arena *arena)
{
    struct names names = {0};
    for (size_t i = 0; i < recipe->step_count; i++)
        if (has_step(other, recipe->steps[i].name))
            *ARENA_PUSH(arena, names.items, names.count) = recipe->steps[i].name;
    return names;
}

/* Compares the order of the steps that both recipes have, and reports the stretch that differs. */
static void compare_order(struct comparison *comparison, const struct recipe *before,
                          const struct recipe *after)
{
    struct arena *arena = comparison->arena;
    struct names old = shared_steps(before, after, arena), new = shared_steps(after, before, arena);
    size_t first = 0, end = old.count < new.count ? old.count : new.count;
    while (first < end && text_equal(old.items[first], new.items[first]))
        first++;
    while (first < end && text_equal(old.items[end - 1], new.items[end - 1]))
        end--;
    if (first < end)
        add_line(comparison,
                 arena_printf(arena, "~ order of steps: %s -> %s",
                              places_text(&(struct names){old.items + first, end - first}, arena),
                              places_text(&(struct names){new.items + first, end - first}, arena)));
}

struct names recipe_differences(const struct recipe *before, const struct recipe *after,
                                struct arena *arena)
{
    struct comparison comparison = {.arena = arena};
    struct effect old = recipe_effect(before), new = recipe_effect(after);
    for (const struct effect_setting *owner = old.settings; owner < old.settings + old.count;
         owner++) {
        if (*owner->key)
            continue;
        struct owned counterpart = owned_by(&new, owner->owner);
        if (counterpart.count)
            compare_owner(&comparison, owned_by(&old, owner->owner), counterpart);
        else
            add_owner(&comparison, '-', owner);
    }
    for (const struct effect_setting *owner = new.settings; owner < new.settings + new.count;
         owner++)
        if (!*owner->key && !owned_by(&old, owner->owner).count)
            add_owner(&comparison, '+', owner);
    compare_order(&comparison, before, after);
    arena_free(&old.arena);
    arena_free(&new.arena);
    return comparison.lines;
}
