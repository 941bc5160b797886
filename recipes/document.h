/* A JSON file as people write it, and errors that name their place in it. */
#ifndef RECIPES_DOCUMENT_H
#define RECIPES_DOCUMENT_H

#include "base/memory.h"
#include "base/text.h"
#include "recipes/problems.h"

#include <cJSON.h>

enum { MOST_FILE_BYTES = 1 << 20, MOST_NESTING = 32, MOST_VALUES = 50000, MOST_BASES = 8 };

/* A range of byte offsets in a text. */
struct span {
    size_t start, end;
};

struct parsed_file {
    const char *name;
    const char *text;           /* as UTF-8, with LF at the ends of lines */
    struct value_place *values; /* in the order in which they start */
    size_t value_count;
};

/* The caller sets `name`, `arena`, `err` and `problems`, and leaves the rest at zero. */
struct document {
    const char *name;          /* "" for typed text, whose errors then name no file or line */
    struct arena *arena;       /* for what is read from it */
    struct error *err;         /* the latest error */
    struct problems *problems; /* all of them */
    cJSON *root;               /* an object */
    const char *warning;       /* or NULL */
    /* Its own file first, then any others that nodes of its tree come from. */
    struct parsed_file files[1 + MOST_BASES];
    size_t file_count;
    struct arena file_arena;
};

/* Adds a file's bytes. Past MOST_FILE_BYTES it stops, and document_parse will refuse them. */
bool read_file(const char *path, struct text *bytes, struct error *err);

/* Takes any encoding that base/decode.h does, comments and trailing commas. */
bool document_parse(struct document *document, const char *bytes, size_t length);
/* Parses a further file, such as a base. The caller joins its tree to the root, or deletes it. */
const struct parsed_file *document_parse_more(struct document *document, const char *name,
                                              const char *bytes, size_t length, cJSON **tree);
/* Where a text value stands in its file, quotes included. */
struct span parsed_file_span(const struct parsed_file *file, const cJSON *node);
/* Frees the tree. False if there was any error, and then `err` tells of the first. */
bool document_close(struct document *document);

/* An object's member, or NULL; `object` may be NULL too. */
const cJSON *json_member(const cJSON *object, const char *key);
/* Where to report an error about a key: at that member if it is there, or else at the object. */
const cJSON *json_member_or_self(const cJSON *object, const char *key);
void json_rename_member(cJSON *node, const char *key);
/* A list's entry; or the node itself, where one text stands for a list of one. */
const cJSON *json_entry(const cJSON *list, size_t index);

/* The node's line in the file that it comes from. */
int document_line(const struct document *document, const cJSON *node);
/* As "steps[4].target". */
const char *document_path(const struct document *document, const cJSON *node);

/* Notes an error, and fails with "FILE:LINE: PATH: MESSAGE". */
bool document_refuse(const struct document *document, const cJSON *node, const char *format, ...)
    PRINTF_LIKE(3);
/* The same for the message that is in `err`. That may start with a path below the node. */
bool document_refuse_at(const struct document *document, const cJSON *node);

#endif
