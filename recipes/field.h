/* Tables of keys. One table both reads a file into a struct and writes its JSON Schema. */
#ifndef RECIPES_FIELD_H
#define RECIPES_FIELD_H

#include "drivers/step.h"
#include "recipes/document.h"

enum { MOST_TEXT_BYTES = 1000, MOST_ITEMS = 1000 };

/* Each comment gives the C type in which the value is stored. */
enum field_type {
    FIELD_TEXT,     /* const char *, of one line and not empty */
    FIELD_QUANTITY, /* double */
    FIELD_INTEGER,  /* unsigned */
    FIELD_CHOICE,   /* unsigned or an enum: the choice's position */
    FIELD_FLAG,     /* bool */
    FIELD_REMARK,   /* any text, which is not kept */
    FIELD_OBJECT,   /* a struct that `fields` describes */
    FIELD_LIST,     /* a pointer to elements, then their size_t count; `fields` is the element */
    FIELD_MAP,      /* the same from an object; an element's first member gets its key */
    FIELD_LATER,    /* allowed here, and read by other code once other keys are known */
};

/* A table of them ends at the first NULL key. */
struct field {
    const char *key, *help;
    enum field_type type;
    bool required;
    bool as_arg;   /* it is stored as a struct arg instead */
    bool verbatim; /* text keeps its outer spaces */
    bool unique;   /* a list of text has nothing twice */
    bool lone;     /* one text may stand for a list of one */
    size_t offset;

    const char *unit;
    double least, most; /* of a number or a list's length; both 0 for any */
    double fallback;
    const char *const *choices;
    const char *pattern, *form; /* a regex for text or a map's keys, and the same in words */
    bool (*check)(const char *text, struct error *err); /* a further check of text, or NULL */

    const struct field *fields;
    size_t size; /* of an element */
};

#define AT(type, member) .offset = offsetof(struct type, member)
/* A list of different texts, stored as a struct names. */
#define NAMES .type = FIELD_LIST, .fields = &any_text, .size = sizeof(char *), .unique = true
#define OBJECT_OF(table) (&(const struct field){.type = FIELD_OBJECT, .fields = (table)})

extern const struct field any_text;

/* "42", "0x2A", "2Ah" or "0b101010"; NAN for anything else. A leading zero is not octal. */
double integer_of(const char *text);

/* A driver's parameter, to be read into the struct arg at `offset`. */
struct field field_of_param(const struct param *param, size_t offset);

/*
 * Reads the node into its place in the struct at `into`. A NULL node gives the fallbacks. Every
 * error goes into the document's problems. The result says whether the value can be used, so it is
 * true if the only error is an unknown key.
 */
bool field_read(const struct document *document, const cJSON *node, const struct field *field,
                void *into);
/* Refuses a file of a newer format. Call it first, or its new keys are reported as unknown. */
bool field_check_format(const struct document *document, const struct field *format);
/* Reads the root. */
bool field_read_file(const struct document *document, const struct field *fields, void *into);
/* Refuses a name that is not among the valid ones, and names the nearest if it is close. */
bool refuse_unknown(const struct document *document, const cJSON *node, const char *what,
                    const char *name, const struct names *valid);
/* The valid name of which this one is probably a misspelling, or NULL. */
const char *likely_meant(const char *name, const struct names *valid);

#endif
