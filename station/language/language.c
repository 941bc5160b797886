#include "station/language/language.h"

#include "base/embedded.h"
#include "base/json.h"
#include "recipes/document.h"
#include "station/language/catalogue.h"
#include "station/language/format.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* "step X: the result could not be saved: ..." is a message within a message within a third. */
enum { DEEPEST_MESSAGE = 4 };

extern const struct embedded catalogue_files[];

const struct option language_options[] = {
    {"--language", "LANGUAGE", "the operator's: en, ja, zh, es, or a catalogue's FILE.po", false},
    {0},
};

struct language {
    struct arena arena;
    struct catalogue catalogue; /* the factory's entries, the shipped ones, then plain English */
    const char *tag;
};

static const char *shipped_catalogue(struct arena *arena, const char *code)
{
    return embedded_text(catalogue_files, arena_printf(arena, "%s.po", code));
}

static bool add_shipped(struct language *language, const char *code, struct error *err)
{
    const char *text = shipped_catalogue(&language->arena, code);
    return !text ||
           catalogue_read(&language->catalogue, code, text, strlen(text), &language->arena, err);
}

static bool add_file(struct language *language, const char *path, struct error *err)
{
    struct catalogue *catalogue = &language->catalogue;
    struct text bytes = {0};
    bool ok = read_file(path, &bytes, err) && catalogue_read(catalogue, path, text_string(&bytes),
                                                             bytes.length, &language->arena, err);
    text_free(&bytes);
    if (ok && (!catalogue->language || !*catalogue->language))
        return fail(err, BLAME_INPUT, "%s: its header needs a line such as \"Language: ja\\n\"",
                    path);
    return ok;
}

static bool add_catalogues(struct language *language, const char *name, struct error *err)
{
    bool shipped = shipped_catalogue(&language->arena, name);
    if (!shipped && !strchr(name, '/') && !strstr(name, ".po"))
        return fail(err, BLAME_INPUT, "\"%s\" is not en, ja, zh, es or a .po file", name);
    if (!(shipped ? add_shipped(language, name, err) : add_file(language, name, err)))
        return false;
    char *tag = arena_copy(&language->arena, language->catalogue.language);
    const char *code = arena_printf(&language->arena, "%.*s", (int)strcspn(tag, "_-"), tag);
    if (strchr(tag, '_'))
        *strchr(tag, '_') = '-';
    language->tag = tag;
    if (!shipped && !add_shipped(language, code, err))
        return false;
    return text_equal(code, "en") || add_shipped(language, "en", err);
}

struct language *language_load(const char *name, struct error *err)
{
    struct language *language = allocate(sizeof *language);
    if (add_catalogues(language, name, err))
        return language;
    fail_at(err, "--language");
    language_free(language);
    return NULL;
}

void language_free(struct language *language)
{
    if (language)
        arena_free(&language->arena);
    free(language);
}

static const char *look_up(const struct language *language, const char *english)
{
    const struct catalogue *catalogue = &language->catalogue;
    for (size_t i = 0; i < catalogue->count; i++)
        if (!catalogue->entries[i].is_message && text_equal(catalogue->entries[i].english, english))
            return catalogue->entries[i].translated;
    return english;
}

void language_json(struct text *out, const struct language *language)
{
    json_string(out, "language", language->tag);
    json_open(out, "words", "[");
    for (size_t i = 0; i < language->catalogue.count; i++) {
        const struct translation *entry = &language->catalogue.entries[i];
        if (entry->is_message)
            continue;
        json_open(out, NULL, "[");
        json_string(out, NULL, entry->english);
        json_string(out, NULL, look_up(language, entry->english));
        text_add(out, "]");
    }
    text_add(out, "]");
}

const char *translate_text(const struct translator *to, const char *text)
{
    return look_up(to->language, text);
}

const char *translate(struct translator *to, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    struct format_values values = format_take(&to->arena, format, args);
    va_end(args);
    return format_fill(&to->arena, look_up(to->language, format), &values);
}

const char *translator_capitalise(struct translator *to, const char *text)
{
    char *copy = arena_copy(&to->arena, text);
    *copy = (char)toupper((unsigned char)*copy);
    return copy;
}

/* Finds the format that made the message, or NULL. If several fit, the most specific one wins. */
static const struct translation *recognise(struct translator *to, const char *message,
                                           struct format_values *values)
{
    const struct catalogue *catalogue = &to->language->catalogue;
    const struct translation *best = NULL;
    for (size_t i = 0; i < catalogue->count; i++) {
        const struct translation *entry = &catalogue->entries[i];
        struct format_values found;
        if (!entry->is_message || !format_match(&to->arena, entry->english, message, &found))
            continue;
        if (!best || format_fixed_length(entry->english) > format_fixed_length(best->english)) {
            best = entry;
            *values = found;
        }
    }
    return best;
}

bool translator_knows(struct translator *to, const char *message)
{
    return recognise(to, message, &(struct format_values){0});
}

static const char *reword(struct translator *to, const char *message, unsigned depth)
{
    struct format_values values;
    const struct translation *entry = recognise(to, message, &values);
    if (!entry)
        return translate_text(to, message);
    /* A value may be a message itself. One word is a serial or a name, and stays as it is. */
    for (size_t i = 0; depth < DEEPEST_MESSAGE && i < values.count; i++)
        if (strchr(values.items[i], ' '))
            values.items[i] = reword(to, values.items[i], depth + 1);
    return format_fill(&to->arena, entry->translated, &values);
}

const char *translate_message(struct translator *to, const char *message)
{
    const char *text = reword(to, message, 1);
    /* A serial at the start keeps its case, and has a digit in it. */
    size_t word = strcspn(text, " ");
    bool is_word = text[word] && strcspn(text, "0123456789-_./") >= word;
    return translate(to, "%s.", is_word ? translator_capitalise(to, text) : text);
}
