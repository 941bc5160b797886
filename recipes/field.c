#include "recipes/field.h"

#include <limits.h>
#include <math.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

const struct field any_text = {.type = FIELD_TEXT};

struct field field_of_param(const struct param *param, size_t offset)
{
    static const enum field_type types[] = {
        [PARAM_QUANTITY] = FIELD_QUANTITY, [PARAM_INTEGER] = FIELD_INTEGER,
        [PARAM_TEXT] = FIELD_TEXT,         [PARAM_CHOICE] = FIELD_CHOICE,
        [PARAM_FLAG] = FIELD_FLAG,
    };
    return (struct field){
        .key = param->key,
        .help = param->help,
        .type = types[param->type],
        .offset = offset,
        .required = param->required,
        .as_arg = true,
        .unit = param->unit,
        .least = param->least,
        .most = param->most,
        .fallback = param->fallback,
        .choices = param->choices,
    };
}

const char *likely_meant(const char *name, const struct names *valid)
{
    struct nearest nearest = {.word = name};
    for (size_t i = 0; i < valid->count; i++)
        nearest_offer(&nearest, valid->items[i]);
    return nearest_is_close(&nearest) ? nearest.best : NULL;
}

bool refuse_unknown(const struct document *document, const cJSON *node, const char *what,
                    const char *name, const struct names *valid)
{
    const char *meant = likely_meant(name, valid);
    if (meant)
        return document_refuse(document, node, "unknown %s \"%.64s\"; did you mean \"%s\"?", what,
                               name, meant);
    struct text all = {0};
    for (size_t i = 0; i < valid->count; i++)
        text_printf(&all, "%s%s", i ? ", " : "valid here: ", valid->items[i]);
    document_refuse(document, node, "unknown %s \"%.64s\"; %s", what, name,
                    valid->count ? all.data : "none is allowed here");
    text_free(&all);
    return false;
}

static bool matches(const char *pattern, const char *text)
{
    regex_t regex;
    if (regcomp(&regex, pattern, REG_EXTENDED | REG_NOSUB) != 0)
        return false;
    bool found = regexec(&regex, text, 0, NULL, 0) == 0;
    regfree(&regex);
    return found;
}

static bool check_text(const struct document *document, const cJSON *node, const char *text)
{
    if (!text)
        return document_refuse(document, node, "must be text in double quotes");
    if (!*trimmed(document->arena, text))
        return document_refuse(document, node, "must not be empty");
    if (strlen(text) > MOST_TEXT_BYTES)
        return document_refuse(document, node, "is longer than the limit of %d bytes",
                               MOST_TEXT_BYTES);
    return utf8_is_printable(text) || document_refuse(document, node, "holds a control character");
}

static bool check_pattern(const struct document *document, const cJSON *node,
                          const struct field *field, const char *text)
{
    return !field->pattern || matches(field->pattern, text) ||
           document_refuse(document, node, "\"%.80s\" is not %s", text, field->form);
}

static bool read_text(const struct document *document, const cJSON *node, const struct field *field,
                      struct arg *arg)
{
    if (!check_text(document, node, node->valuestring))
        return false;
    arg->text = field->verbatim ? arena_copy(document->arena, node->valuestring)
                                : trimmed(document->arena, node->valuestring);
    if (!check_pattern(document, node, field, arg->text))
        return false;
    return !field->check || field->check(arg->text, document->err) ||
           document_refuse_at(document, node);
}

static bool read_choice(const struct document *document, const cJSON *node,
                        const struct field *field, struct arg *arg)
{
    if (!check_text(document, node, node->valuestring))
        return false;
    const char *word = trimmed(document->arena, node->valuestring);
    struct names choices = {(const char **)field->choices, 0};
    for (; field->choices[choices.count]; choices.count++) {
        arg->number = (double)choices.count;
        if (strcasecmp(field->choices[choices.count], word) == 0)
            return true;
    }
    return refuse_unknown(document, node, field->key, word, &choices);
}

static bool is_in_range(const struct field *field, double number)
{
    return (field->least == 0 && field->most == 0) ||
           (number >= field->least && number <= field->most);
}

double integer_of(const char *text)
{
    size_t length = strlen(text);
    const char *digits = text, *digits_end = text + length;
    int base = 10;
    if (length && strchr("hH", text[length - 1])) {
        base = 16;
        digits_end--;
    } else if (strncasecmp(text, "0x", 2) == 0) {
        base = 16;
        digits += 2;
    } else if (strncasecmp(text, "0b", 2) == 0) {
        base = 2;
        digits += 2;
    }
    char *end;
    double number = (double)strtoll(digits, &end, base);
    return end != digits && end == digits_end ? number : NAN;
}

static bool read_integer(const struct document *document, const cJSON *node,
                         const struct field *field, struct arg *arg)
{
    double number = node->valuestring ? integer_of(node->valuestring) : cJSON_GetNumberValue(node);
    if (number != floor(number))
        return document_refuse(document, node, "must be a whole number, such as 42 or \"0x2A\"");
    bool any = field->least == 0 && field->most == 0;
    double most = any ? UINT_MAX : field->most;
    arg->number = number;
    return (number >= field->least && number <= most) ||
           document_refuse(document, node, "%.16g is outside the range of %.16g to %.16g", number,
                           field->least, most);
}

static bool read_quantity(const struct document *document, const cJSON *node,
                          const struct field *field, struct arg *arg)
{
    const char *unit = field->unit ? field->unit : "", *text = node->valuestring;
    if (cJSON_IsNumber(node))
        text = arena_printf(document->arena, "%.15g", node->valuedouble);
    if (!text)
        return document_refuse(document, node,
                               *unit ? "must be a number and its unit, in double quotes"
                                     : "must be a number");
    if (!quantity_parse(text, unit, &arg->number, document->err))
        return document_refuse_at(document, node);
    return is_in_range(field, arg->number) ||
           document_refuse(document, node, "%s is outside the range of %s", text,
                           show_limits((struct limits){field->least, field->most}, unit).text);
}

static bool read_arg(const struct document *document, const cJSON *node, const struct field *field,
                     struct arg *arg)
{
    switch (field->type) {
    case FIELD_QUANTITY:
        return read_quantity(document, node, field, arg);
    case FIELD_INTEGER:
        return read_integer(document, node, field, arg);
    case FIELD_CHOICE:
        return read_choice(document, node, field, arg);
    case FIELD_FLAG:
        arg->number = cJSON_IsTrue(node);
        return cJSON_IsBool(node) ||
               document_refuse(document, node, "must be true or false, unquoted");
    default:
        return read_text(document, node, field, arg);
    }
}

static bool read_scalar(const struct document *document, const cJSON *node,
                        const struct field *field, void *place)
{
    struct arg arg = {.given = node != NULL, .number = field->fallback};
    if (node && !read_arg(document, node, field, &arg))
        return false;
    if (field->type == FIELD_CHOICE)
        arg.text = field->choices[(size_t)arg.number];
    if (field->as_arg)
        *(struct arg *)place = arg;
    else if (field->type == FIELD_TEXT)
        *(const char **)place = arg.text;
    else if (field->type == FIELD_QUANTITY)
        *(double *)place = arg.number;
    else if (field->type == FIELD_FLAG)
        *(bool *)place = arg.number != 0;
    else
        *(unsigned *)place = (unsigned)arg.number;
    return true;
}

static bool check_key_is_new(const struct document *document, const cJSON *object,
                             const cJSON *child)
{
    const cJSON *first = json_member(object, child->string);
    return first == child ||
           document_refuse(document, child, "this key is given twice, first on line %d",
                           document_line(document, first));
}

/*
 * Refuses unknown and repeated keys. A misspelt key is renamed to the one that was meant, so that
 * it does not also give an error for a missing key.
 */
static void check_keys(const struct document *document, const cJSON *node,
                       const struct field *fields)
{
    struct arena arena = {0};
    struct names keys = {0};
    for (const struct field *field = fields; field->key; field++)
        *ARENA_PUSH(&arena, keys.items, keys.count) = field->key;
    for (cJSON *child = node->child; child && !document->problems->overflowed;
         child = child->next) {
        if (names_have(&keys, child->string)) {
            check_key_is_new(document, node, child);
            continue;
        }
        refuse_unknown(document, child, "key", child->string, &keys);
        const char *meant = likely_meant(child->string, &keys);
        if (meant && !json_member(node, meant))
            json_rename_member(child, meant);
    }
    arena_free(&arena);
}

static bool read_object(const struct document *document, const cJSON *node,
                        const struct field *fields, void *place)
{
    if (node && !cJSON_IsObject(node))
        return document_refuse(document, node, "must be an object: { ... }");
    if (node)
        check_keys(document, node, fields);
    bool ok = true;
    for (const struct field *field = fields; field->key; field++) {
        const cJSON *child = json_member(node, field->key);
        if (node && !child && field->required)
            ok = document_refuse(document, node, "\"%s\" is missing (%s)", field->key, field->help);
        else
            ok &= field_read(document, child, field, place);
    }
    return ok;
}

static bool read_map_key(const struct document *document, const cJSON *map, const cJSON *child,
                         const struct field *field, const char **key)
{
    *key = arena_copy(document->arena, child->string);
    return check_text(document, child, *key) && check_pattern(document, child, field, *key) &&
           check_key_is_new(document, map, child);
}

static bool read_elements(const struct document *document, const cJSON *node,
                          const struct field *field, void *place)
{
    bool map = field->type == FIELD_MAP, lone = field->lone && cJSON_IsString(node);
    if (!lone && !(map ? cJSON_IsObject(node) : cJSON_IsArray(node)))
        return document_refuse(document, node,
                               map ? "must be an object: { ... }" : "must be a list: [ ... ]");
    size_t count = lone ? 1 : (size_t)cJSON_GetArraySize(node);
    size_t most = field->most > 0 ? (size_t)field->most : MOST_ITEMS;
    if (count > most)
        return document_refuse(document, node, "has %zu entries, and the limit is %zu", count,
                               most);
    if (!count && field->least > 0)
        return document_refuse(document, node, "must not be empty");

    char *elements = arena_alloc(document->arena, count * field->size);
    memcpy(place, &elements, sizeof elements);
    memcpy((char *)place + sizeof elements, &count, sizeof count);
    bool ok = true;
    const cJSON *child = lone ? node : node->child;
    for (size_t index = 0; index < count; index++, child = child->next) {
        const char **element = (void *)(elements + index * field->size);
        if (map)
            ok &= read_map_key(document, node, child, field, element);
        if (!field_read(document, child, field->fields, element))
            ok = false;
        else if (field->unique && name_index((void *)elements, index, *element) >= 0)
            document_refuse(document, child, "\"%s\" is listed twice", *element);
    }
    return ok;
}

bool field_read(const struct document *document, const cJSON *node, const struct field *field,
                void *into)
{
    void *place = (char *)into + field->offset;
    switch (field->type) {
    case FIELD_LATER:
        return true;
    case FIELD_REMARK:
        return !node || node->valuestring || check_text(document, node, NULL);
    case FIELD_OBJECT:
        return read_object(document, node, field->fields, place);
    case FIELD_LIST:
    case FIELD_MAP:
        return !node || read_elements(document, node, field, place);
    default:
        return read_scalar(document, node, field, place);
    }
}

bool field_check_format(const struct document *document, const struct field *format)
{
    const cJSON *node = json_member(document->root, format->key);
    return !cJSON_IsNumber(node) || node->valuedouble <= format->most ||
           document_refuse(document, node,
                           "format %g is newer than ledstation " LEDSTATION_VERSION
                           " can read (up to %g); upgrade ledstation",
                           node->valuedouble, format->most);
}

bool field_read_file(const struct document *document, const struct field *fields, void *into)
{
    return read_object(document, document->root, fields, into);
}
