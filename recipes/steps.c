/* A recipe's steps: their keys, their plans, and the limits that replace the datasheet's. */
#include "recipes/tables.h"

#include <math.h>
#include <string.h>

struct written_limits {
    struct arg min, max, nominal;
    const char *tolerance;
};

struct draft {
    struct step step;
    unsigned on_fail;
    struct written_limits limits[STEP_MEASURES];
};

enum { CONTINUE, STOP };
static const char *const on_fail[] = {[CONTINUE] = "continue", [STOP] = "stop", NULL};

static const struct field common_fields[] = {
    {"step", "The kind of step", FIELD_LATER, .required = true},
    {"name", "Its name in records and reports; by default, the kind", FIELD_TEXT,
     AT(draft, step.name)},
    {"description", "For people", .type = FIELD_REMARK},
    {"on_fail", "What follows a failure", FIELD_CHOICE, AT(draft, on_fail), .choices = on_fail},
    {"timeout", "The bench time that one try may take", FIELD_QUANTITY, AT(draft, step.timeout_s),
     .unit = "s", .least = 1e-3, .most = 86400, .fallback = 3600},
    {"retries", "Further tries after a failure; each is recorded", FIELD_INTEGER,
     AT(draft, step.retries), .most = 10},
};

const struct step_kind *step_kind_at(const struct chip *chip, size_t index)
{
    size_t own = 0;
    while (chip->steps[own])
        own++;
    return index < own ? chip->steps[index] : general_steps[index - own];
}

struct field kind_field(const struct chip *chip, struct arena *arena)
{
    const char **names = NULL;
    size_t count = 0;
    for (const struct step_kind *kind; (kind = step_kind_at(chip, count));)
        *ARENA_PUSH(arena, names, count) = kind->name;
    *ARENA_PUSH(arena, names, count) = NULL;
    return (struct field){.key = "step", .type = FIELD_CHOICE, .choices = names};
}

static struct field measure_field(const struct measure *measure, size_t index, struct arena *arena)
{
    const struct field table[] = {
        {"min", "The lowest value that passes", FIELD_QUANTITY, AT(written_limits, min),
         .as_arg = true, .unit = measure->unit},
        {"max", "The highest value that passes", FIELD_QUANTITY, AT(written_limits, max),
         .as_arg = true, .unit = measure->unit},
        {"nominal", "Instead, the middle of the window", FIELD_QUANTITY,
         AT(written_limits, nominal), .as_arg = true, .unit = measure->unit},
        {"tolerance", "From nominal to either limit, in percent or in the unit", FIELD_TEXT,
         AT(written_limits, tolerance)},
        {0},
    };
    return (struct field){
        .key = measure->name,
        .help = measure->help,
        .type = FIELD_OBJECT,
        .offset = offsetof(struct draft, limits) + index * sizeof(struct written_limits),
        .fields = memcpy(arena_alloc(arena, sizeof table), table, sizeof table),
    };
}

struct field step_field(const struct step_kind *kind, struct arena *arena)
{
    struct field *limits = arena_alloc(arena, (STEP_MEASURES + 1) * sizeof *limits);
    for (size_t i = 0, count = 0; i < STEP_MEASURES && kind->measures[i].name; i++)
        if (!kind->measures[i].exact)
            limits[count++] = measure_field(&kind->measures[i], i, arena);

    struct field *fields =
        arena_alloc(arena, sizeof common_fields + (STEP_PARAMS + 2) * sizeof *fields);
    struct field *next = mempcpy(fields, common_fields, sizeof common_fields);
    for (size_t i = 0; i < STEP_PARAMS && kind->params[i].key; i++)
        *next++ = field_of_param(&kind->params[i],
                                 offsetof(struct draft, step.args) + i * sizeof(struct arg));
    *next = (struct field){"limits", "Limits that replace the defaults, by measure", FIELD_OBJECT,
                           .fields = limits};
    return (struct field){.help = kind->help, .type = FIELD_OBJECT, .fields = fields};
}

static bool apply_limits(const struct document *document, const cJSON *node,
                         const struct written_limits *written, const char *unit,
                         struct limits *limits)
{
    bool sides = written->min.given || written->max.given, around = written->tolerance != NULL;
    if (sides == around || written->nominal.given != around)
        return refuse(document, node, "give min, max or both; or else nominal and tolerance");
    if (around) {
        double nominal = written->nominal.number, distance;
        if (!tolerance_parse(written->tolerance, unit, nominal, &distance, document->err))
            return refuse_at(document, member(node, "tolerance"));
        *limits = (struct limits){nominal - distance, nominal + distance};
    }
    if (written->min.given)
        limits->low = written->min.number;
    if (written->max.given)
        limits->high = written->max.number;
    if (limits->low > limits->high)
        return refuse(document, node, "the limits are reversed: %smin %s is above %smax %s",
                      written->min.given ? "" : "the default ", show(limits->low, unit).text,
                      written->max.given ? "" : "the default ", show(limits->high, unit).text);
    if (limits->low == limits->high && *unit)
        return refuse(document, node, "no reading can meet a window of no width; widen it");
    return true;
}

static bool settle_limits(const struct document *document, const cJSON *node, struct draft *draft)
{
    struct step *step = &draft->step;
    for (size_t i = 0; i < STEP_MEASURES && step->kind->measures[i].name; i++) {
        const struct measure *measure = &step->kind->measures[i];
        const cJSON *given = member(member(node, "limits"), measure->name);
        struct limits *limits = &step->limits[i];
        if (given && !step->expected[i])
            return refuse(document, given, "this step does not measure that on this board");
        if (given && !apply_limits(document, given, &draft->limits[i],
                                   measure->unit ? measure->unit : "", limits))
            return false;
        if (step->expected[i] && !isfinite(limits->low) && !isfinite(limits->high))
            return refuse(document, node,
                          "%s has no limit, so any value would pass; add \"limits\": {\"%s\": "
                          "{\"min\": ..., \"max\": ...}}",
                          measure->name, measure->name);
    }
    return true;
}

static const struct step_kind *read_kind(const struct document *document, const cJSON *node,
                                         const struct chip *chip, struct arena *scratch)
{
    struct field field = kind_field(chip, scratch);
    unsigned index;
    if (member(node, "step"))
        return field_read(document, member(node, "step"), &field, &index)
                   ? step_kind_at(chip, index)
                   : NULL;
    refuse(document, node, "a step needs its kind, as in {\"step\": \"%s\"}", field.choices[0]);
    return NULL;
}

static bool read_step(const struct document *document, const cJSON *node, struct recipe *recipe,
                      struct arena *scratch)
{
    struct draft draft = {.step.kind = read_kind(document, node, recipe->plan.chip, scratch)};
    struct step *step = &draft.step;
    if (!step->kind)
        return false;
    struct field field = step_field(step->kind, scratch);
    if (!field_read(document, node, &field, &draft))
        return false;
    step->stop_on_fail = draft.on_fail == STOP;
    step->name = step->name ? step->name : step->kind->name;
    for (size_t i = 0; i < recipe->step_count; i++)
        if (same(recipe->steps[i].name, step->name))
            return refuse(document, node,
                          "steps[%zu] is called \"%s\" too; give one of them another \"name\"", i,
                          step->name);
    if (step->kind->plan && !step->kind->plan(&recipe->plan, step, document->err))
        return refuse_at(document, node);
    if (!settle_limits(document, node, &draft))
        return false;
    *ARENA_PUSH(&recipe->plan.arena, recipe->steps, recipe->step_count) = *step;
    return true;
}

bool read_steps(const struct document *document, const cJSON *list, struct recipe *recipe)
{
    if (!cJSON_IsArray(list))
        return refuse(document, list, "must be a list: [ ... ]");
    if (cJSON_GetArraySize(list) > MOST_ITEMS)
        return refuse(document, list, "has %d steps, and the limit is %d", cJSON_GetArraySize(list),
                      MOST_ITEMS);
    size_t judged = 0;
    for (const cJSON *node = list->child; node; node = node->next) {
        struct arena scratch = {0};
        bool ok = read_step(document, node, recipe, &scratch);
        arena_free(&scratch);
        if (!ok)
            return false;
        for (size_t i = 0; i < STEP_MEASURES; i++)
            judged += recipe->steps[recipe->step_count - 1].expected[i];
    }
    return judged ||
           refuse(document, list,
                  "no step judges anything, so every board would pass; add one that does");
}
