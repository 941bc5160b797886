#include "station/language/format.h"

#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"

/* A byte of a format, or one of its directives. */
struct piece {
    const char *end;
    char byte;       /* or 0 for a directive, */
    char conversion; /* which ends in this letter */
    size_t position; /* from 1, if it names one */
    bool hidden, is_size;
};

static struct piece piece_at(const char *format)
{
    if (format[0] != '%' || format[1] == '%')
        return (struct piece){.byte = format[0], .end = format + (format[0] == '%' ? 2 : 1)};
    struct piece piece = {0};
    const char *next = format + 1;
    size_t digits = strspn(next, DIGITS);
    if (digits && next[digits] == '$') {
        piece.position = strtoul(next, NULL, 10);
        next += digits + 1;
    }
    piece.hidden = strncmp(next, ".0s", strlen(".0s")) == 0;
    piece.is_size = *next == 'z';
    next += strspn(next, DIGITS ".lzt");
    if (!*next || !strchr("sudfgxX", *next))
        return (struct piece){.byte = '%', .end = format + 1}; /* as in "5 % low" */
    piece.conversion = *next;
    piece.end = next + 1;
    return piece;
}

struct format_values format_take(struct arena *arena, const char *format, va_list args)
{
    struct format_values values = {0};
    while (*format && values.count < FORMAT_MOST_VALUES) {
        struct piece piece = piece_at(format);
        format = piece.end;
        if (piece.conversion == 's')
            values.items[values.count++] = va_arg(args, const char *);
        else if (piece.conversion && piece.is_size)
            values.items[values.count++] = arena_printf(arena, "%zu", va_arg(args, size_t));
        else if (piece.conversion)
            values.items[values.count++] = arena_printf(arena, "%u", va_arg(args, unsigned));
    }
    return values;
}

/*
 * Where the value for a directive ends in the text, or NULL. A %s runs up to the first occurrence
 * of the fixed words after it; after the last %s, those words must end the text. There is no
 * backtracking, so no scan can make the search slow.
 */
static const char *end_of_value(struct piece directive, const char *text)
{
    if (directive.conversion != 's') {
        size_t length = strspn(text, directive.conversion == 'u' ? DIGITS : DIGITS "+-.");
        return length ? text + length : NULL;
    }
    struct text fixed = {0};
    const char *next = directive.end;
    for (struct piece piece; *next && (piece = piece_at(next)).byte; next = piece.end)
        text_add_bytes(&fixed, &piece.byte, 1);
    const char *end = NULL;
    if (*next)
        end = strstr(text, text_string(&fixed));
    else if (strlen(text) >= fixed.length)
        end = text + strlen(text) - fixed.length;
    text_free(&fixed);
    return end;
}

bool format_match(struct arena *arena, const char *format, const char *text,
                  struct format_values *values)
{
    *values = (struct format_values){0};
    while (*format) {
        struct piece piece = piece_at(format);
        format = piece.end;
        if (piece.byte) {
            if (*text++ != piece.byte)
                return false;
            continue;
        }
        const char *end = end_of_value(piece, text);
        if (!end || values->count == FORMAT_MOST_VALUES)
            return false;
        values->items[values->count++] = arena_printf(arena, "%.*s", (int)(end - text), text);
        text = end;
    }
    return !*text;
}

char *format_fill(struct arena *arena, const char *format, const struct format_values *values)
{
    struct text filled = {0};
    for (size_t directives = 0; *format;) {
        struct piece piece = piece_at(format);
        format = piece.end;
        if (piece.byte) {
            text_add_bytes(&filled, &piece.byte, 1);
            continue;
        }
        size_t position = piece.position ? piece.position : ++directives;
        if (!piece.hidden && position <= values->count && values->items[position - 1])
            text_add(&filled, values->items[position - 1]);
    }
    char *copy = arena_copy(arena, text_string(&filled));
    text_free(&filled);
    return copy;
}

size_t format_fixed_length(const char *format)
{
    size_t length = 0;
    for (; *format; format = piece_at(format).end)
        length += piece_at(format).byte != 0;
    return length;
}

/* Bit n is set if the format uses value n, and bit 0 if it uses one above FORMAT_MOST_VALUES. */
static unsigned places_of(const char *format)
{
    unsigned places = 0;
    for (size_t directives = 0; *format; format = piece_at(format).end) {
        struct piece piece = piece_at(format);
        if (piece.byte)
            continue;
        size_t position = piece.position ? piece.position : ++directives;
        places |= 1U << (position <= FORMAT_MOST_VALUES ? position : 0);
    }
    return places;
}

bool format_places_agree(const char *original, const char *translation)
{
    return places_of(original) == places_of(translation);
}
