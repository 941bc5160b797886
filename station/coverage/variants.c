#include "station/coverage/variants.h"

#include "base/decode.h"
#include "base/json.h"

#include <stdio.h>
#include <string.h>

struct recipe *variant_of(const struct recipe *recipe, const char *change, struct error *err)
{
    struct decoder *decoder = decoder_new(recipe->source_length * 3);
    struct text text = {0};
    text_add(&text, "{\"recipe_format\": 1, \"extends\":\n");
    for (size_t i = 0; i <= recipe->source_length; i++) {
        int byte = i < recipe->source_length ? (unsigned char)recipe->source[i] : EOF;
        const struct decoded_line *line = decoder_take(decoder, byte);
        if (line)
            text_printf(&text, "%s\n", line->text);
    }
    text_printf(&text, "%s%s}\n", change ? ", " : "", change ? change : "");
    struct recipe *changed = recipe_parse("the recipe", text.data, text.length, err);
    decoder_free(decoder);
    text_free(&text);
    return changed;
}

static bool is_valid(const struct recipe *recipe, const char *change)
{
    struct error err;
    struct recipe *changed = variant_of(recipe, change, &err);
    if (!changed)
        return false;
    recipe_free(changed);
    return true;
}

/* The change to the recipe that applies the chosen steps to this place alone. */
static const char *change_applying(const struct recipe *recipe, const bool *chosen,
                                   const char *place, struct arena *arena)
{
    struct text change = {0};
    text_add(&change, "\"steps\": {");
    for (size_t i = 0; i < recipe->step_count; i++) {
        if (!chosen[i])
            continue;
        json_string(&change, NULL, recipe->steps[i].name);
        text_add(&change, ": {");
        json_string(&change, "at", place);
        text_add(&change, "}");
    }
    text_add(&change, "}");
    const char *copy = arena_copy(arena, change.data);
    text_free(&change);
    return copy;
}

static bool may_narrow(const struct step *step, const struct device *device)
{
    return !step->at.count && !step->kind->whole_board && step->target_count > 0 &&
           (!step->kind->suits || step->kind->suits(device));
}

const char *variant_narrowing(const struct recipe *recipe, const char *place, struct arena *arena)
{
    const struct device *device = plan_device(&recipe->plan, place);
    bool *chosen = arena_alloc(arena, recipe->step_count * sizeof *chosen);
    for (size_t i = 0; i < recipe->step_count; i++)
        chosen[i] = may_narrow(&recipe->steps[i], device);
    const char *change = change_applying(recipe, chosen, place, arena);
    if (is_valid(recipe, change))
        return change;
    memset(chosen, 0, recipe->step_count * sizeof *chosen);
    for (size_t i = 0; i < recipe->step_count; i++) {
        chosen[i] = may_narrow(&recipe->steps[i], device);
        if (chosen[i])
            chosen[i] = is_valid(recipe, change_applying(recipe, chosen, place, arena));
    }
    return change_applying(recipe, chosen, place, arena);
}
