/* What it looks for is a pattern that is let through and then takes the C library too long. */
#include "recipes/pattern.h"
#include "base/memory.h"
#include "base/text.h"

#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const pieces[] = {"(", ")",  "(",   ")",     "|",     "*",     "+",
                                         "?", "^",  "$",   "a",     ".",     "[0-9]", "[",
                                         "]", "\\", "{2}", "{0,9}", "{,30}", "{3,}",  "()"};
    struct text pattern = {0};
    for (size_t i = 0; i < size && i < 200; i++)
        text_add(&pattern, pieces[data[i] % COUNT(pieces)]);
    pattern_check(text_string(&pattern), &(struct error){0});
    text_free(&pattern);
    return 0;
}
