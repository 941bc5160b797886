/* A place on each line. What is accepted must read back from the ranges that are shown for it. */
#include "recipes/places.h"
#include "tests/fuzz/input.h"

static void check_reads_back(const struct names *places, struct arena *arena)
{
    struct names again = {0};
    struct error err;
    for (char *rest = arena_copy(arena, places_text(places, arena)); rest;) {
        const char *range = strsep(&rest, ",");
        bool accepted = places_add(&again, range + (*range == ' '), arena, &err);
        assert(accepted);
    }
    assert(again.count == places->count);
    for (size_t i = 0; i < places->count; i++)
        assert(text_equal(again.items[i], places->items[i]));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct names places = {0};
    struct error err;
    char *text = input_string(&arena, data, size);
    bool has_separator = strpbrk(text, ", ");
    while (*text)
        if (!places_add(&places, input_line(&text), &arena, &err))
            assert(err.blame == BLAME_INPUT);
    assert(places.count <= MOST_PLACES);
    if (places.count && !has_separator)
        check_reads_back(&places, &arena);
    arena_free(&arena);
    return 0;
}
