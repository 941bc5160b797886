#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define NOT_UTF8 UINT32_MAX

/* Reads one character and steps past it; a bad byte is NOT_UTF8, one byte long. */
static uint32_t next_character(const char **string)
{
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)(*string)++;
    if (bytes[0] < 0x80)
        return bytes[0];
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4)
        return NOT_UTF8;
    unsigned more = bytes[0] < 0xE0 ? 1 : bytes[0] < 0xF0 ? 2 : 3;
    uint32_t code = bytes[0] & (0x3FU >> more);
    for (unsigned i = 1; i <= more; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return NOT_UTF8;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    if (code < least[more] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        return NOT_UTF8;
    *string += more;
    return code;
}

static bool is_printable(uint32_t code)
{
    return code >= 0x20 && (code < 0x7F || code > 0x9F) && code != 0xFFFE && code != 0xFFFF &&
           code != NOT_UTF8;
}

static char *reserve(struct text *text, size_t more)
{
    if (!text->data || text->length + more >= text->capacity) {
        text->capacity = 2 * (text->length + more) + 64;
        text->data = reallocate(text->data, text->capacity);
    }
    return text->data + text->length;
}

void text_add_bytes(struct text *text, const void *bytes, size_t length)
{
    char *end = reserve(text, length);
    if (length)
        memcpy(end, bytes, length);
    end[length] = '\0';
    text->length += length;
}

void text_add(struct text *text, const char *string)
{
    text_add_bytes(text, string, strlen(string));
}

void text_printf(struct text *text, const char *format, ...)
{
    for (size_t room = 128, length;; room = length) {
        va_list args;
        va_start(args, format);
        length = (size_t)vsnprintf(reserve(text, room), room + 1, format, args);
        va_end(args);
        if (length <= room) {
            text->length += length;
            return;
        }
    }
}

void text_add_little_endian(struct text *text, uint32_t number, size_t bytes)
{
    const uint8_t all[] = {(uint8_t)number, (uint8_t)(number >> 8), (uint8_t)(number >> 16),
                           (uint8_t)(number >> 24)};
    text_add_bytes(text, all, bytes);
}

void text_add_json(struct text *text, const char *string)
{
    if (!string) {
        text_add(text, "null");
        return;
    }
    text_add(text, "\"");
    for (const char *start = string; *string; start = string) {
        uint32_t code = next_character(&string);
        if (code == '"' || code == '\\')
            text_printf(text, "\\%c", *start);
        else if (!is_printable(code))
            text_printf(text, "\\u%04x", code == NOT_UTF8 ? 0xFFFD : code);
        else
            text_add_bytes(text, start, (size_t)(string - start));
    }
    text_add(text, "\"");
}

void text_add_json_number(struct text *text, double number)
{
    char digits[32] = "null";
    for (int precision = 15; isfinite(number) && precision <= 17; precision++) {
        snprintf(digits, sizeof digits, "%.*g", precision, number);
        if (strtod(digits, NULL) == number)
            break;
    }
    text_add(text, digits);
}

void text_add_percent_encoded(struct text *text, const char *string, const char *also)
{
    for (; *string; string++) {
        unsigned char byte = (unsigned char)*string;
        if (byte < ' ' || byte > '~' || byte == '%' || strchr(also, byte))
            text_printf(text, "%%%02X", byte);
        else
            text_add_bytes(text, string, 1);
    }
}

void text_add_xml(struct text *text, const char *string)
{
    for (const char *start = string; string && *string; start = string) {
        uint32_t code = next_character(&string);
        if (code < 0x80 && strchr("<>&\"'\n\t", (int)code))
            text_printf(text, "&#%u;", code);
        else if (!is_printable(code))
            text_add(text, "?");
        else
            text_add_bytes(text, start, (size_t)(string - start));
    }
}

void text_add_plain(struct text *text, const char *string, size_t columns)
{
    size_t width = string ? utf8_width(string) : 0;
    for (const char *start = string; string && *string; start = string) {
        if (is_printable(next_character(&string)))
            text_add_bytes(text, start, (size_t)(string - start));
        else
            text_add(text, "?");
    }
    text_printf(text, "%*s", columns > width ? (int)(columns - width) : 0, "");
}

const char *text_string(const struct text *text)
{
    return text->data ? text->data : "";
}

void text_clear(struct text *text)
{
    text->length = 0;
    text_add(text, "");
}

void text_set(struct text *text, const char *string)
{
    text_clear(text);
    text_add(text, string);
}

void text_free(struct text *text)
{
    free(text->data);
    *text = (struct text){0};
}

bool text_equal(const char *a, const char *b)
{
    return a == b || (a && b && strcmp(a, b) == 0);
}

size_t space_at(const char *string)
{
    static const char *const spaces[] = {" ",      "\t",     "\r",     "\n",    "\u00A0",
                                         "\u202F", "\u200B", "\u3000", "\uFEFF"};
    for (size_t i = 0; i < COUNT(spaces); i++)
        if (*string == *spaces[i] && strncmp(string, spaces[i], strlen(spaces[i])) == 0)
            return strlen(spaces[i]);
    return 0;
}

char *trimmed(struct arena *arena, const char *string)
{
    while (space_at(string))
        string += space_at(string);
    char *copy = arena_copy(arena, string), *end = copy;
    for (char *next = copy; *next;) {
        size_t space = space_at(next);
        next += space ? space : 1;
        if (!space)
            end = next;
    }
    *end = '\0';
    return copy;
}

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Levenshtein's distance over the first 64 bytes, ignoring case. Two swapped letters count once. */
static size_t edit_distance(const char *a, const char *b)
{
    enum { LONGEST = 64 };
    size_t rows[3][LONGEST + 1], a_length = strnlen(a, LONGEST), b_length = strnlen(b, LONGEST);
    for (size_t j = 0; j <= b_length; j++)
        rows[0][j] = j;
    for (size_t i = 1; i <= a_length; i++) {
        size_t *row = rows[i % 3], *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        row[0] = i;
        for (size_t j = 1; j <= b_length; j++) {
            row[j] = smaller(above[j - 1] + !same_letter(a[i - 1], b[j - 1]),
                             1 + smaller(above[j], row[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                row[j] = smaller(row[j], two_above[j - 2] + 1);
        }
    }
    return rows[a_length % 3][b_length];
}

void nearest_offer(struct nearest *nearest, const char *name)
{
    enum { LEAST_ABBREVIATION = 4 };
    size_t distance = edit_distance(nearest->word, name), length = strlen(nearest->word);
    if (length >= LEAST_ABBREVIATION && strncasecmp(nearest->word, name, length) == 0)
        distance = smaller(distance, 1);
    if (!nearest->best || distance < nearest->distance) {
        nearest->best = name;
        nearest->distance = distance;
    }
}

/* A word of three to six letters may have one wrong; up to ten, two; and a longer one, three. */
bool nearest_is_close(const struct nearest *nearest)
{
    return nearest->best && nearest->distance <= smaller((strlen(nearest->word) + 1) / 4, 3);
}

bool utf8_is_printable(const char *string)
{
    while (*string)
        if (!is_printable(next_character(&string)))
            return false;
    return true;
}

void utf8_mend(char *string)
{
    for (const char *next = string; *next;)
        if (next_character(&next) == NOT_UTF8)
            string[next - string - 1] = '?';
}

/* wcwidth would tie the answer to the locale; these blocks cover accents and East Asian text. */
size_t utf8_width(const char *string)
{
    size_t width = 0;
    while (*string) {
        uint32_t code = next_character(&string);
        bool combining = code >= 0x300 && code <= 0x36F;
        bool wide = (code >= 0x2E80 && code <= 0xD7A3) || (code >= 0xFF01 && code <= 0xFF60) ||
                    (code >= 0x1F300 && code <= 0x3FFFF);
        width += combining ? 0 : wide ? 2 : 1;
    }
    return width;
}
