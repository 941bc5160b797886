#include "recipes/field.h"

#include "fixtures/board.h"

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

bool refuse_unknown(const struct document *document, const cJSON *node, const char *what,
                    const char *name, const char *const *names)
{
    struct nearest nearest = {.word = name};
    const char *all = "";
    for (; *names; names++) {
        nearest_offer(&nearest, *names);
        all = arena_printf(document->arena, "%s%s%s", all, *all ? ", " : "", *names);
    }
    if (!nearest.best)
        return refuse(document, node, "unknown %s \"%.64s\"; none is allowed here", what, name);
    return refuse(document, node, "unknown %s \"%.64s\"; did you mean \"%s\"? (valid here: %s)",
                  what, name, nearest.best, all);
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
        return refuse(document, node, "must be text in double quotes");
    if (!*trimmed(document->arena, text))
        return refuse(document, node, "must not be empty");
    if (strlen(text) > MOST_TEXT_BYTES)
        return refuse(document, node, "is longer than the limit of %d bytes", MOST_TEXT_BYTES);
    return utf8_is_printable(text) || refuse(document, node, "holds a control character");
}

static bool read_text(const struct document *document, const cJSON *node, const struct field *field,
                      struct arg *arg)
{
    if (!check_text(document, node, node->valuestring))
        return false;
    arg->text = field->verbatim ? arena_copy(document->arena, node->valuestring)
                                : trimmed(document->arena, node->valuestring);
    if (field->pattern && !matches(field->pattern, arg->text))
        return refuse(document, node, "\"%.80s\" is not %s", arg->text, field->form);
    return !field->check || field->check(arg->text, document->err) || refuse_at(document, node);
}

static bool read_choice(const struct document *document, const cJSON *node,
                        const struct field *field, struct arg *arg)
{
    if (!check_text(document, node, node->valuestring))
        return false;
    const char *word = trimmed(document->arena, node->valuestring);
    for (size_t i = 0; field->choices[i]; i++) {
        arg->number = (double)i;
        if (strcasecmp(field->choices[i], word) == 0)
            return true;
    }
    return refuse_unknown(document, node, field->key, word, field->choices);
}

static bool is_in_range(const struct field *field, double number)
{
    return (field->least == 0 && field->most == 0) ||
           (number >= field->least && number <= field->most);
}

/* "42", "0x2A", "2Ah" or "0b101010"; NAN for anything else. A leading zero is not octal. */
static double integer_of(const char *text)
{
    size_t length = strlen(text);
    bool suffix = length && strchr("hH", text[length - 1]);
    bool hex = strncasecmp(text, "0x", 2) == 0, binary = strncasecmp(text, "0b", 2) == 0;
    const char *digits = !suffix && (hex || binary) ? text + 2 : text;
    char *end;
    double number = (double)strtoll(digits, &end, suffix || hex ? 16 : binary ? 2 : 10);
    return end != digits && end == text + length - suffix ? number : NAN;
}

static bool read_integer(const struct document *document, const cJSON *node,
                         const struct field *field, struct arg *arg)
{
    double number = node->valuestring ? integer_of(node->valuestring) : cJSON_GetNumberValue(node);
    if (number != floor(number))
        return refuse(document, node, "must be a whole number, such as 42 or \"0x2A\"");
    bool any = field->least == 0 && field->most == 0;
    double most = any ? UINT_MAX : field->most;
    arg->number = number;
    return (number >= field->least && number <= most) ||
           refuse(document, node, "%.16g is outside the range of %.16g to %.16g", number,
                  field->least, most);
}

static bool read_quantity(const struct document *document, const cJSON *node,
                          const struct field *field, struct arg *arg)
{
    const char *unit = field->unit ? field->unit : "", *text = node->valuestring;
    if (cJSON_IsNumber(node))
        text = arena_printf(document->arena, "%.15g", node->valuedouble);
    if (!text)
        return refuse(document, node,
                      *unit ? "must be a number and its unit, in double quotes"
                            : "must be a number");
    if (!quantity_parse(text, unit, &arg->number, document->err))
        return refuse_at(document, node);
    return is_in_range(field, arg->number) ||
           refuse(document, node, "%s is outside the range of %s", text,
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
        return cJSON_IsBool(node) || refuse(document, node, "must be true or false, unquoted");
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
    const cJSON *first = member(object, child->string);
    return first == child ||
           refuse(document, child, "this key is given twice, first on line %d", first->valueint);
}

static bool check_keys(const struct document *document, const cJSON *node,
                       const struct field *fields)
{
    size_t count = 0;
    while (fields[count].key)
        count++;
    const char **keys = arena_alloc(document->arena, (count + 1) * sizeof(char *));
    for (size_t i = 0; i < count; i++)
        keys[i] = fields[i].key;
    for (const cJSON *child = node->child; child; child = child->next) {
        if (name_index(keys, count, child->string) < 0)
            return refuse_unknown(document, child, "key", child->string, keys);
        if (!check_key_is_new(document, node, child))
            return false;
    }
    return true;
}

static bool read_object(const struct document *document, const cJSON *node,
                        const struct field *fields, void *place)
{
    if (node && !cJSON_IsObject(node))
        return refuse(document, node, "must be an object: { ... }");
    if (node && !check_keys(document, node, fields))
        return false;
    for (const struct field *field = fields; field->key; field++) {
        const cJSON *child = member(node, field->key);
        if (node && !child && field->required)
            return refuse(document, node, "\"%s\" is missing (%s)", field->key, field->help);
        if (!field_read(document, child, field, place))
            return false;
    }
    return true;
}

static bool read_elements(const struct document *document, const cJSON *node,
                          const struct field *field, void *place)
{
    bool map = field->type == FIELD_MAP;
    if (!(map ? cJSON_IsObject(node) : cJSON_IsArray(node)))
        return refuse(document, node,
                      map ? "must be an object: { ... }" : "must be a list: [ ... ]");
    size_t count = (size_t)cJSON_GetArraySize(node), index = 0;
    size_t most = field->most > 0 ? (size_t)field->most : MOST_ITEMS;
    if (count > most)
        return refuse(document, node, "has %zu entries, and the limit is %zu", count, most);
    if (!count && field->least > 0)
        return refuse(document, node, "must not be empty");

    char *elements = arena_alloc(document->arena, count * field->size);
    memcpy(place, &elements, sizeof elements);
    memcpy((char *)place + sizeof elements, &count, sizeof count);
    for (const cJSON *child = node->child; child; child = child->next, index++) {
        const char **element = (void *)(elements + index * field->size);
        if (map && !(check_text(document, child, child->string) &&
                     check_key_is_new(document, node, child)))
            return false;
        if (map)
            *element = arena_copy(document->arena, child->string);
        if (!field_read(document, child, field->fields, element))
            return false;
        if (field->unique && name_index((void *)elements, index, *element) >= 0)
            return refuse(document, child, "\"%s\" is listed twice", *element);
    }
    return true;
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

bool field_read_file(const struct document *document, const struct field *fields, void *into)
{
    /* A newer file has keys that we do not know, and they are not the cause to name. */
    const cJSON *format = member(document->root, fields->key);
    if (cJSON_IsNumber(format) && format->valuedouble > fields->most)
        return refuse(document, format,
                      "format %g is newer than ledstation " LEDSTATION_VERSION
                      " can read (up to %g); upgrade ledstation",
                      format->valuedouble, fields->most);
    return read_object(document, document->root, fields, into);
}
