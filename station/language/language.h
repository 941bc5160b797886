/*
 * The operator's language.
 *
 * Only screens are translated, at the last moment, so records, JSON and logs stay in English. A
 * screen's own words go through translate(). A message that other code has worded, or that comes
 * out of the database, is recognised by the printf format that made it, which is its msgid.
 */
#ifndef STATION_LANGUAGE_LANGUAGE_H
#define STATION_LANGUAGE_LANGUAGE_H

#include "base/text.h"
#include "station/cli.h"

/* Marks text in a table for the catalogues. Pass it to translate_text() where it is shown. */
#define TRANSLATABLE(text) text

/* It never changes, so any thread may use it. */
struct language;

extern const struct option language_options[];

/* `name` is "ja" or the like, or the path of a catalogue that adds to a shipped one. */
struct language *language_load(const char *name, struct error *err);
void language_free(struct language *language);
/* Adds the JSON members "language", a tag for HTML, and "words", the translations for a page. */
void language_json(struct text *out, const struct language *language);

/* One thread's use of a language. What it gives lasts until its arena is freed. */
struct translator {
    const struct language *language;
    struct arena arena;
};

/* Each gives English where the catalogues have nothing. A format takes only %s, %u and %zu. */
const char *translate(struct translator *to, const char *format, ...) PRINTF_LIKE(2);
/* For TRANSLATABLE text, and for a recipe's, such as a question. */
const char *translate_text(const struct translator *to, const char *text);
/* An error's message or the like, as a sentence with its capital and full stop. */
const char *translate_message(struct translator *to, const char *message);
/* Whether a catalogue has the message. */
bool translator_knows(struct translator *to, const char *message);
/* With a capital, if it starts with a small Latin letter. */
const char *translator_capitalise(struct translator *to, const char *text);

#endif
