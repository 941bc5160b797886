/* Text files that the build puts inside the program. */
#ifndef BASE_EMBEDDED_H
#define BASE_EMBEDDED_H

/* A table of these is sorted by name and ends with a NULL name. */
struct embedded {
    const char *name, *text;
};

/* The named file's text, or NULL. */
const char *embedded_text(const struct embedded *table, const char *name);

#endif
