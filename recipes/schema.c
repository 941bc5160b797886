#include "recipes/schema.h"

#include "drivers/steps/steps.h"
#include "recipes/tables.h"

static void describe(cJSON *schema, const struct field *field);

static void add_types(cJSON *schema, const char *besides_text)
{
    cJSON_AddItemToObject(schema, "type",
                          cJSON_CreateStringArray((const char *[]){besides_text, "string"}, 2));
}

static void add_range(cJSON *schema, const struct field *field)
{
    if (field->least == 0 && field->most == 0)
        return;
    cJSON_AddNumberToObject(schema, "minimum", field->least);
    cJSON_AddNumberToObject(schema, "maximum", field->most);
}

static void describe_quantity(cJSON *schema, const struct field *field)
{
    if (!field->unit || !*field->unit) {
        add_types(schema, "number");
        add_range(schema, field);
        return;
    }
    struct text pattern = {0};
    quantity_pattern(field->unit, &pattern);
    cJSON_AddStringToObject(schema, "type", "string");
    cJSON_AddStringToObject(schema, "pattern", pattern.data);
    text_clear(&pattern);
    text_printf(&pattern, "A number in %s is needed.",
                text_equal(field->unit, "ratio") ? "%" : field->unit);
    cJSON_AddStringToObject(schema, "patternErrorMessage", pattern.data); /* for VS Code */
    text_free(&pattern);
}

static void describe_object(cJSON *schema, const struct field *fields)
{
    cJSON_AddStringToObject(schema, "type", "object");
    cJSON_AddFalseToObject(schema, "additionalProperties");
    cJSON *required = cJSON_AddArrayToObject(schema, "required");
    cJSON *properties = cJSON_AddObjectToObject(schema, "properties");
    for (const struct field *field = fields; field->key; field++) {
        describe(cJSON_AddObjectToObject(properties, field->key), field);
        if (field->required)
            cJSON_AddItemToArray(required, cJSON_CreateString(field->key));
    }
}

static void describe_elements(cJSON *schema, const struct field *field)
{
    bool map = field->type == FIELD_MAP;
    if (field->lone)
        add_types(schema, "array");
    else
        cJSON_AddStringToObject(schema, "type", map ? "object" : "array");
    if (field->pattern)
        cJSON_AddStringToObject(cJSON_AddObjectToObject(schema, "propertyNames"), "pattern",
                                field->pattern);
    cJSON_AddNumberToObject(schema, map ? "minProperties" : "minItems", field->least);
    cJSON_AddNumberToObject(schema, map ? "maxProperties" : "maxItems",
                            field->most > 0 ? field->most : MOST_ITEMS);
    if (field->unique)
        cJSON_AddTrueToObject(schema, "uniqueItems");
    describe(cJSON_AddObjectToObject(schema, map ? "additionalProperties" : "items"),
             field->fields);
}

static void describe(cJSON *schema, const struct field *field)
{
    int choices = 0;
    if (field->help)
        cJSON_AddStringToObject(schema, "description", field->help);
    switch (field->type) {
    case FIELD_TEXT:
        cJSON_AddNumberToObject(schema, "minLength", 1);
        if (field->pattern)
            cJSON_AddStringToObject(schema, "pattern", field->pattern);
        /* fall through */
    case FIELD_REMARK:
        cJSON_AddStringToObject(schema, "type", "string");
        break;
    case FIELD_QUANTITY:
        describe_quantity(schema, field);
        break;
    case FIELD_INTEGER:
        add_types(schema, "integer");
        add_range(schema, field);
        cJSON_AddStringToObject(schema, "pattern", "^(0[xX])?[0-9A-Fa-f]+[hH]?$");
        break;
    case FIELD_CHOICE:
        while (field->choices[choices])
            choices++;
        cJSON_AddItemToObject(schema, "enum", cJSON_CreateStringArray(field->choices, choices));
        break;
    case FIELD_FLAG:
        cJSON_AddStringToObject(schema, "type", "boolean");
        break;
    case FIELD_OBJECT:
        describe_object(schema, field->fields);
        break;
    case FIELD_LIST:
    case FIELD_MAP:
        describe_elements(schema, field);
        break;
    case FIELD_LATER:
        break;
    }
}

/* The named member, which is added if need be. */
static cJSON *object_in(cJSON *object, const char *key)
{
    cJSON *found = cJSON_GetObjectItemCaseSensitive(object, key);
    return found ? found : cJSON_AddObjectToObject(object, key);
}

static cJSON *property(cJSON *schema, const char *key)
{
    return object_in(object_in(schema, "properties"), key);
}

static cJSON *required_property(cJSON *schema, const char *key)
{
    cJSON_AddItemToObject(schema, "required", cJSON_CreateStringArray(&key, 1));
    return property(schema, key);
}

static cJSON *add_case(cJSON *cases)
{
    cJSON *one = cJSON_CreateObject();
    cJSON_AddItemToArray(cases, one);
    return one;
}

/* The keys of a part that depend on its type. */
static void describe_part(cJSON *schema, bool eeproms, struct arena *arena)
{
    struct field names = chip_field(eeproms, arena);
    describe(property(schema, "chip"), &names);
    cJSON *cases = cJSON_AddArrayToObject(schema, "allOf");
    for (size_t i = 0; names.choices[i]; i++) {
        cJSON *one = add_case(cases);
        struct field inferred = inferred_field(part_type_at(i, arena).chip, arena);
        cJSON_AddStringToObject(required_property(object_in(one, "if"), "chip"), "const",
                                names.choices[i]);
        describe(property(object_in(one, "then"), "inferred"), &inferred);
    }
}

static void describe_board(cJSON *schema, struct arena *arena)
{
    struct field long_form = board_field(false, arena), short_form = board_field(true, arena);
    required_property(object_in(schema, "if"), "parts");
    describe(object_in(schema, "then"), &long_form);
    describe_part(object_in(property(object_in(schema, "then"), "parts"), "additionalProperties"),
                  true, arena);
    describe(object_in(schema, "else"), &short_form);
    describe_part(object_in(schema, "else"), false, arena);
}

static void add_reference(cJSON *schema, const char *definition, struct arena *arena)
{
    cJSON_AddStringToObject(schema, "$ref", arena_printf(arena, "#/definitions/%s", definition));
}

/* With `swept`, a kind's keys may come from a sweep, so none of them is required. */
static void describe_step(cJSON *step, bool swept, struct arena *arena)
{
    struct field kinds = kind_field(arena);
    cJSON_AddStringToObject(step, "type", "object");
    describe(required_property(step, "step"), &kinds);
    cJSON *cases = cJSON_AddArrayToObject(step, "allOf");
    const struct step_kind *kind;
    for (size_t i = 0; (kind = step_kind_at(i)); i++) {
        cJSON *one = add_case(cases);
        struct field field = step_field(kind, arena);
        cJSON_AddStringToObject(required_property(object_in(one, "if"), "step"), "const",
                                kind->name);
        describe(object_in(one, "then"), &field);
        if (swept)
            cJSON_DeleteItemFromObject(object_in(one, "then"), "required");
    }
}

static const char *list_name(bool swept)
{
    return swept ? "swept-steps" : "steps";
}

/*
 * Defines a list of steps and groups. An entry that has a sweep follows the second definition,
 * `swept`, in which no key of a step is required.
 */
static void define_steps(cJSON *definitions, bool swept, struct arena *arena)
{
    cJSON *list = object_in(definitions, list_name(swept));
    cJSON *entry = object_in(list, "items");
    cJSON_AddStringToObject(list, "type", "array");
    cJSON_AddNumberToObject(list, "minItems", 1);
    if (!swept) {
        required_property(object_in(entry, "if"), "sweep");
        add_reference(object_in(entry, "then"), arena_printf(arena, "%s/items", list_name(true)),
                      arena);
        entry = object_in(entry, "else");
    }
    required_property(object_in(entry, "if"), "group");
    describe_object(object_in(entry, "then"), step_group_fields);
    add_reference(property(object_in(entry, "then"), "steps"), list_name(swept), arena);
    describe_step(object_in(entry, "else"), swept, arena);
}

static cJSON *start_schema(const char *title, const struct field *fields)
{
    cJSON *schema = cJSON_CreateObject();
    cJSON_AddStringToObject(schema, "$schema", "http://json-schema.org/draft-07/schema#");
    cJSON_AddStringToObject(schema, "title", title);
    /* These two are for VS Code. */
    cJSON_AddTrueToObject(schema, "allowComments");
    cJSON_AddTrueToObject(schema, "allowTrailingCommas");
    describe_object(schema, fields);
    return schema;
}

static void finish_schema(cJSON *schema, struct text *text)
{
    char *printed = cJSON_Print(schema);
    text_printf(text, "%s\n", printed);
    cJSON_free(printed);
    cJSON_Delete(schema);
}

void recipe_schema(struct text *text)
{
    struct arena arena = {0};
    cJSON *schema = start_schema("ledstation recipe", recipe_fields);
    cJSON *definitions = object_in(schema, "definitions"), *whole = object_in(schema, "else");
    /* A variant gives only changes, so only a recipe without `extends` must be complete. */
    required_property(object_in(schema, "if"), "extends");
    cJSON_AddItemToObject(whole, "required", cJSON_DetachItemFromObject(schema, "required"));
    describe_board(property(whole, "board"), &arena);
    add_reference(property(whole, "steps"), list_name(false), &arena);
    define_steps(definitions, false, &arena);
    define_steps(definitions, true, &arena);
    finish_schema(schema, text);
    arena_free(&arena);
}

void station_schema(struct text *text)
{
    finish_schema(start_schema("ledstation station file", station_fields), text);
}
