#include "station/line/fields.h"

#include "station/line/rules.h"

#include <regex.h>
#include <string.h>

static const struct line_rules *rules_of(const struct line *line)
{
    return &line->recipe->line;
}

/* Values are kept by name and not by index, since a reloaded recipe may order its fields anew. */
const char *line_field(const struct line *line, const char *name)
{
    for (size_t i = 0; i < MOST_FIELDS; i++)
        if (text_equal(line->fields[i].name, name))
            return line->fields[i].value;
    return "";
}

static bool is_declared(const struct line *line, const char *name)
{
    for (size_t i = 0; i < rules_of(line)->field_count; i++)
        if (text_equal(rules_of(line)->fields[i].name, name))
            return true;
    return false;
}

/* Stores the value in the field's slot, or else in a slot that none of this recipe's fields uses.
 */
static void keep(struct line *line, const struct field_rule *field, const char *value)
{
    struct field_value *place = NULL;
    for (size_t i = 0; i < MOST_FIELDS; i++)
        if (text_equal(line->fields[i].name, field->name) ||
            (!place && !is_declared(line, line->fields[i].name)))
            place = &line->fields[i];
    if (!place)
        return;
    *place = (struct field_value){.for_one_board = field->per == PER_BOARD};
    snprintf(place->name, sizeof place->name, "%s", field->name);
    snprintf(place->value, sizeof place->value, "%s", value);
}

static bool matches_whole(const char *pattern, const char *text)
{
    regex_t regex;
    regmatch_t match;
    if (regcomp(&regex, pattern, REG_EXTENDED) != 0)
        return false;
    bool found = regexec(&regex, text, 1, &match, 0) == 0;
    regfree(&regex);
    return found && match.rm_so == 0 && !text[match.rm_eo];
}

static bool check_value(const struct field_rule *field, const char *value, struct error *err)
{
    if (!label_check(field->label, value, err))
        return false;
    return !*value || !field->pattern || matches_whole(field->pattern, value) ||
           fail(err, BLAME_INPUT, "\"%s\" does not have the form of %s; check the label", value,
                field->label);
}

static const struct field_rule *field_named(const struct line *line, const char *name,
                                            struct error *err)
{
    const struct line_rules *rules = rules_of(line);
    struct nearest nearest = {.word = name};
    for (size_t i = 0; i < rules->field_count; i++) {
        if (text_equal(rules->fields[i].name, name))
            return &rules->fields[i];
        nearest_offer(&nearest, rules->fields[i].name);
    }
    if (nearest.best)
        fail(err, BLAME_INPUT, "the recipe has no field \"%s\"; did you mean \"%s\"?", name,
             nearest.best);
    else
        fail(err, BLAME_INPUT, "the recipe has no field \"%s\"", name);
    return NULL;
}

bool line_set_field(struct line *line, const char *name, const char *value, struct error *err)
{
    const struct field_rule *field = field_named(line, name, err);
    if (!field)
        return false;
    struct arena arena = {0};
    value = trimmed(&arena, value);
    bool valid = check_value(field, value, err);
    if (valid)
        keep(line, field, value);
    arena_free(&arena);
    return valid;
}

/* The length of what marks the scan as the field's: its prefix, or its name and "="; or 0. */
static size_t marker_length(const struct field_rule *field, const char *scan)
{
    size_t name = strlen(field->name);
    if (strncmp(scan, field->name, name) == 0 && scan[name] == '=')
        return name + 1;
    size_t prefix = field->prefix ? strlen(field->prefix) : 0;
    return prefix && strncmp(scan, field->prefix, prefix) == 0 ? prefix : 0;
}

static const struct field_rule *find_field(const struct line *line, const char *scan,
                                           const char **value)
{
    const struct line_rules *rules = rules_of(line);
    for (size_t i = 0; i < rules->field_count; i++) {
        const struct field_rule *field = &rules->fields[i];
        size_t marker = marker_length(field, scan);
        *value = scan + marker;
        if (marker || (field->scanned && !field->prefix && matches_whole(field->pattern, scan)))
            return field;
    }
    return NULL;
}

const struct field_rule *line_field_of_scan(const struct line *line, const char *scan)
{
    struct arena arena = {0};
    const char *value;
    const struct field_rule *field = find_field(line, trimmed(&arena, scan), &value);
    arena_free(&arena);
    return field;
}

bool line_scan_field(struct line *line, const char *scan, struct error *err)
{
    struct arena arena = {0};
    const char *value;
    const struct field_rule *field = find_field(line, trimmed(&arena, scan), &value);
    bool ok = !field || line_set_field(line, field->name, value, err);
    /* A refused scan clears the field: the old reel or order has ended, whatever the new one is. */
    if (field && !ok)
        keep(line, field, "");
    arena_free(&arena);
    return ok;
}

bool fields_admit(const struct line *line, struct dut *dut, struct error *err)
{
    const struct line_rules *rules = rules_of(line);
    struct run *run = &dut->run;
    for (size_t i = 0; i < rules->field_count; i++) {
        const struct field_rule *field = &rules->fields[i];
        const char *value = line_field(line, field->name);
        if (!check_value(field, value, err))
            return false;
        if (*value)
            *ARENA_PUSH(&dut->arena, run->fields, run->field_count) =
                (struct run_field){field->name, arena_copy(&dut->arena, value)};
        else if (field->required && text_equal(run->purpose, "production"))
            return fail(err, BLAME_INPUT, "%s was not tested: scan or set %s first", run->serial,
                        field->label);
    }
    return true;
}

void fields_end_board(struct line *line)
{
    for (size_t i = 0; i < MOST_FIELDS; i++)
        if (line->fields[i].for_one_board)
            line->fields[i] = (struct field_value){0};
}
