/* Building text, and keeping users' text as text in each output format. All text is UTF-8. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include "base/memory.h"

#include <stddef.h>
#include <stdint.h>

/* A growing buffer, always NUL-terminated once added to. All zeros is empty. */
struct text {
    char *data;
    size_t length, capacity;
};

void text_add_bytes(struct text *text, const void *bytes, size_t length);
void text_add(struct text *text, const char *string);
void text_printf(struct text *text, const char *format, ...) PRINTF_LIKE(2);
/* The lowest `bytes` of the number, up to four, as binary. */
void text_add_little_endian(struct text *text, uint32_t number, size_t bytes);
/* A JSON string with its quotes, or null. */
void text_add_json(struct text *text, const char *string);
/* A JSON number that reads back exactly, or null if it is not finite. */
void text_add_json_number(struct text *text, double number);
/* With %XX for each byte that is not printable ASCII, for '%', and for those in `also`. */
void text_add_percent_encoded(struct text *text, const char *string, const char *also);
/* Content or a quoted attribute's value in XML, HTML or SVG. */
void text_add_xml(struct text *text, const char *string);
/* For a terminal: control characters become '?', and spaces pad it to `columns`. */
void text_add_plain(struct text *text, const char *string, size_t columns);
/* The text so far; never NULL. */
const char *text_string(const struct text *text);
void text_clear(struct text *text);
/* Replaces what it holds. */
void text_set(struct text *text, const char *string);
void text_free(struct text *text);

/* Equal, where NULL equals only NULL. */
bool text_equal(const char *a, const char *b);

/* The bytes of the space, tab or line end that starts here, however it was typed; or 0. */
size_t space_at(const char *string);
/* A copy without those at either end. */
char *trimmed(struct arena *arena, const char *string);

/* Finds the nearest valid name: start with {.word = typed}, offer each name, and read `best`. */
struct nearest {
    const char *word, *best;
    size_t distance;
};
void nearest_offer(struct nearest *nearest, const char *name);
/* Whether `best` is so near that it was probably meant. */
bool nearest_is_close(const struct nearest *nearest);

/* Valid UTF-8 with no control characters. */
bool utf8_is_printable(const char *string);
/* Replaces each byte that is not valid UTF-8 with '?'. */
void utf8_mend(char *string);
/* The terminal columns that it takes. */
size_t utf8_width(const char *string);

#endif
