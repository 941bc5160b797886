/* One step of a recipe: its keys, its plan, and the limits that replace the datasheet's. */
#include "drivers/steps/steps.h"
#include "recipes/places.h"
#include "recipes/step_reader.h"

#include <math.h>
#include <string.h>

const char *const on_fail_choices[] = {
    [ON_FAIL_CONTINUE] = "continue", [ON_FAIL_STOP] = "stop", NULL};

static const struct field common_fields[] = {
    {"step", "The kind of step", FIELD_LATER, .required = true},
    {"name", "Its name in records and reports; by default, the kind", FIELD_TEXT,
     AT(written_step, step.name)},
    {"at", "The groups, parts or locations that it applies to; by default, all", NAMES,
     AT(written_step, step.at), .least = 1, .lone = true},
    {"description", "For people", .type = FIELD_REMARK},
    {"on_fail", "What follows a failure", FIELD_CHOICE, AT(written_step, on_fail),
     .choices = on_fail_choices},
    {"timeout", "The bench time that one try may take", FIELD_QUANTITY,
     AT(written_step, step.timeout_s), .unit = "s", .least = 1e-3, .most = 86400, .fallback = 3600},
    {"retries", "Further tries after a failure; each is recorded", FIELD_INTEGER,
     AT(written_step, step.retries), .most = 10},
    {"skip_if_failed", "Skip it once the board cannot pass", FIELD_FLAG,
     AT(written_step, skip_if_failed)},
    {"sweep", "One of its keys, and the values to run it with", .type = FIELD_LATER},
};

struct field kind_field(struct arena *arena)
{
    const char **names = NULL;
    size_t count = 0;
    for (const struct step_kind *kind; (kind = step_kind_at(count));)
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
        .offset = offsetof(struct written_step, limits) + index * sizeof(struct written_limits),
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
                                 offsetof(struct written_step, step.args) + i * sizeof(struct arg));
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
        return document_refuse(document, node,
                               "give min, max or both; or else nominal and tolerance");
    if (around) {
        double nominal = written->nominal.number, distance;
        if (!tolerance_parse(written->tolerance, unit, nominal, &distance, document->err))
            return document_refuse_at(document, json_member(node, "tolerance"));
        *limits = (struct limits){nominal - distance, nominal + distance};
    }
    if (written->min.given)
        limits->low = written->min.number;
    if (written->max.given)
        limits->high = written->max.number;
    if (limits->low > limits->high)
        return document_refuse(
            document, node, "the limits are reversed: %smin %s is above %smax %s",
            written->min.given ? "" : "the default ", quantity_show(limits->low, unit).text,
            written->max.given ? "" : "the default ", quantity_show(limits->high, unit).text);
    if (limits->low == limits->high && *unit)
        return document_refuse(document, node,
                               "no reading can meet a window of no width; widen it");
    return true;
}

static bool settle_limit(const struct document *document, const cJSON *node, struct plan *plan,
                         struct written_step *written, size_t index)
{
    struct step *step = &written->step;
    const struct measure *measure = &step->kind->measures[index];
    const cJSON *given =
        measure->exact ? NULL : json_member(json_member(node, "limits"), measure->name);
    if (!step->expected[index])
        return !given ||
               document_refuse(document, given, "this step does not measure that on this board");
    for (size_t i = 0; i < step->expectation_count; i++) {
        struct expectation *expected = &step->expectations[i];
        struct limits *limits = &expected->limits;
        double usual_high = limits->high;
        if (expected->measure != index)
            continue;
        if (given &&
            !apply_limits(document, given, &written->limits[index], expected->unit, limits))
            return false;
        if (given && limits->high > expected->ceiling)
            return document_refuse(
                document, given,
                "above %s at %s the test stops to protect the board, so no limit can be "
                "higher; if that is another load, give the rail an \"other_load\"",
                quantity_show(expected->ceiling, expected->unit).text, expected->location);
        if (expected->if_raised && limits->high > usual_high)
            plan_warn(plan, "%s", expected->if_raised);
        if (!isfinite(limits->low) && !isfinite(limits->high) && !written->needs_no_limits)
            return document_refuse(
                document, node,
                "%s has no limit, so any value would pass; add \"limits\": {\"%s\": "
                "{\"min\": ..., \"max\": ...}}",
                measure->name, measure->name);
    }
    return true;
}

static bool settle_places(const struct document *document, const cJSON *step, struct plan *plan,
                          struct names *at)
{
    const cJSON *node =
        json_member_or_self(step, "at"); /* a swept `at` is not written on the step */
    struct names written = *at;
    bool ok = true;
    *at = (struct names){0};
    for (size_t i = 0; i < written.count; i++)
        if (!places_select(at, written.items[i], &plan->board, &plan->layout, &plan->arena,
                           document->err))
            ok = document_refuse_at(document, json_entry(node, i));
    return ok;
}

bool plan_step(const struct document *document, const cJSON *node, struct plan *plan,
               struct written_step *written)
{
    struct step *step = &written->step;
    if (!settle_places(document, node, plan, &step->at))
        return false;
    if (step->at.count && step->kind->whole_board)
        return document_refuse(document, json_member_or_self(node, "at"),
                               "%s applies to the whole board, so it takes no \"at\"",
                               step->kind->name);
    if (!step_plan(plan, step, document->err))
        return document_refuse_at(document, node);
    bool ok = true;
    for (size_t i = 0; i < STEP_MEASURES && step->kind->measures[i].name; i++)
        ok &= settle_limit(document, node, plan, written, i);
    return ok;
}

static const struct step_kind *read_kind(const struct document *document, const cJSON *node,
                                         struct arena *scratch)
{
    struct field field = kind_field(scratch);
    unsigned index;
    if (json_member(node, "step"))
        return field_read(document, json_member(node, "step"), &field, &index) ? step_kind_at(index)
                                                                               : NULL;
    document_refuse(document, node, "a step needs its kind, as in {\"step\": \"%s\"}",
                    field.choices[0]);
    return NULL;
}

/* The kind's own keys can be swept, and `at`. */
static struct names sweepable_keys(const struct step_kind *kind, struct arena *arena)
{
    struct names keys = {0};
    if (!kind->whole_board)
        *ARENA_PUSH(arena, keys.items, keys.count) = "at";
    for (size_t i = 0; i < STEP_PARAMS && kind->params[i].key; i++)
        *ARENA_PUSH(arena, keys.items, keys.count) = kind->params[i].key;
    return keys;
}

/* The innermost sweep of this key, unless the step gives the key itself. */
static struct swept *sweep_of(const cJSON *node, const char *key, struct swept *swept)
{
    while (swept && !text_equal(swept->key, key))
        swept = swept->outer;
    return json_member(node, key) ? NULL : swept;
}

static bool check_own_sweep(const struct document *document, const cJSON *node,
                            const struct swept *swept, const struct names *keys)
{
    if (!swept || swept->owner != node)
        return true;
    const cJSON *values = json_member(node, "sweep")->child;
    if (!names_have(keys, swept->key))
        return refuse_unknown(document, values, "key to sweep", swept->key, keys);
    return !json_member(node, swept->key) ||
           document_refuse(document, json_member(node, swept->key),
                           "this key is swept too; remove it here");
}

static bool read_keys(const struct document *document, const cJSON *node, struct swept *swept,
                      struct written_step *written, struct arena *scratch)
{
    struct field table = step_field(written->step.kind, scratch);
    struct field *fields = (struct field *)table.fields; /* this step's own copy */
    struct names keys = sweepable_keys(written->step.kind, scratch);
    if (!check_own_sweep(document, node, swept, &keys))
        return false;
    for (struct field *field = fields; field->key; field++)
        if (names_have(&keys, field->key) && sweep_of(node, field->key, swept))
            field->required = false;
    bool ok = field_read(document, node, &table, written);
    for (const struct field *field = fields; field->key; field++) {
        struct swept *sweep =
            names_have(&keys, field->key) ? sweep_of(node, field->key, swept) : NULL;
        if (sweep) {
            sweep->taken = true;
            ok &= field_read(document, sweep->value, field, written);
        }
    }
    return ok;
}

bool read_step(const struct document *document, const cJSON *node, struct swept *swept,
               struct written_step *written)
{
    struct arena scratch = {0};
    *written = (struct written_step){.step.kind = read_kind(document, node, &scratch)};
    bool ok = written->step.kind && read_keys(document, node, swept, written, &scratch);
    written->step.stop_on_fail = written->on_fail == ON_FAIL_STOP;
    arena_free(&scratch);
    return ok;
}
