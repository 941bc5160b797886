/* A recipe's `board`: its keys in both forms, its rails, and the order in which it is checked. */
#include "recipes/board_reader.h"
#include "recipes/places.h"

#include <string.h>

/* What the tables read into: the board, and the keys that must be converted before it has them. */
struct draft {
    struct board board;
    struct rail *rails;
    size_t rail_count;
    struct part part; /* of the short form */
    unsigned chips;
    struct group leds;
};

static const struct field other_load_fields[] = {
    {"min", "The least that a good board's other loads draw", FIELD_QUANTITY,
     AT(other_load, least_a), .unit = "A", .most = 100},
    {"max", "The most", FIELD_QUANTITY, AT(other_load, most_a), .required = true, .unit = "A",
     .least = 1e-9, .most = 100},
    {"varies", "How far that moves on one board during a test, from lowest to highest",
     FIELD_QUANTITY, AT(other_load, varies_a), .unit = "A", .most = 100},
    {0},
};

const struct field rail_fields[] = {
    {"voltage", "The supply's voltage", FIELD_QUANTITY, AT(rail, volts), .required = true,
     .unit = "V", .least = 0.1, .most = 100},
    {"tolerance", "How far the supply may be from that", FIELD_QUANTITY, AT(rail, tolerance),
     .unit = "ratio", .least = 0.001, .most = 0.5, .fallback = 0.05},
    {"capacitance", "The board's capacitance on this rail", FIELD_QUANTITY, AT(rail, capacitance_f),
     .required = true, .unit = "F", .least = 1e-9, .most = 0.1},
    {"current_limit", "The limit that is set on the supply", FIELD_QUANTITY,
     AT(rail, current_limit_a), .required = true, .unit = "A", .least = 1e-3, .most = 100},
    {"other_load", "What else draws from it, such as a microcontroller", FIELD_OBJECT,
     AT(rail, other_load), .fields = other_load_fields},
    {"description", "For people", .type = FIELD_REMARK},
    {0},
};

static const struct field parallel_set = {NAMES, .lone = true};

static const struct field board_fields[] = {
    {"rails", "The supplies, by name", FIELD_MAP, AT(draft, rails), .required = true, .least = 1,
     .most = FIXTURE_RAILS, .fields = OBJECT_OF(rail_fields), .size = sizeof(struct rail)},
    {"leds", "The LEDs on each channel or dot, if all are alike", FIELD_OBJECT, AT(draft, leds),
     .fields = group_fields + 1},
    {"groups", "Instead, the LEDs that are alike, by a name for each kind", FIELD_MAP,
     AT(draft, board.groups), .least = 1, .most = MOST_GROUPS, .fields = OBJECT_OF(group_fields),
     .size = sizeof(struct group), .pattern = "^[^ .,:]+$",
     .form = "a name without spaces, points, commas or colons"},
    {"parallel", "Sets of channels that are tied together, each to one string", FIELD_LIST,
     AT(draft, board.parallel), .fields = &parallel_set, .size = sizeof(struct names)},
    {"unused", "Channels, rows, columns or dots that have no LED", NAMES, AT(draft, board.unused),
     .lone = true},
    {"probes", "Pins that the controller's probes reach", NAMES, AT(draft, board.probes),
     .most = FIXTURE_PROBES, .lone = true},
    {"test_points", "Points and rails whose voltage the meter reaches", NAMES,
     AT(draft, board.test_points), .most = FIXTURE_TEST_POINTS, .lone = true},
    {"pins", "Spare inputs of the board, which a step may set", NAMES, AT(draft, board.pins),
     .most = FIXTURE_PINS, .lone = true},
    {0},
};

static const struct field long_form_fields[] = {
    {"parts", "The LED drivers and EEPROMs, by designator", FIELD_MAP, AT(draft, board.parts),
     .required = true, .least = 1, .most = MOST_PARTS, .fields = OBJECT_OF(part_fields),
     .size = sizeof(struct part), .pattern = "^[A-Za-z][A-Za-z0-9_]*$",
     .form = "a designator such as U1"},
    {"description", "For people", .type = FIELD_REMARK},
    {0},
};

static const struct field cascade_field = {"chips",       "How many are in cascade",
                                           FIELD_INTEGER, AT(draft, chips),
                                           .least = 1,    .most = 255,
                                           .fallback = 1};

struct field board_field(bool short_form, struct arena *arena)
{
    struct field *fields = NULL;
    size_t count = 0;
    for (const struct field *field = part_fields; short_form && field->key; field++) {
        if (text_equal(field->key, "after") || text_equal(field->key, "page_size"))
            continue;
        *ARENA_PUSH(arena, fields, count) = *field;
        fields[count - 1].offset += offsetof(struct draft, part);
        if (text_equal(field->key, "chip"))
            *ARENA_PUSH(arena, fields, count) = cascade_field;
    }
    for (const struct field *field = long_form_fields; !short_form && field->key; field++)
        *ARENA_PUSH(arena, fields, count) = *field;
    for (size_t i = 0; i < COUNT(board_fields); i++)
        *ARENA_PUSH(arena, fields, count) = board_fields[i];
    return (struct field){.type = FIELD_OBJECT, .fields = fields};
}

bool write_out_places(const struct document *document, const cJSON *node, struct names *places)
{
    struct names written = *places;
    bool ok = true;
    *places = (struct names){0};
    for (size_t i = 0; i < written.count && (ok || places->count < MOST_PLACES); i++)
        if (!places_add(places, written.items[i], document->arena, document->err))
            ok = document_refuse_at(document, json_entry(node, i));
    return ok;
}

bool check_rail_name(const struct board_reader *reader, const cJSON *node, const char *name)
{
    const char *items[FIXTURE_RAILS];
    struct names rails = {items, reader->board->rail_count};
    for (size_t i = 0; i < rails.count; i++)
        items[i] = reader->board->rails[i].name;
    return names_have(&rails, name) || refuse_unknown(reader->document, node, "rail", name, &rails);
}

static bool check_other_load(const struct board_reader *reader, const struct rail *rail)
{
    const struct other_load *load = &rail->other_load;
    const cJSON *node =
        json_member(json_member(json_member(reader->node, "rails"), rail->name), "other_load");
    if (load->least_a > load->most_a)
        return document_refuse(reader->document, node, "min is above max");
    if (load->varies_a > load->most_a)
        return document_refuse(reader->document, json_member(node, "varies"),
                               "it cannot move by more than its max of %s",
                               quantity_show(load->most_a, "A").text);
    return load->most_a < rail->current_limit_a ||
           document_refuse(reader->document, json_member(node, "max"),
                           "it reaches the rail's current limit of %s",
                           quantity_show(rail->current_limit_a, "A").text);
}

static bool check_rail_is_used(const struct board_reader *reader, const struct rail *rail)
{
    const struct board *board = reader->board;
    bool used = rail->other_load.most_a > 0;
    for (const struct part *part = board->parts; part < board->parts + board->part_count; part++)
        for (size_t i = 0; i < part->supply_count; i++)
            used |= text_equal(part->supplies[i].to, rail->name);
    for (size_t i = 0; i < board->group_count; i++)
        used |= text_equal(board->groups[i].rail, rail->name);
    return used ||
           document_refuse(reader->document,
                           json_member(json_member(reader->node, "rails"), rail->name),
                           "it feeds no part and no LED; remove it, or give its \"other_load\"");
}

/* The short form's part becomes U1 to Un. */
static void write_out_cascade(const struct draft *draft, struct board *board, struct arena *arena)
{
    for (unsigned i = 0; i < draft->chips; i++) {
        struct part *part = ARENA_PUSH(arena, board->parts, board->part_count);
        *part = draft->part;
        part->name = arena_printf(arena, "U%u", i + 1);
        part->after = i ? part[-1].name : NULL;
    }
}

static void write_out_leds(struct group leds, struct board *board, struct arena *arena)
{
    leds.name = "leds";
    for (size_t i = 0; i < board->part_count; i++)
        if (board->parts[i].kind == PART_LED_DRIVER)
            *ARENA_PUSH(arena, leds.at.items, leds.at.count) = board->parts[i].name;
    *ARENA_PUSH(arena, board->groups, board->group_count) = leds;
}

/* Reads each key by itself. It goes on after an error, so that `check` can list them all. */
static bool read_keys(const struct board_reader *reader)
{
    const struct document *document = reader->document;
    struct board *board = reader->board;
    struct field field = board_field(reader->short_form, document->arena);
    struct draft draft = {.chips = 1};
    bool ok = field_read(document, reader->node, &field, &draft);
    *board = draft.board;
    for (size_t i = 0; i < draft.rail_count; i++)
        board->rails[board->rail_count++] = draft.rails[i];
    for (size_t i = 0; i < board->part_count; i++)
        ok &= read_part_type(reader, &board->parts[i]);
    if (reader->short_form) {
        ok &= read_part_type(reader, &draft.part);
        write_out_cascade(&draft, board, document->arena);
    }

    const cJSON *leds = json_member(reader->node, "leds"),
                *groups = json_member(reader->node, "groups");
    if (leds && groups)
        return document_refuse(document, groups, "give \"leds\" or \"groups\", not both");
    if (!leds && !groups && cJSON_IsObject(reader->node))
        return document_refuse(
            document, reader->node,
            "\"leds\" is missing (or \"groups\", if the LEDs are not all alike)");
    if (leds)
        write_out_leds(draft.leds, board, document->arena);
    return ok;
}

static bool settle_lists(const struct board_reader *reader)
{
    const struct document *document = reader->document;
    const cJSON *probes = json_member(reader->node, "probes");
    struct board *board = reader->board;
    bool ok = write_out_places(document, json_member(reader->node, "unused"), &board->unused);
    ok &= write_out_places(document, probes, &board->probes);
    if (board->probes.count > FIXTURE_PROBES)
        return document_refuse(document, probes,
                               "these are %zu pins, and the fixture has %d probes",
                               board->probes.count, FIXTURE_PROBES);
    return ok;
}

/* Checks the keys against each other. */
static bool settle(const struct board_reader *reader)
{
    const struct board *board = reader->board;
    bool ok = settle_lists(reader);
    bool parts_settled = settle_parts(reader);
    bool rails_known = settle_groups(reader, parts_settled) && parts_settled;
    for (const struct rail *rail = board->rails; rail < board->rails + board->rail_count; rail++) {
        ok &= check_other_load(reader, rail);
        ok &= rails_known && check_rail_is_used(reader, rail);
    }
    return ok;
}

/*
 * A driver's refusal starts with a path in the long form, such as "parts.U1.riset". Where the
 * recipe uses a short form, the start of that path is cut off so that it matches the file.
 */
static bool refuse_plan(const struct board_reader *reader, const char *message)
{
    struct error *err = reader->document->err;
    bool of_part = reader->short_form && strncmp(message, "parts.", strlen("parts.")) == 0;
    bool of_leds =
        json_member(reader->node, "leds") && strncmp(message, "groups.", strlen("groups.")) == 0;
    if (of_part || of_leds)
        message = strchr(message, '.') + 1;
    if (of_part) {
        message += strcspn(message, ".:");
        message += strspn(message, ".: ");
    }
    fail(err, BLAME_INPUT, "%s", message);
    return document_refuse_at(reader->document, reader->node);
}

bool read_board(const struct document *document, const cJSON *node, struct plan *plan)
{
    struct board *board = &plan->board;
    struct board_reader reader = {document, node, board, !json_member(node, "parts")};
    if (!read_keys(&reader) || !settle(&reader))
        return false;
    if (plan_board(plan, document->err))
        return check_groups(&reader, plan);
    refuse_plan(&reader, arena_copy(document->arena, document->err->message));
    for (size_t i = 0; i < plan->refusals.count; i++)
        refuse_plan(&reader, plan->refusals.items[i]);
    return false;
}
