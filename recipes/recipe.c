#include "base/embedded.h"
#include "recipes/tables.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

extern const struct embedded shipped_recipes[];

/* The recipe, and what the file says in another shape than the recipe keeps it. */
struct draft {
    struct recipe recipe;
    unsigned format;
    struct rail *rails;
    size_t rail_count;
};

#define BOARD(member) AT(draft, recipe.plan.board.member)

static const struct field rail_fields[] = {
    {"voltage", "The supply's voltage", FIELD_QUANTITY, AT(rail, volts), .required = true,
     .unit = "V", .least = 0.1, .most = 100},
    {"tolerance", "How far the supply may be from that", FIELD_QUANTITY, AT(rail, tolerance),
     .unit = "ratio", .least = 0.001, .most = 0.5, .fallback = 0.05},
    {"capacitance", "The board's capacitance on this rail", FIELD_QUANTITY, AT(rail, capacitance_f),
     .required = true, .unit = "F", .least = 1e-9, .most = 0.1},
    {"current_limit", "The limit that is set on the supply", FIELD_QUANTITY,
     AT(rail, current_limit_a), .required = true, .unit = "A", .least = 1e-3, .most = 100},
    {0},
};

static const struct field forward_voltage_fields[] = {
    {"min", "The lowest", FIELD_QUANTITY, BOARD(vf_min), .required = true, .unit = "V",
     .least = 0.5, .most = 50},
    {"max", "The highest", FIELD_QUANTITY, BOARD(vf_max), .required = true, .unit = "V",
     .least = 0.5, .most = 50},
    {0},
};

static const struct field led_fields[] = {
    {"series", "LEDs in each string", FIELD_INTEGER, BOARD(leds_in_series), .least = 1, .most = 64,
     .fallback = 1},
    {"forward_voltage", "Of one LED at its working current", FIELD_OBJECT, .required = true,
     .fields = forward_voltage_fields},
    {0},
};

static const struct field dot_fields[] = {
    {"anode", "The pin at the dot's anode", FIELD_TEXT, AT(dot_pins, anode), .required = true},
    {"cathode", "The pin at its cathode", FIELD_TEXT, AT(dot_pins, cathode), .required = true},
    {0},
};

static const char *const buses[] = {[BUS_SPI] = "spi", [BUS_I2C] = "i2c", NULL};

static const struct field board_fields[] = {
    {"chip", "The LED driver's part number", FIELD_LATER, .required = true},
    {"chips", "How many are in cascade", FIELD_INTEGER, BOARD(chips), .least = 1, .most = 255,
     .fallback = 1},
    {"bus", "The bus to the chip", FIELD_CHOICE, BOARD(bus), .required = true, .choices = buses},
    {"bus_clock", "Its clock; by default, one that suits the chip", FIELD_QUANTITY, BOARD(bus_hz),
     .unit = "Hz", .least = 1e3, .most = 1e8},
    {"address", "The chip's I2C address, of 7 bits", FIELD_INTEGER, BOARD(address), .most = 0x7F},
    {"riset", "The resistor that sets the current", FIELD_QUANTITY, BOARD(riset_ohm), .unit = "Ω",
     .least = 1, .most = 1e7},
    {"rails", "The supplies, by name", FIELD_MAP, AT(draft, rails), .required = true, .least = 1,
     .most = FIXTURE_RAILS, .fields = OBJECT_OF(rail_fields), .size = sizeof(struct rail)},
    {"leds", "The LEDs on each channel or dot", FIELD_OBJECT, .required = true,
     .fields = led_fields},
    {"unused", "Channels, rows, columns or dots that have no LED", NAMES, BOARD(unused)},
    {"probes", "Pins that the controller's probes reach", NAMES, BOARD(probes),
     .most = FIXTURE_PROBES},
    {"test_points", "Points and rails whose voltage the meter reaches", NAMES, BOARD(test_points),
     .most = FIXTURE_TEST_POINTS},
    {"pins", "Spare inputs of the board, which a step may set", NAMES, BOARD(pins),
     .most = FIXTURE_PINS},
    {"dots", "The pins of each dot, where the chip leaves that to the board", FIELD_MAP,
     BOARD(dots), .fields = OBJECT_OF(dot_fields), .size = sizeof(struct dot_pins)},
    {"inferred", "Replaces what the driver assumes where the datasheet is silent",
     .type = FIELD_LATER},
    {0},
};

const struct field recipe_fields[] = {
    {"recipe_format", "The version of this file's format: 1", FIELD_INTEGER, AT(draft, format),
     .required = true, .least = 1, .most = 1},
    {"$schema", "The JSON Schema, for editors", .type = FIELD_REMARK},
    {"name", "The recipe's name in records and reports", FIELD_TEXT, AT(draft, recipe.name),
     .required = true},
    {"product", "What is tested; a board is its product and serial", FIELD_TEXT,
     AT(draft, recipe.product), .required = true},
    {"stage", "The test stage, within which attempts are counted", FIELD_TEXT,
     AT(draft, recipe.stage), .required = true},
    {"revision", "The recipe's revision", FIELD_TEXT, AT(draft, recipe.revision), .required = true},
    {"description", "For people", .type = FIELD_REMARK},
    {"board", "What is on the board", FIELD_OBJECT, .required = true, .fields = board_fields},
    {"steps", "The test, in order", FIELD_LATER, .required = true},
    {"guard_band", "Limits move inwards by this many uncertainties", FIELD_QUANTITY,
     AT(draft, recipe.plan.guard_band), .most = 10},
    {"accepted_escapes", "Kinds of fault that `coverage` may find uncaught", NAMES,
     AT(draft, recipe.accepted_escapes)},
    {"line", "Rules for the production line", FIELD_OBJECT, AT(draft, recipe.line),
     .fields = recipe_line_fields},
    {0},
};

struct field chip_field(struct arena *arena)
{
    const char **names = NULL;
    size_t count = 0;
    for (const struct chip *const *chip = known_chips; *chip; chip++)
        *ARENA_PUSH(arena, names, count) = (*chip)->name;
    *ARENA_PUSH(arena, names, count) = NULL;
    return (struct field){.key = "chip", .type = FIELD_CHOICE, .choices = names};
}

struct field inferred_field(const struct chip *chip, struct arena *arena)
{
    struct field *fields = arena_alloc(arena, (CHIP_INFERRED + 1) * sizeof *fields);
    for (size_t i = 0; i < CHIP_INFERRED && chip->inferred[i].key; i++)
        fields[i] = field_of_param(&chip->inferred[i], i * sizeof(struct arg));
    return (struct field){.type = FIELD_OBJECT, .fields = fields};
}

static bool read_board(const struct document *document, const cJSON *node, struct draft *draft)
{
    struct plan *plan = &draft->recipe.plan;
    struct board *board = &plan->board;
    struct field chip = chip_field(&plan->arena);
    unsigned index;
    if (!field_read(document, member(node, "chip"), &chip, &index))
        return false;
    plan->chip = known_chips[index];
    board->chip = plan->chip->name;
    for (size_t i = 0; i < draft->rail_count; i++)
        board->rails[board->rail_count++] = draft->rails[i];
    if (board->vf_min > board->vf_max)
        return refuse(document, member(member(node, "leds"), "forward_voltage"),
                      "min is above max");
    if (board->bus != BUS_I2C && member(node, "address"))
        return refuse(document, member(node, "address"), "only an I2C bus has an address");

    struct field inferred = inferred_field(plan->chip, &plan->arena);
    return field_read(document, member(node, "inferred"), &inferred, plan->inferred) &&
           (plan_board(plan, document->err) || refuse_at(document, node));
}

static bool read_recipe(const struct document *document, struct draft *draft)
{
    const cJSON *root = document->root;
    if (member(root, "station_format"))
        return refuse(document, root, "this is a station file, and a recipe is needed here");
    if (document->warning)
        plan_warn(&draft->recipe.plan, "%s", document->warning);
    return field_read_file(document, recipe_fields, draft) &&
           read_board(document, member(root, "board"), draft) &&
           read_steps(document, member(root, "steps"), &draft->recipe) &&
           check_line_rules(document, member(root, "line"), &draft->recipe.line);
}

struct recipe *recipe_parse(const char *name, const char *bytes, size_t length, struct error *err)
{
    struct draft *draft = allocate(sizeof *draft);
    struct recipe *recipe = &draft->recipe;
    struct document document = {.name = name, .arena = &recipe->plan.arena, .err = err};
    bool ok = document_parse(&document, bytes, length) && read_recipe(&document, draft);
    document_free(&document);
    if (!ok) {
        recipe_free(recipe);
        return NULL;
    }
    recipe->source = memcpy(arena_alloc(&recipe->plan.arena, length + 1), bytes, length);
    recipe->source_length = length;
    recipe->hash = sha256_of(bytes, length);
    return recipe;
}

const char *shipped_recipe_name(size_t index, struct arena *arena)
{
    const char *file = shipped_recipes[index].name;
    return file ? arena_printf(arena, "%.*s", (int)(strlen(file) - strlen(".json")), file) : NULL;
}

bool recipe_bytes(const char *name, struct text *bytes, struct error *err)
{
    struct stat status;
    if (strchr(name, '/') || (stat(name, &status) == 0 && !S_ISDIR(status.st_mode)))
        return read_file(name, bytes, err);

    struct arena arena = {0};
    struct nearest nearest = {.word = name};
    const char *text = embedded_text(shipped_recipes, arena_printf(&arena, "%s.json", name));
    for (size_t i = 0; !text && shipped_recipes[i].name; i++)
        nearest_offer(&nearest, shipped_recipe_name(i, &arena));
    if (text)
        text_add(bytes, text);
    else
        fail(err, BLAME_INPUT, "%s: no such file or shipped recipe; the nearest shipped one is %s",
             name, nearest.best);
    arena_free(&arena);
    return text != NULL;
}

struct recipe *recipe_load(const char *name, struct error *err)
{
    struct text bytes = {0};
    struct recipe *recipe = NULL;
    if (recipe_bytes(name, &bytes, err))
        recipe = recipe_parse(name, text_string(&bytes), bytes.length, err);
    text_free(&bytes);
    return recipe;
}

void recipe_free(struct recipe *recipe)
{
    if (recipe)
        arena_free(&recipe->plan.arena);
    free(recipe);
}
