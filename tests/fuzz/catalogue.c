/* The first line is a message to be translated, and the rest is a factory's catalogue. */
#include "station/language/sentences.h"
#include "tests/fuzz/input.h"

static void use(const struct language *language, const char *message)
{
    struct translator to = {.language = language};
    struct text json = {0};
    tell_message(&to, message);
    tell_step(&to, message);
    tell_last_board(&to, message, VERDICT_PASS);
    language_json(&json, language);
    assert(utf8_is_printable(json.data));
    text_free(&json);
    arena_free(&to.arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct error err;
    char *rest = input_string(&arena, data, size);
    const char *message = input_line(&rest);
    size_t skipped = (size_t)(rest - message);
    int file = input_file(data + skipped, size - skipped);
    struct language *language = language_load(arena_printf(&arena, "/dev/fd/%d", file), &err);
    if (language)
        use(language, message);
    else
        assert(err.blame == BLAME_INPUT);
    language_free(language);
    close(file);
    arena_free(&arena);
    return 0;
}
