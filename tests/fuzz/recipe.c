#include "recipes/difference.h"
#include "recipes/station_file.h"

#include <assert.h>
#include <math.h>
#include <string.h>

/* The text that a run stores, with any bases written into it, must be the same recipe. */
static void check_stored_text(const struct recipe *recipe)
{
    struct arena arena = {0};
    struct recipe *stored =
        recipe_parse("stored", recipe->source, recipe->source_length, &(struct error){0});
    assert(stored && text_equal(stored->hash.hex, recipe->hash.hex));
    assert(recipe_differences(recipe, stored, &arena).count == 0);
    recipe_free(stored);
    arena_free(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error err = {0};
    struct recipe *recipe = recipe_parse("file", (const char *)data, size, &err);
    if (!recipe) {
        /* An error in a shipped base starts with that one's name. */
        assert(err.blame == BLAME_INPUT && strchr(err.message, ':'));
        return 0;
    }
    for (const struct step *step = recipe->steps; step < recipe->steps + recipe->step_count; step++)
        for (size_t i = 0; i < step->expectation_count; i++) {
            struct limits limits = step->expectations[i].limits;
            assert(limits.low <= limits.high && (isfinite(limits.low) || isfinite(limits.high)));
        }
    check_stored_text(recipe);
    struct station_file *station = station_file_for_sim(recipe);
    station_wiring(station, recipe, &(struct wiring){0}, &err);
    station_file_free(station);
    recipe_free(recipe);
    return 0;
}
