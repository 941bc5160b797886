#include "base/json.h"

#include <string.h>

void json_open(struct text *out, const char *key, const char *start)
{
    if (out->length && !strchr("{[", out->data[out->length - 1]))
        text_add(out, ", ");
    if (key) {
        text_add(out, "\"");
        text_add(out, key);
        text_add(out, "\": ");
    }
    text_add(out, start);
}

void json_string(struct text *out, const char *key, const char *value)
{
    json_open(out, key, "");
    text_add_json(out, value);
}

void json_number(struct text *out, const char *key, double value)
{
    json_open(out, key, "");
    text_add_json_number(out, value);
}

void json_bool(struct text *out, const char *key, bool value)
{
    json_open(out, key, value ? "true" : "false");
}

const char *json_quoted(struct arena *arena, const char *string)
{
    struct text text = {0};
    text_add_json(&text, string);
    const char *copy = arena_copy(arena, text.data);
    text_free(&text);
    return copy;
}
