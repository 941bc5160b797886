#include "recipes/pattern.h"
#include "recipes/tables.h"

#include <ctype.h>

static const struct field golden_value_fields[] = {
    {"name", "The result's name", FIELD_TEXT, AT(golden_value, name), .required = true},
    {"location", "Its location; by default, every one", FIELD_TEXT, AT(golden_value, location)},
    {"value", "Its known value, with the unit", FIELD_TEXT, AT(golden_value, value),
     .required = true},
    {"tolerance", "How far it may drift, in percent or in the unit", FIELD_TEXT,
     AT(golden_value, tolerance), .required = true},
    {0},
};

static const struct field golden_fields[] = {
    {"serial", "The golden board's serial", FIELD_TEXT, AT(golden_rule, serial), .required = true},
    {"every_boards", "It is due after this many boards", FIELD_INTEGER,
     AT(golden_rule, every_boards), .least = 1, .most = 1e6},
    {"every", "It is due after this time, such as a shift", FIELD_QUANTITY,
     AT(golden_rule, every_s), .unit = "s", .least = 1, .most = 366 * 86400},
    {"values", "What it is known to measure", FIELD_LIST, AT(golden_rule, values), .required = true,
     .least = 1, .fields = OBJECT_OF(golden_value_fields), .size = sizeof(struct golden_value)},
    {0},
};

static const struct field after_run_fields[] = {
    {"command", "The program and its arguments; no shell is used", FIELD_LIST,
     AT(line_rules, after_run), .required = true, .least = 1,
     .fields = &(const struct field){.type = FIELD_TEXT, .verbatim = true}, .size = sizeof(char *)},
    {"timeout", "How long it may take", FIELD_QUANTITY, AT(line_rules, after_run_timeout_s),
     .unit = "s", .least = 0.01, .most = 3600, .fallback = 10},
    {0},
};

static const struct field sha256 = {.pattern = "^[0-9a-fA-F]{64}$",
                                    .form = "a SHA-256 as `ledstation check` prints it"};

// clang-format off
#define SHARED_RULES \
    {"serial_pattern", "A POSIX extended pattern for scans; its first group, if any, is the serial", \
     FIELD_TEXT, AT(line_rules, serial_pattern), .verbatim = true, .check = pattern_check}, \
    {"fold_serials", "Read small letters and full-width characters in a scan as ASCII capitals", \
     FIELD_FLAG, AT(line_rules, fold_serials)}, \
    {"max_attempts", "How often one board may be tested at this stage", FIELD_INTEGER, \
     AT(line_rules, most_attempts), .least = 1, .most = 1000}, \
    {"stop_after_same_finding", "The line stops after this many boards in a row with one finding", \
     FIELD_INTEGER, AT(line_rules, stop_after_same_finding), .least = 2, .most = 1000}, \
    {"golden", "A board with known values, which checks the station", FIELD_OBJECT, \
     AT(line_rules, golden), .fields = golden_fields}
// clang-format on

static const struct field field_rule_fields[] = {
    {"name", "Its name in --field, in filters and in exports", FIELD_TEXT, AT(field_rule, name),
     .required = true, .pattern = "^[a-z][a-z0-9_]{0,31}$",
     .form = "up to 32 small letters, digits and underscores, such as work_order"},
    {"label", "What the operator reads; by default, the name", FIELD_TEXT, AT(field_rule, label)},
    {"pattern", "A POSIX extended pattern that the whole value must match", FIELD_TEXT,
     AT(field_rule, pattern), .verbatim = true, .check = pattern_check},
    {"scanned", "A scan that matches the pattern sets the field, and is no serial", FIELD_FLAG,
     AT(field_rule, scanned)},
    {"prefix", "A scan that starts with this sets the field to the rest, and is no serial",
     FIELD_TEXT, AT(field_rule, prefix)},
    {"required", "No production board is tested without it", FIELD_FLAG, AT(field_rule, required)},
    {"per", "Whether a value lasts until it is changed, or for the next board alone", FIELD_CHOICE,
     AT(field_rule, per), .choices = (const char *const[]){"shift", "board", NULL}},
    {0},
};

const struct field recipe_line_fields[] = {
    {"route", "The product's stages, in order; a board must pass them all", NAMES,
     AT(line_rules, route), .least = 1, .most = 32},
    {"fields", "The factory's own facts to store with each run, such as a work order", FIELD_LIST,
     AT(line_rules, fields), .least = 1, .most = MOST_FIELDS,
     .fields = OBJECT_OF(field_rule_fields), .size = sizeof(struct field_rule)},
    SHARED_RULES,
    {0},
};

const struct field station_line_fields[] = {
    {"approved_recipes", "The SHA-256 of each recipe that production may use", FIELD_LIST,
     AT(line_rules, approved_recipes), .least = 1, .fields = &sha256, .size = sizeof(char *)},
    {"after_run", "A program that gets each saved run as JSON on its standard input", FIELD_OBJECT,
     .fields = after_run_fields},
    {"start_button", "After a scan, wait for the fixture's start button", FIELD_FLAG,
     AT(line_rules, start_button)},
    {"unknown_board", "What to do with a board of which no test at an earlier stage is known here",
     FIELD_CHOICE, AT(line_rules, unknown_board),
     .choices = (const char *const[]){"hold", "test", NULL}},
    SHARED_RULES,
    {0},
};

bool golden_limits(const struct golden_value *golden, const char *unit, struct limits *limits,
                   struct error *err)
{
    double value, distance;
    if (!quantity_parse(golden->value, unit, &value, err))
        return fail_at(err, "value");
    if (!tolerance_parse(golden->tolerance, unit, value, &distance, err))
        return fail_at(err, "tolerance");
    *limits = (struct limits){value - distance, value + distance};
    return true;
}

static bool check_fields(const struct document *document, const cJSON *list,
                         struct line_rules *rules)
{
    for (size_t i = 0; i < rules->field_count; i++) {
        struct field_rule *field = &rules->fields[i];
        const cJSON *node = cJSON_GetArrayItem(list, (int)i);
        if (!field->label)
            field->label = field->name;
        if (field->scanned && !field->pattern && !field->prefix)
            return document_refuse(
                document, node,
                "give a \"pattern\" or a \"prefix\", to tell its scan from a serial");
        for (size_t earlier = 0; earlier < i; earlier++)
            if (text_equal(rules->fields[earlier].name, field->name))
                return document_refuse(document, node, "there is a field \"%s\" already",
                                       field->name);
    }
    return true;
}

bool check_line_rules(const struct document *document, const cJSON *line, struct line_rules *rules)
{
    const cJSON *golden = json_member(line, "golden");
    if (!check_fields(document, json_member(line, "fields"), rules))
        return false;
    if (golden && !rules->golden.every_boards && rules->golden.every_s == 0)
        return document_refuse(document, golden,
                               "say when it is due, with \"every\" or \"every_boards\"");
    for (size_t i = 0; i < rules->golden.value_count; i++) {
        const struct golden_value *value = &rules->golden.values[i];
        const char *unit = quantity_unit(value->value);
        if (!golden_limits(value, unit ? unit : "A", &(struct limits){0}, document->err))
            return document_refuse_at(document,
                                      cJSON_GetArrayItem(json_member(golden, "values"), (int)i));
    }
    /* Windows prints hashes in capitals. */
    for (size_t i = 0; i < rules->approved_recipes.count; i++) {
        char *hash = arena_copy(document->arena, rules->approved_recipes.items[i]);
        for (char *digit = hash; *digit; digit++)
            *digit = (char)tolower((unsigned char)*digit);
        rules->approved_recipes.items[i] = hash;
    }
    return true;
}
