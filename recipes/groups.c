/* A board's groups of LEDs, and its paralleled channels. */
#include "recipes/board_reader.h"
#include "recipes/places.h"

static const struct field forward_voltage_fields[] = {
    {"min", "The lowest", FIELD_QUANTITY, AT(group, vf_min), .required = true, .unit = "V",
     .least = 0.5, .most = 50},
    {"max", "The highest", FIELD_QUANTITY, AT(group, vf_max), .required = true, .unit = "V",
     .least = 0.5, .most = 50},
    {0},
};

/* `at` comes first, because the table for `leds` is this one from its second row on. */
const struct field group_fields[] = {
    {"at", "Its parts, lines, channels or dots, as in \"U1.LED1-8\"", NAMES, AT(group, at),
     .required = true, .least = 1, .lone = true},
    {"rail", "The rail that feeds the LEDs; by default VLED, or a matrix chip's own LED supply",
     FIELD_TEXT, AT(group, rail)},
    {"series", "LEDs in each string", FIELD_INTEGER, AT(group, series), .least = 1, .most = 64,
     .fallback = 1},
    {"forward_voltage", "Of one LED at its working current", FIELD_OBJECT, .required = true,
     .fields = forward_voltage_fields},
    {"description", "For people", .type = FIELD_REMARK},
    {0},
};

static const cJSON *group_node(const struct board_reader *reader, const struct group *group)
{
    const cJSON *leds = json_member(reader->node, "leds");
    return leds ? leds : json_member(json_member(reader->node, "groups"), group->name);
}

static const cJSON *key_node(const struct board_reader *reader, const struct group *group,
                             const char *key)
{
    return json_member_or_self(group_node(reader, group), key);
}

/* A matrix chip feeds its LEDs itself, so their rail is the one at that supply pin. */
static bool settle_rail(const struct board_reader *reader, struct group *group,
                        const struct part *part)
{
    const struct document *document = reader->document;
    const cJSON *node = key_node(reader, group, "rail");
    struct part_type type = part_type_of(part, document->arena);
    if (type.led_pin) {
        const char *rail = board_supply(reader->board, part, type.led_pin)->name;
        group->rail = group->rail ? group->rail : rail;
        return text_equal(group->rail, rail) ||
               document_refuse(
                   document, node,
                   "%s feeds its LEDs from its %s pin, which is on %s and not on %s; a group "
                   "has one rail",
                   part->name, type.led_pin, rail, group->rail);
    }
    if (json_member(group_node(reader, group), "rail"))
        return true;
    if (!board_rail(reader->board, type.led_rail) ||
        (group->rail && !text_equal(group->rail, type.led_rail)))
        return document_refuse(
            document, node,
            "the LEDs of %s need a rail; add one called %s, or name theirs with \"rail\"",
            part->name, type.led_rail);
    group->rail = type.led_rail;
    return true;
}

static bool settle_group(const struct board_reader *reader, struct group *group, bool parts_settled)
{
    const struct document *document = reader->document;
    const struct board *board = reader->board;
    const cJSON *at = key_node(reader, group, "at");
    bool ok = true;
    if (group->vf_min > group->vf_max)
        ok = document_refuse(document, key_node(reader, group, "forward_voltage"),
                             "min is above max");
    if (board_part(board, group->name))
        ok = document_refuse(document, group_node(reader, group), "a part is called %s too",
                             group->name);
    if (group->rail && !check_rail_name(reader, key_node(reader, group, "rail"), group->rail))
        parts_settled = ok = false;
    if (!write_out_places(document, at, &group->at))
        return false;
    for (size_t i = 0; i < group->at.count; i++) {
        const char *place = group->at.items[i];
        const struct part *part = board_part(board, place);
        if (!part)
            return document_refuse(document, at, "\"%s\" is on none of the board's parts", place);
        if (part->kind != PART_LED_DRIVER)
            return document_refuse(document, at, "%s drives no LEDs", part->name);
        if (parts_settled && !settle_rail(reader, group, part))
            return false;
    }
    return ok;
}

static const cJSON *parallel_node(const struct board_reader *reader, const struct names *set)
{
    return cJSON_GetArrayItem(json_member(reader->node, "parallel"),
                              (int)(set - reader->board->parallel));
}

static bool settle_parallel(const struct board_reader *reader, struct names *set)
{
    const struct document *document = reader->document;
    const struct board *board = reader->board;
    const cJSON *node = parallel_node(reader, set);
    if (!write_out_places(document, node, set))
        return false;
    if (set->count < 2)
        return document_refuse(document, node,
                               "each entry lists the channels of one string, as in [[\"U1.LED15\", "
                               "\"U1.LED16\"]]");
    for (size_t i = 0; i < set->count; i++) {
        const char *first = set->items[0], *channel = set->items[i];
        if (!board_group(board, channel))
            return document_refuse(document, node, "%s is unused, or in no group", channel);
        if (board_parallel(board, channel) != set)
            return document_refuse(document, node, "%s is in an earlier set too; make them one",
                                   channel);
        if (board_part(board, channel) != board_part(board, first))
            return document_refuse(
                document, node,
                "%s and %s are on different parts; only the channels of one part can be "
                "tested in parallel",
                first, channel);
        if (board_group(board, channel) != board_group(board, first))
            return document_refuse(document, node,
                                   "%s and %s share a string, so they belong in one group", first,
                                   channel);
    }
    return true;
}

bool settle_groups(const struct board_reader *reader, bool parts_settled)
{
    struct board *board = reader->board;
    bool groups_settled = true, ok = true;
    for (size_t i = 0; i < board->group_count; i++)
        groups_settled &= settle_group(reader, &board->groups[i], parts_settled);
    for (size_t i = 0; groups_settled && i < board->parallel_count; i++)
        ok &= settle_parallel(reader, &board->parallel[i]);
    return groups_settled && ok;
}

static bool check_group(const struct board_reader *reader, const struct group *group,
                        const struct layout *layout)
{
    const struct document *document = reader->document;
    const struct board *board = reader->board;
    const cJSON *at = key_node(reader, group, "at");
    for (size_t i = 0; i < group->at.count; i++) {
        const char *place = group->at.items[i];
        if (board_group(board, place) && !text_equal(board_part(board, place)->name, place) &&
            !place_has_leds(place, board, layout)) {
            refuse_place(place, board, layout, document->err);
            return document_refuse_at(document, at);
        }
    }
    size_t count = 0;
    for (size_t i = 0; i < layout->cell_count; i++) {
        const char *location = layout->cells[i].location;
        if (!board_covers(board, &group->at, location))
            continue;
        count++;
        if (board_group(board, location) != group)
            return document_refuse(document, at, "%s is in the group \"%s\" already", location,
                                   board_group(board, location)->name);
    }
    return count || document_refuse(document, at, "all of its LEDs are listed as unused");
}

static bool is_cell(const struct layout *layout, const char *location)
{
    for (size_t i = 0; i < layout->cell_count; i++)
        if (text_equal(layout->cells[i].location, location))
            return true;
    return false;
}

/* An LED that was forgotten would never be tested. */
static void warn_of_ungrouped(struct plan *plan)
{
    const struct board *board = &plan->board;
    struct names left_out = {0};
    for (size_t i = 0; i < plan->places.count; i++) {
        const char *place = plan->places.items[i];
        if (!board_group(board, place) && !is_listed_as_unused(board, place))
            *ARENA_PUSH(&plan->arena, left_out.items, left_out.count) = place;
    }
    if (left_out.count)
        plan_warn(plan,
                  "no group has %.400s, so nothing there is tested; if no LED is fitted, list it "
                  "as \"unused\"",
                  places_text(&left_out, &plan->arena));
}

bool check_groups(const struct board_reader *reader, struct plan *plan)
{
    const struct layout *layout = &plan->layout;
    const struct board *board = reader->board;
    bool ok = true;
    for (size_t i = 0; i < board->group_count; i++)
        ok &= check_group(reader, &board->groups[i], layout);
    for (const struct names *set = board->parallel; set < board->parallel + board->parallel_count;
         set++)
        for (size_t i = 0; i < set->count; i++)
            if (!is_cell(layout, set->items[i]))
                ok = document_refuse(reader->document, parallel_node(reader, set),
                                     "\"%s\" is not one of the board's channels", set->items[i]);
    warn_of_ungrouped(plan);
    return ok;
}
