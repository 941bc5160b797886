/* A line of the `debug` prompt that names a kind of step, on a board of each chip. */
#include "recipes/typed_step.h"
#include "drivers/steps/steps.h"
#include "recipes/recipe.h"
#include "station/debug/prompt.h"
#include "tests/fuzz/input.h"

static void plan_on(const char *name, const struct step_kind *kind, const struct names *words)
{
    struct error err;
    struct recipe *recipe = recipe_load(name, &err);
    assert(recipe);
    if (!typed_step(&recipe->plan, kind, words, &err))
        assert(err.blame == BLAME_INPUT && *err.message);
    recipe_free(recipe);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const boards[] = {"backlight-16", "lamp-mixed", "matrix-4x4", "matrix-8x16"};
    struct arena arena = {0};
    struct names words = prompt_words(input_string(&arena, data, size), &arena);
    const struct step_kind *kind;
    for (size_t i = 0; words.count && (kind = step_kind_at(i)); i++)
        if (text_equal(kind->name, words.items[0]))
            plan_on(boards[size % COUNT(boards)], kind,
                    &(struct names){words.items + 1, words.count - 1});
    arena_free(&arena);
    return 0;
}
