/*
 * Reads a gettext catalogue in its source form, a PO file. libintl is not used, as it needs the
 * system's locales to be generated, and keeps one language for the whole process.
 */
#ifndef STATION_LANGUAGE_CATALOGUE_H
#define STATION_LANGUAGE_CATALOGUE_H

#include "base/memory.h"

struct translation {
    const char *english, *translated;
    bool is_message; /* it has msgctxt "message": see translate_message */
};

/* Start with all zeros. */
struct catalogue {
    const char *language; /* from the header, such as "zh_CN"; or NULL */
    struct translation *entries;
    size_t count;
};

/* Adds the entries that are translated and not fuzzy. `name` is for messages. */
bool catalogue_read(struct catalogue *catalogue, const char *name, const char *bytes, size_t length,
                    struct arena *arena, struct error *err);

#endif
