/* A recipe's steps: their keys, their plans, and the limits that replace the datasheet's. */
#include "recipes/places.h"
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
    {"at", "The groups, parts or locations that it applies to; by default, all", NAMES,
     AT(draft, step.at), .least = 1, .lone = true},
    {"description", "For people", .type = FIELD_REMARK},
    {"on_fail", "What follows a failure", FIELD_CHOICE, AT(draft, on_fail), .choices = on_fail},
    {"timeout", "The bench time that one try may take", FIELD_QUANTITY, AT(draft, step.timeout_s),
     .unit = "s", .least = 1e-3, .most = 86400, .fallback = 3600},
    {"retries", "Further tries after a failure; each is recorded", FIELD_INTEGER,
     AT(draft, step.retries), .most = 10},
};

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

static bool settle_limit(const struct document *document, const cJSON *node, struct draft *draft,
                         size_t index)
{
    struct step *step = &draft->step;
    const struct measure *measure = &step->kind->measures[index];
    const cJSON *given = measure->exact ? NULL : member(member(node, "limits"), measure->name);
    struct limits *limits = &step->limits[index];
    if (!step->expected[index])
        return !given || refuse(document, given, "this step does not measure that on this board");
    if (given)
        return apply_limits(document, given, &draft->limits[index],
                            measure->unit ? measure->unit : "", limits);
    return isfinite(limits->low) || isfinite(limits->high) ||
           refuse(document, node,
                  "%s has no limit, so any value would pass; add \"limits\": {\"%s\": "
                  "{\"min\": ..., \"max\": ...}}",
                  measure->name, measure->name);
}

static bool settle_places(const struct document *document, const cJSON *node, struct plan *plan,
                          struct names *at)
{
    struct names written = *at;
    bool ok = true;
    *at = (struct names){0};
    for (size_t i = 0; i < written.count; i++)
        if (!places_select(at, written.items[i], &plan->board, &plan->layout, &plan->arena,
                           document->err))
            ok = refuse_at(document, entry(node, i));
    return ok && (!at->count || refuse(document, node, "this is not supported"));
}

static bool plan_step(const struct document *document, const cJSON *node, struct plan *plan,
                      struct draft *draft)
{
    struct step *step = &draft->step;
    if (!settle_places(document, member(node, "at"), plan, &step->at))
        return false;
    if (step->kind->plan && !step->kind->plan(plan, step, document->err))
        return refuse_at(document, node);
    bool ok = true;
    for (size_t i = 0; i < STEP_MEASURES && step->kind->measures[i].name; i++)
        ok &= settle_limit(document, node, draft, i);
    return ok;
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

/* Its kind; or, where several unnamed steps have that kind, the kind and its places: "trim@red". */
static const char *default_name(const struct document *document, const cJSON *list,
                                const struct step *step)
{
    size_t alike = 0;
    for (const cJSON *node = list->child; node; node = node->next)
        alike += !member(node, "name") &&
                 same(cJSON_GetStringValue(member(node, "step")), step->kind->name);
    const char *name = step->kind->name;
    for (size_t i = 0; alike > 1 && i < step->at.count; i++)
        name = arena_printf(document->arena, "%s%c%s", name, i ? '+' : '@', step->at.items[i]);
    return name;
}

static bool read_step(const struct document *document, const cJSON *list, const cJSON *node,
                      struct recipe *recipe, bool board_planned, struct arena *scratch)
{
    struct draft draft = {.step.kind = read_kind(document, node, recipe->plan.chip, scratch)};
    struct step *step = &draft.step,
                *slot = ARENA_PUSH(document->arena, recipe->steps, recipe->step_count);
    if (!step->kind)
        return false;
    struct field field = step_field(step->kind, scratch);
    if (!field_read(document, node, &field, &draft))
        return false;
    step->stop_on_fail = draft.on_fail == STOP;
    step->name = step->name ? step->name : default_name(document, list, step);
    for (size_t i = 0; i < recipe->step_count; i++)
        if (same(recipe->steps[i].name, step->name))
            refuse(document, node,
                   "steps[%zu] is called \"%s\" too; give one of them another \"name\"", i,
                   step->name);
    bool ok = board_planned && plan_step(document, node, &recipe->plan, &draft);
    *slot = *step;
    return ok;
}

void read_steps(const struct document *document, const cJSON *list, struct recipe *recipe,
                bool board_planned)
{
    if (!cJSON_IsArray(list)) {
        refuse(document, list, "must be a list: [ ... ]");
        return;
    }
    if (cJSON_GetArraySize(list) > MOST_ITEMS) {
        refuse(document, list, "has %d steps, and the limit is %d", cJSON_GetArraySize(list),
               MOST_ITEMS);
        return;
    }
    size_t judged = 0;
    bool all_planned = board_planned;
    for (const cJSON *node = list->child; recipe->plan.chip && node; node = node->next) {
        struct arena scratch = {0};
        all_planned &= read_step(document, list, node, recipe, board_planned, &scratch);
        arena_free(&scratch);
        for (size_t i = 0; i < STEP_MEASURES; i++)
            judged += recipe->steps[recipe->step_count - 1].expected[i];
    }
    if (all_planned && !judged)
        refuse(document, list,
               "no step judges anything, so every board would pass; add one that does");
}
