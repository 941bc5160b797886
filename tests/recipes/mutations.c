/* Seeded and short; ./dev fuzz is the long form. */
#include "recipes/document.h"
#include "recipes/station_file.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

static size_t below(size_t count, unsigned short *seed)
{
    return (size_t)nrand48(seed) % count;
}

static struct text sample(const char *path)
{
    struct text bytes = {0};
    cr_assert(read_file(path, &bytes, &(struct error){0}));
    return bytes;
}

/* Replaces a few bytes with a piece of JSON, or with another part of the file. */
static void damage(const struct text *whole, struct text *damaged, unsigned short *seed)
{
    static const char *const pieces[] = {"",     "\"",   ",",  ":",  "{",    "}", "[",
                                         "]",    "\\",   "/*", "//", "0",    "9", "-",
                                         "1e99", "null", "{}", "[]", "\xFF", "\n"};
    size_t at = below(whole->length - 8, seed), end = at + below(3, seed);
    text_clear(damaged);
    text_add_bytes(damaged, whole->data, at);
    if (below(4, seed))
        text_add(damaged, pieces[below(COUNT(pieces), seed)]);
    else
        text_add_bytes(damaged, whole->data + below(whole->length - 40, seed), below(40, seed));
    text_add(damaged, whole->data + end);
}

static bool opens(bool as_station, const struct text *bytes, size_t length)
{
    struct error err = {0};
    struct recipe *recipe = as_station ? NULL : recipe_parse("f", bytes->data, length, &err);
    struct station_file *station =
        as_station ? station_file_parse("f", bytes->data, length, &err) : NULL;
    bool opened = recipe || station;
    if (!opened && (err.blame != BLAME_INPUT || strncmp(err.message, "f:", 2) != 0))
        cr_assert_fail("%s", err.message);
    recipe_free(recipe);
    station_file_free(station);
    return opened;
}

static const char *const paths[] = {SOURCE_DIR "/tests/release-1.0/recipe.json",
                                    SOURCE_DIR "/tests/release-1.0/station.json",
                                    SOURCE_DIR "/tests/fuzz/seeds/recipe/variant-of-parts.json"};
enum { STATION_FILE = 1 };

Test(mutations, a_damaged_file_opens_or_is_refused_by_name)
{
    unsigned short seed[3] = {8};
    for (size_t i = 0; i < COUNT(paths); i++) {
        struct text whole = sample(paths[i]), damaged = {0};
        size_t opened = 0;
        for (size_t round = 0; round < 1500; round++) {
            damage(&whole, &damaged, seed);
            opened += opens(i == STATION_FILE, &damaged, damaged.length);
        }
        cr_expect(opened > 50 && opened < 1000, "%zu opened", opened);
        text_free(&damaged);
        text_free(&whole);
    }
}

Test(mutations, a_file_that_was_cut_short_never_opens)
{
    for (size_t i = 0; i < COUNT(paths); i++) {
        struct text whole = sample(paths[i]);
        size_t end = (size_t)(strrchr(whole.data, '}') - whole.data);
        for (size_t length = end % 7; length <= end; length += 7)
            cr_assert_not(opens(i == STATION_FILE, &whole, length), "at %zu bytes", length);
        cr_assert(opens(i == STATION_FILE, &whole, end + 1));
        text_free(&whole);
    }
}
