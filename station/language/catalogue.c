#include "station/language/catalogue.h"

#include "base/decode.h"
#include "station/language/format.h"

#include <stdio.h>
#include <string.h>

enum { LONGEST_LINE = 8192 };
enum part { PART_CONTEXT, PART_ENGLISH, PART_TRANSLATED, PART_COUNT };

static const char *const keywords[PART_COUNT] = {"msgctxt", "msgid", "msgstr"};

struct po_reader {
    struct catalogue *catalogue;
    struct arena *arena;
    struct error *err;
    unsigned line; /* for a message */

    /* The entry under way. */
    struct text parts[PART_COUNT];
    struct text *open; /* the part that a further string goes on, or NULL */
    unsigned translated_line;
    bool fuzzy;
};

static void read_header(struct po_reader *reader, const char *header)
{
    const char *field = strstr(header, "Language:");
    if (!field)
        return;
    field += strlen("Language:");
    field += strspn(field, " ");
    reader->catalogue->language =
        arena_printf(reader->arena, "%.*s", (int)strcspn(field, " \n"), field);
}

static bool end_entry(struct po_reader *reader)
{
    struct catalogue *catalogue = reader->catalogue;
    const char *english = text_string(&reader->parts[PART_ENGLISH]);
    const char *translated = text_string(&reader->parts[PART_TRANSLATED]);
    if (!*english) {
        read_header(reader, translated);
    } else if (*translated && !reader->fuzzy) {
        if (!format_places_agree(english, translated)) {
            reader->line = reader->translated_line;
            return fail(reader->err, BLAME_INPUT,
                        "the translation must have the same %%s and %%u as \"%.80s\"; write %%2$s "
                        "to move the second, or %%2$.0s to leave it out",
                        english);
        }
        *ARENA_PUSH(reader->arena, catalogue->entries, catalogue->count) = (struct translation){
            .english = arena_copy(reader->arena, english),
            .translated = arena_copy(reader->arena, translated),
            .is_message = text_equal(reader->parts[PART_CONTEXT].data, "message"),
        };
    }
    for (size_t i = 0; i < PART_COUNT; i++)
        text_clear(&reader->parts[i]);
    reader->open = NULL;
    reader->fuzzy = false;
    return true;
}

static bool read_string(struct po_reader *reader, const char *next)
{
    static const char escapes[] = "nt\"\\", meanings[] = "\n\t\"\\";
    if (*next++ != '"')
        return fail(reader->err, BLAME_INPUT, "a text in straight double quotes is needed here");
    for (; *next && *next != '"'; next++) {
        const char *escape = *next == '\\' && next[1] ? strchr(escapes, next[1]) : NULL;
        if (*next == '\\' && !escape)
            return fail(reader->err, BLAME_INPUT, "write a backslash as \\\\");
        text_add_bytes(reader->open, escape ? &meanings[escape - escapes] : next, 1);
        next += escape != NULL;
    }
    if (!text_equal(next, "\""))
        return fail(reader->err, BLAME_INPUT,
                    "the line must end with the closing quote; write a quote inside it as \\\"");
    return true;
}

static bool entry_is_whole(const struct po_reader *reader)
{
    return reader->open == &reader->parts[PART_TRANSLATED];
}

static bool read_line(struct po_reader *reader, const char *line)
{
    if (!*line)
        return true;
    if (*line == '"' && reader->open)
        return read_string(reader, line);
    if (entry_is_whole(reader) && !end_entry(reader))
        return false;
    if (*line == '#') {
        reader->fuzzy |= line[1] == ',' && strstr(line, "fuzzy");
        reader->fuzzy &= line[1] != '~'; /* the flag belonged to an obsolete entry */
        return true;
    }
    size_t length = strcspn(line, " \t\"");
    for (size_t part = 0; part < PART_COUNT; part++) {
        if (length != strlen(keywords[part]) || strncmp(line, keywords[part], length) != 0)
            continue;
        if ((part == PART_TRANSLATED) != (reader->open == &reader->parts[PART_ENGLISH]))
            return fail(reader->err, BLAME_INPUT, "each msgid needs one msgstr after it");
        reader->open = &reader->parts[part];
        reader->translated_line = reader->line;
        return read_string(reader, line + length + strspn(line + length, " \t"));
    }
    return fail(reader->err, BLAME_INPUT,
                "\"%.24s\" is not msgctxt, msgid or msgstr; give a .po file, without plural forms",
                line);
}

bool catalogue_read(struct catalogue *catalogue, const char *name, const char *bytes, size_t length,
                    struct arena *arena, struct error *err)
{
    struct po_reader reader = {.catalogue = catalogue, .arena = arena, .err = err};
    struct decoder *decoder = decoder_new(LONGEST_LINE);
    struct arena lines = {0};
    bool ok = true;
    for (size_t i = 0; ok && i <= length; i++) {
        int byte = i < length ? (unsigned char)bytes[i] : EOF;
        const struct decoded_line *line = decoder_take(decoder, byte);
        if (!line)
            continue;
        reader.line = line->number;
        /* A guessed code page would put wrong letters before an operator. */
        if (line->problem || line->guessed)
            ok = fail(err, BLAME_INPUT, "%s",
                      line->problem ? line->problem : "save the file as UTF-8");
        else
            ok = read_line(&reader, trimmed(&lines, line->text));
    }
    if (ok && reader.open)
        ok = entry_is_whole(&reader) ? end_entry(&reader)
                                     : fail(err, BLAME_INPUT, "the last msgid has no msgstr");
    for (size_t i = 0; i < PART_COUNT; i++)
        text_free(&reader.parts[i]);
    decoder_free(decoder);
    arena_free(&lines);
    return ok || fail_at(err, "%s:%u", name, reader.line);
}
