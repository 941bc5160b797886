#include "recipes/station_file.h"

#include <assert.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct recipe *recipe;
    struct error err = {0};
    if (!recipe)
        recipe = recipe_load("backlight-16", &err);
    assert(recipe);
    struct station_file *station = station_file_parse("file", (const char *)data, size, &err);
    if (!station || !station_wiring(station, recipe, &(struct wiring){0}, &err))
        assert(err.blame == BLAME_INPUT && strncmp(err.message, "file:", 5) == 0);
    station_file_free(station);
    return 0;
}
