/* A recipe's steps as a whole: their groups, their sweeps written out, and their names. */
#include "recipes/step_reader.h"

#include <ctype.h>
#include <string.h>

enum { MOST_STEPS = 1000, MOST_SWEPT_VALUES = 256, MOST_ROUNDS = 1000000, MOST_HOURS = 2000 };

const struct field step_group_fields[] = {
    {"group", "Its name, which its steps' default names begin with", FIELD_TEXT,
     AT(step_group, name), .required = true},
    {"steps", "Its steps, in order", FIELD_LATER, .required = true},
    {"description", "For people", .type = FIELD_REMARK},
    {"repeat", "How many rounds of its steps are run", FIELD_INTEGER, AT(step_group, repeat),
     .least = 1, .most = MOST_ROUNDS, .fallback = 1},
    {"duration", "Instead, rounds are run until this much bench time has passed", FIELD_QUANTITY,
     AT(step_group, duration_s), .unit = "s", .least = 1e-3, .most = MOST_HOURS * 3600.0},
    {"retries", "Further tries of a whole round after a failure; each is recorded", FIELD_INTEGER,
     AT(step_group, retries), .most = 10},
    {"on_fail", "What follows the group if it fails", FIELD_CHOICE, AT(step_group, on_fail),
     .choices = on_fail_choices},
    {"skip_if_failed", "Skip it once the board cannot pass", FIELD_FLAG,
     AT(step_group, skip_if_failed)},
    {"sweep", "One key of its steps, and the values to run them with", .type = FIELD_LATER},
    {0},
};

struct list_reader {
    const struct document *document;
    struct recipe *recipe;
    bool board_planned;
    bool all_planned;    /* so far */
    const cJSON **nodes; /* by step */
    size_t node_count;
    size_t entries; /* steps and groups that have been looked at, with sweeps written out */
};

/* What the enclosing groups and sweeps bring to an entry. */
struct scope {
    const cJSON *list;
    const char *prefix, *label; /* "soak/" and "[level=8]" */
    struct swept *swept;
    const char *retried, *repeated; /* an enclosing group that retries or repeats, or NULL */
    double rounds;
};

static void read_list(struct list_reader *reader, const cJSON *list, struct scope scope);

static const char *joined(const cJSON *node, struct arena *arena)
{
    if (cJSON_IsString(node))
        return trimmed(arena, node->valuestring);
    if (cJSON_IsBool(node))
        return cJSON_IsTrue(node) ? "true" : "false";
    if (!cJSON_IsArray(node))
        return arena_printf(arena, "%.15g", node->valuedouble);
    struct text text = {0};
    for (const cJSON *child = node->child; child; child = child->next)
        text_printf(&text, "%s%s", text.length ? "+" : "", joined(child, arena));
    const char *all = arena_copy(arena, text_string(&text));
    text_free(&text);
    return all;
}

/* The node's "step" in small letters, or "" if it has none. */
static const char *written_kind(const cJSON *node, struct arena *arena)
{
    const char *written = cJSON_GetStringValue(json_member(node, "step"));
    char *kind = trimmed(arena, written ? written : "");
    for (char *letter = kind; *letter; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    return kind;
}

const char *written_name(const cJSON *list, const cJSON *node, struct arena *arena)
{
    const cJSON *name = json_member(node, json_member(node, "group") ? "group" : "name");
    if (cJSON_IsString(name))
        return joined(name, arena);
    const char *kind = written_kind(node, arena);
    struct arena scratch = {0};
    size_t alike = 0;
    for (const cJSON *other = list->child; json_member(node, "at") && other && alike < 2;
         other = other->next)
        alike += !json_member(other, "name") && text_equal(written_kind(other, &scratch), kind);
    arena_free(&scratch);
    return alike > 1 ? arena_printf(arena, "%s@%s", kind, joined(json_member(node, "at"), arena))
                     : kind;
}

static void name_step(const struct list_reader *reader, const cJSON *node,
                      const struct scope *scope, struct step *step)
{
    const struct document *document = reader->document;
    const char *name = step->name;
    if (!name) {
        const char *written = written_name(scope->list, node, document->arena);
        name = arena_printf(document->arena, "%s%s%s", scope->prefix, step->kind->name,
                            written + strcspn(written, "@"));
    }
    step->name = arena_printf(document->arena, "%s%s", name, scope->label);
    if (strlen(step->name) > MOST_TEXT_BYTES || !utf8_is_printable(step->name))
        document_refuse(
            document, node,
            "its name, with its groups and swept values, must be printable text of at most %d "
            "bytes",
            MOST_TEXT_BYTES);
    for (size_t i = 0; reader->nodes && i < reader->recipe->step_count; i++) {
        if (!text_equal(reader->recipe->steps[i].name, step->name))
            continue;
        if (reader->nodes[i] == node)
            document_refuse(document, node, "the sweep has a value twice, which gives \"%s\" twice",
                            step->name);
        else
            document_refuse(document, node,
                            "%s is called \"%s\" too; give one of them another \"name\"",
                            document_path(document, reader->nodes[i]), step->name);
    }
}

static size_t begin_group(struct recipe *recipe, struct step_group group)
{
    group.first = recipe->step_count;
    group.end = group.first + 1;
    *ARENA_PUSH(&recipe->plan.arena, recipe->groups, recipe->group_count) = group;
    return recipe->group_count - 1;
}

/* A board has one set of trims, and an EEPROM wears out. */
static bool may_repeat(const struct step_kind *kind)
{
    return !text_equal(kind->name, "trim") && !kind->marks_as_passed;
}

static bool add_step(struct list_reader *reader, const cJSON *node, const struct scope *scope)
{
    const struct document *document = reader->document;
    struct recipe *recipe = reader->recipe;
    struct written_step written;
    if (!read_step(document, node, scope->swept, &written))
        return false;
    name_step(reader, node, scope, &written.step);
    if (scope->repeated && !may_repeat(written.step.kind))
        document_refuse(document, node, "%s cannot be repeated; move it out of the group \"%s\"",
                        written.step.kind->name, scope->repeated);
    bool planned = reader->board_planned && plan_step(document, node, &recipe->plan, &written);
    if (written.skip_if_failed)
        begin_group(recipe, (struct step_group){.repeat = 1, .skip_if_failed = true});
    *ARENA_PUSH(document->arena, recipe->steps, recipe->step_count) = written.step;
    *ARENA_PUSH(document->arena, reader->nodes, reader->node_count) = node;
    return planned;
}

static bool read_group(const struct document *document, const cJSON *node,
                       const struct scope *scope, struct step_group *group)
{
    *group = (struct step_group){0};
    if (!field_read(document, node, OBJECT_OF(step_group_fields), group))
        return false;
    if (json_member(node, "repeat") && json_member(node, "duration"))
        return document_refuse(document, node, "give \"repeat\" or \"duration\", not both");
    if (json_member(node, "duration"))
        group->repeat = 0;
    if (scope->retried && step_group_repeats(group))
        return document_refuse(
            document, node,
            "a group that repeats cannot be within \"%s\", which has retries; give the "
            "retries to this group, and each round gets them",
            scope->retried);
    return scope->rounds * group->repeat <= MOST_ROUNDS ||
           document_refuse(document, json_member(node, "repeat"),
                           "with the groups around it that is %.0f rounds, and the limit is %d",
                           scope->rounds * group->repeat, MOST_ROUNDS);
}

static void add_swept(struct list_reader *reader, const cJSON *node, struct scope scope,
                      bool (*add)(struct list_reader *, const cJSON *, const struct scope *));

static bool add_group_steps(struct list_reader *reader, const cJSON *node,
                            const struct scope *scope)
{
    read_list(reader, json_member(node, "steps"), *scope);
    return true;
}

static void add_group(struct list_reader *reader, const cJSON *node, struct scope scope)
{
    struct recipe *recipe = reader->recipe;
    struct arena *arena = reader->document->arena;
    struct step_group group;
    reader->all_planned &= read_group(reader->document, node, &scope, &group);
    if (!group.name || !json_member(node, "steps"))
        return;
    const char *path = arena_printf(arena, "%.1000s%s", scope.prefix, group.name);
    group.name = arena_printf(arena, "%s%s", path, scope.label);
    for (size_t i = 0; i < recipe->group_count; i++)
        if (text_equal(recipe->groups[i].name, group.name))
            document_refuse(reader->document, node, "another group is called \"%s\" too",
                            group.name);
    size_t index = begin_group(recipe, group);
    scope.prefix = arena_printf(arena, "%s/", path);
    scope.retried = group.retries ? group.name : scope.retried;
    scope.repeated = step_group_repeats(&group) ? group.name : scope.repeated;
    scope.rounds *= group.repeat ? group.repeat : 1;
    add_swept(reader, node, scope, add_group_steps);
    recipe->groups[index].end = recipe->step_count;
}

/* Counts an entry. False past the limit, which stops nested sweeps before they are all expanded. */
static bool has_room(struct list_reader *reader)
{
    return reader->recipe->step_count <= MOST_STEPS && ++reader->entries <= 4 * MOST_STEPS;
}

/* The list of values, or NULL. */
static const cJSON *swept_values(const struct document *document, const cJSON *sweep)
{
    const cJSON *values = cJSON_IsObject(sweep) ? sweep->child : NULL;
    int count = cJSON_IsArray(values) ? cJSON_GetArraySize(values) : 0;
    if (!values || !count || values->next)
        document_refuse(document, sweep,
                        "it has one key and a list of its values, as in {\"level\": [1, 8, 15]}");
    else if (count > MOST_SWEPT_VALUES)
        document_refuse(document, values, "has %d values, and the limit is %d", count,
                        MOST_SWEPT_VALUES);
    else
        return values;
    return NULL;
}

/* Adds the entry once for each value of its sweep, or once if it has none. */
static void add_swept(struct list_reader *reader, const cJSON *node, struct scope scope,
                      bool (*add)(struct list_reader *, const cJSON *, const struct scope *))
{
    const struct document *document = reader->document;
    if (!json_member(node, "sweep")) {
        reader->all_planned &= add(reader, node, &scope);
        return;
    }
    const cJSON *values = swept_values(document, json_member(node, "sweep"));
    if (!values) {
        reader->all_planned = false;
        return;
    }
    struct swept swept = {.owner = node, .key = values->string, .outer = scope.swept};
    const char *label = scope.label;
    size_t problems = document->problems->count;
    scope.swept = &swept;
    for (swept.value = values->child; swept.value && has_room(reader);
         swept.value = swept.value->next) {
        scope.label = arena_printf(document->arena, "%.1000s[%.64s=%.200s]", label, swept.key,
                                   joined(swept.value, document->arena));
        reader->all_planned &= add(reader, node, &scope);
    }
    if (!swept.taken && !swept.value && problems == document->problems->count)
        document_refuse(
            document, values,
            "no step of this group has this key and leaves it open for the sweep to fill in");
}

static void read_list(struct list_reader *reader, const cJSON *list, struct scope scope)
{
    const struct document *document = reader->document;
    int count = cJSON_GetArraySize(list);
    if (!cJSON_IsArray(list))
        reader->all_planned = document_refuse(document, list, "must be a list: [ ... ]");
    else if (count > MOST_STEPS)
        reader->all_planned =
            document_refuse(document, list, "has %d steps, and the limit is %d", count, MOST_STEPS);
    else if (!count && *scope.prefix)
        reader->all_planned = document_refuse(document, list, "must not be empty");
    if (!cJSON_IsArray(list) || count > MOST_STEPS)
        return;
    scope.list = list;
    for (const cJSON *node = list->child; node && has_room(reader); node = node->next) {
        if (json_member(node, "group") || json_member(node, "steps"))
            add_group(reader, node, scope);
        else
            add_swept(reader, node, scope, add_step);
    }
}

void read_steps(const struct document *document, const cJSON *list, struct recipe *recipe,
                bool board_planned)
{
    struct list_reader reader = {document, recipe, board_planned, .all_planned = board_planned};
    read_list(&reader, list, (struct scope){.prefix = "", .label = "", .rounds = 1});
    if (!has_room(&reader))
        document_refuse(document, list,
                        "with its groups and sweeps written out, it passes the limit of %d steps",
                        MOST_STEPS);
    else if (reader.all_planned && !recipe_judges(recipe))
        document_refuse(document, list,
                        "no step judges anything, so every board would pass; add one that does");
}
