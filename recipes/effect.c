#include "recipes/effect.h"

#include "recipes/board_reader.h"
#include "recipes/places.h"

#include <string.h>

struct writer {
    struct effect effect;
    const char *owner;
};

static struct effect_setting *add(struct writer *writer, const char *key, const char *value)
{
    struct effect *effect = &writer->effect;
    struct effect_setting *setting = ARENA_PUSH(&effect->arena, effect->settings, effect->count);
    value = arena_copy(&effect->arena, value);
    *setting = (struct effect_setting){writer->owner, key, "", value, value};
    return setting;
}

static void begin(struct writer *writer, const char *kind, const char *name, const char *what)
{
    writer->owner = arena_printf(&writer->effect.arena, "%s%s%s", kind, *name ? " " : "", name);
    add(writer, "", what);
}

static void add_number(struct writer *writer, const char *key, double number, const char *unit)
{
    add(writer, key, quantity_show(number, unit).text)->exact =
        arena_printf(&writer->effect.arena, "%.12g %s", number, unit ? unit : "");
}

static struct effect_setting *add_limits(struct writer *writer, const char *key,
                                         struct limits limits, const char *unit)
{
    struct effect_setting *setting = add(writer, key, show_limits(limits, unit).text);
    setting->exact = arena_printf(&writer->effect.arena, "%.12g to %.12g %s", limits.low,
                                  limits.high, unit ? unit : "");
    return setting;
}

static void add_list(struct writer *writer, const char *key, const struct names *names)
{
    if (names->count)
        add(writer, key, places_text(names, &writer->effect.arena));
}

static void add_table(struct writer *writer, const char *prefix, const struct field *fields,
                      const char *from);

/* It walks the tables that read a recipe, so `diff` sees a new key without a change here. */
static void add_field(struct writer *writer, const char *key, const struct field *field,
                      const char *from)
{
    struct arena *arena = &writer->effect.arena;
    const void *place = from + field->offset;
    struct names list = {0};
    if (field->type == FIELD_LIST || field->type == FIELD_MAP)
        memcpy(&list, place, sizeof list);

    if (field->type == FIELD_TEXT && *(const char *const *)place) {
        add(writer, key, *(const char *const *)place);
    } else if (field->type == FIELD_QUANTITY && *(const double *)place != 0) {
        add_number(writer, key, *(const double *)place, field->unit);
    } else if (field->type == FIELD_INTEGER && *(const unsigned *)place) {
        unsigned number = *(const unsigned *)place;
        add(writer, key, arena_printf(arena, text_equal(key, "address") ? "0x%02X" : "%u", number));
    } else if (field->type == FIELD_CHOICE) {
        add(writer, key, field->choices[*(const unsigned *)place]);
    } else if (field->type == FIELD_FLAG) {
        add(writer, key, *(const bool *)place ? "true" : "false");
    } else if (field->type == FIELD_OBJECT) {
        add_table(writer, arena_printf(arena, "%s.", key), field->fields, place);
    } else if (field->type == FIELD_LIST && field->fields->type == FIELD_TEXT) {
        add_list(writer, key, &list);
    } else {
        for (size_t i = 0; i < list.count; i++) {
            const char *element = (const char *)list.items + i * field->size;
            const char *name =
                field->type == FIELD_MAP
                    ? arena_printf(arena, "%s.%s", key, *(const char *const *)element)
                    : arena_printf(arena, "%s[%zu]", key, i);
            add_field(writer, name, field->fields, element);
        }
    }
}

static void add_table(struct writer *writer, const char *prefix, const struct field *fields,
                      const char *from)
{
    for (const struct field *field = fields; field->key; field++)
        add_field(writer, arena_printf(&writer->effect.arena, "%s%s", prefix, field->key), field,
                  from);
}

/* A key with no default of its own has no value until it is given. */
static void add_arg(struct writer *writer, const char *key, const struct field *field,
                    struct arg arg)
{
    if (field->type == FIELD_FLAG)
        add(writer, key, arg.number != 0 ? "true" : "false");
    else if (field->type == FIELD_CHOICE)
        add(writer, key, field->choices[(size_t)arg.number]);
    else if (arg.text)
        add(writer, key, arg.text);
    else if (arg.given || arg.number != 0)
        add_number(writer, key, arg.number, field->unit);
}

static void add_part(struct writer *writer, const struct part *part)
{
    struct arena *arena = &writer->effect.arena;
    begin(writer, "part", part->name, part->chip);
    add_table(writer, "", part_fields, (const char *)part);
    struct field inferred = inferred_field(part_type_of(part, arena).chip, arena);
    for (const struct field *field = inferred.fields; field->key; field++)
        add_arg(writer, arena_printf(arena, "inferred.%s", field->key), field,
                (struct arg){.number = part_inferred(part, field->key, field->fallback)});
}

/* It lists each LED, since how the LEDs are divided into named groups does not affect the test. */
static void add_leds(struct writer *writer, const struct plan *plan)
{
    struct arena *arena = &writer->effect.arena;
    begin(writer, "LEDs", "", "");
    for (size_t i = 0; i < plan->layout.cell_count; i++) {
        const char *location = plan->layout.cells[i].location;
        const struct group *group = board_group(&plan->board, location);
        const struct names *parallel = board_parallel(&plan->board, location);
        size_t first = writer->effect.count;
        add(writer, "rail", group->rail);
        add_number(writer, "series", group->series, "");
        add_limits(writer, "forward_voltage", (struct limits){group->vf_min, group->vf_max}, "V");
        if (parallel)
            add(writer, "parallel", places_text(parallel, arena));
        while (first < writer->effect.count)
            writer->effect.settings[first++].location = location;
    }
}

static void add_board(struct writer *writer, const struct plan *plan)
{
    const struct board *board = &plan->board;
    for (const struct rail *rail = board->rails; rail < board->rails + board->rail_count; rail++) {
        begin(writer, "rail", rail->name, "");
        add_table(writer, "", rail_fields, (const char *)rail);
    }
    for (size_t i = 0; i < board->part_count; i++)
        add_part(writer, &board->parts[i]);
    add_leds(writer, plan);
    begin(writer, "board", "", "");
    add_list(writer, "probes", &board->probes);
    add_list(writer, "test_points", &board->test_points);
    add_list(writer, "pins", &board->pins);
}

/* The LEDs that a step covers, and any parts in its `at` that have none. */
static void add_places(struct writer *writer, const struct plan *plan, const struct names *at)
{
    struct arena *arena = &writer->effect.arena;
    struct names covered = {0};
    for (size_t i = 0; i < plan->layout.cell_count; i++)
        if (board_covers(&plan->board, at, plan->layout.cells[i].location))
            *ARENA_PUSH(arena, covered.items, covered.count) = plan->layout.cells[i].location;
    bool all = covered.count == plan->layout.cell_count;
    for (size_t i = 0; i < at->count; i++)
        if (!place_has_leds(at->items[i], &plan->board, &plan->layout))
            *ARENA_PUSH(arena, covered.items, covered.count) = at->items[i];
    add(writer, "at", all ? "all" : places_text(&covered, arena));
}

static void add_step(struct writer *writer, const struct plan *plan, const struct step *step)
{
    const struct step_kind *kind = step->kind;
    begin(writer, "step", step->name, kind->name);
    add_places(writer, plan, &step->at);
    add(writer, "on_fail", step->stop_on_fail ? "stop" : "continue");
    add_number(writer, "timeout", step->timeout_s, "s");
    add_number(writer, "retries", step->retries, "");
    for (size_t i = 0; i < STEP_PARAMS && kind->params[i].key; i++) {
        struct field field = field_of_param(&kind->params[i], 0);
        add_arg(writer, field.key, &field, step->args[i]);
    }
    struct arena *arena = &writer->effect.arena;
    size_t count;
    const struct limit_class *classes = step_limit_classes(step, arena, &count);
    for (const struct limit_class *one = classes; one < classes + count; one++)
        add_limits(writer,
                   arena_printf(arena, "limits of %s%s%s", kind->measures[one->measure].name,
                                one->is_only ? "" : " at ",
                                one->is_only ? "" : places_text(&one->locations, arena)),
                   one->limits, one->unit);
}

struct effect recipe_effect(const struct recipe *recipe)
{
    struct writer writer = {0};
    begin(&writer, "recipe", "", "");
    add(&writer, "product", recipe->product);
    add(&writer, "stage", recipe->stage);
    add_number(&writer, "guard_band", recipe->plan.guard_band, "");
    add_list(&writer, "accepted_escapes", &recipe->accepted_escapes);
    add_number(&writer, "fault_set", recipe->fault_set, "");
    add_table(&writer, "line.", recipe_line_fields, (const char *)&recipe->line);
    add_board(&writer, &recipe->plan);
    for (size_t i = 0; i < recipe->step_count; i++) {
        add_step(&writer, &recipe->plan, &recipe->steps[i]);
        for (const struct step_group *group = recipe->groups;
             group < recipe->groups + recipe->group_count; group++)
            if (!group->name && group->first == i)
                add(&writer, "skip_if_failed", "true");
    }
    for (const struct step_group *group = recipe->groups;
         group < recipe->groups + recipe->group_count; group++) {
        if (!group->name)
            continue;
        begin(&writer, "group", group->name, "");
        add(&writer, "first step", recipe->steps[group->first].name);
        add(&writer, "last step", recipe->steps[group->end - 1].name);
        add_table(&writer, "", step_group_fields, (const char *)group);
    }
    return writer.effect;
}
