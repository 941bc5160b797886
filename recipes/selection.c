/* Choosing some of a recipe's steps by name. */
#include "recipes/recipe.h"

#include <string.h>

bool recipe_judges(const struct recipe *recipe)
{
    for (const struct step *step = recipe->steps; step < recipe->steps + recipe->step_count; step++)
        for (size_t i = 0; i < STEP_MEASURES; i++)
            if (step->expected[i])
                return true;
    return false;
}

/* "light" also names "light[level=8]", which is one value of a sweep. */
static bool is_called(const char *own, const char *name)
{
    size_t length = strlen(name);
    return own && strncmp(own, name, length) == 0 && (!own[length] || own[length] == '[');
}

static bool refuse_name(const struct recipe *recipe, const char *name, struct error *err)
{
    struct nearest nearest = {.word = name};
    for (size_t i = 0; i < recipe->step_count; i++)
        nearest_offer(&nearest, recipe->steps[i].name);
    for (size_t i = 0; i < recipe->group_count; i++)
        if (recipe->groups[i].name)
            nearest_offer(&nearest, recipe->groups[i].name);
    if (nearest_is_close(&nearest))
        return fail(err, BLAME_INPUT, "the recipe has no step \"%.80s\"; did you mean \"%s\"?",
                    name, nearest.best);
    return fail(err, BLAME_INPUT, "the recipe has no step \"%.80s\"; `ledstation check` lists them",
                name);
}

bool recipe_find_steps(const struct recipe *recipe, const char *name, bool *chosen,
                       struct error *err)
{
    bool named = false, of_kind = false;
    for (size_t i = 0; i < recipe->step_count; i++)
        if (is_called(recipe->steps[i].name, name))
            named = chosen[i] = true;
    for (const struct step_group *group = recipe->groups;
         group < recipe->groups + recipe->group_count; group++)
        for (size_t i = group->first; is_called(group->name, name) && i < group->end; i++)
            named = chosen[i] = true;
    for (size_t i = 0; !named && i < recipe->step_count; i++)
        if (text_equal(recipe->steps[i].kind->name, name))
            of_kind = chosen[i] = true;
    return named || of_kind || refuse_name(recipe, name, err);
}

static size_t count_chosen(const bool *chosen, size_t end)
{
    size_t count = 0;
    for (size_t i = 0; i < end; i++)
        count += chosen[i];
    return count;
}

void recipe_keep_steps(struct recipe *recipe, const bool *chosen)
{
    size_t groups = 0, steps = 0;
    for (size_t i = 0; i < recipe->group_count; i++) {
        struct step_group group = recipe->groups[i];
        group.first = count_chosen(chosen, group.first);
        group.end = count_chosen(chosen, group.end);
        if (group.first < group.end)
            recipe->groups[groups++] = group;
    }
    for (size_t i = 0; i < recipe->step_count; i++)
        if (chosen[i])
            recipe->steps[steps++] = recipe->steps[i];
    recipe->group_count = groups;
    recipe->step_count = steps;
}

bool recipe_keep_only(struct recipe *recipe, const char *names, struct error *err)
{
    struct arena *arena = &recipe->plan.arena;
    bool *chosen = arena_alloc(arena, recipe->step_count * sizeof *chosen);
    /* A name may hold commas itself. */
    if (!recipe_find_steps(recipe, names, chosen, err))
        for (char *rest = arena_copy(arena, names); rest;)
            if (!recipe_find_steps(recipe, trimmed(arena, strsep(&rest, ",")), chosen, err))
                return false;
    recipe_keep_steps(recipe, chosen);
    for (size_t i = 0; i < recipe->step_count; i++)
        if (recipe->steps[i].kind->marks_as_passed)
            return fail(err, BLAME_INPUT,
                        "the step %s would mark the board as passed, which takes the whole recipe",
                        recipe->steps[i].name);
    return recipe_judges(recipe) ||
           fail(err, BLAME_INPUT,
                "those steps judge nothing, so every board would pass; add one that does");
}
