/* Writing JSON. The caller opens the outermost object, and closes each. */
#ifndef BASE_JSON_H
#define BASE_JSON_H

#include "base/memory.h"
#include "base/text.h"

/* Each adds a member, or an element if `key` is NULL, with the comma that it may need. */
void json_open(struct text *out, const char *key, const char *start);
void json_string(struct text *out, const char *key, const char *value);
void json_number(struct text *out, const char *key, double value);
void json_bool(struct text *out, const char *key, bool value);
/* A JSON string, with its quotes. */
const char *json_quoted(struct arena *arena, const char *string);

#endif
