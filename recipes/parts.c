/* A board's parts: their types, their places on the buses, and their supplies. */
#include "recipes/board_reader.h"

enum { EEPROM_FIRST_ADDRESS = 0x50, EEPROM_LAST_ADDRESS = 0x57 };

static const char *const buses[] = {[BUS_SPI] = "spi", [BUS_I2C] = "i2c", NULL};

static const struct field dot_fields[] = {
    {"anode", "The pin at the dot's anode", FIELD_TEXT, AT(dot_pins, anode), .required = true},
    {"cathode", "The pin at its cathode", FIELD_TEXT, AT(dot_pins, cathode), .required = true},
    {0},
};

static const struct field tie_field = {.type = FIELD_TEXT, AT(tie, to)};

const struct field part_fields[] = {
    {"chip", "The part number", FIELD_LATER, .required = true},
    {"bus", "The bus that it is on", FIELD_CHOICE, AT(part, bus), .choices = buses},
    {"bus_clock", "The bus's clock; by default, one that suits the chip", FIELD_QUANTITY,
     AT(part, bus_hz), .unit = "Hz", .least = 1e3, .most = 1e8},
    {"address", "Its I2C address, of 7 bits", FIELD_INTEGER, AT(part, address), .most = 0x7F},
    {"after", "In an SPI cascade, the part whose output it takes", FIELD_TEXT, AT(part, after)},
    {"riset", "The resistor that sets the current", FIELD_QUANTITY, AT(part, riset_ohm),
     .unit = "Ω", .least = 1, .most = 1e7},
    {"riset_tolerance", "That resistor's tolerance, by which the default limits widen",
     FIELD_QUANTITY, AT(part, riset_tolerance), .unit = "ratio", .most = 0.1},
    {"supplies", "The rail at each supply pin; by default, the rail with the pin's name", FIELD_MAP,
     AT(part, supplies), .fields = &tie_field, .size = sizeof(struct tie)},
    {"unconnected", "Pins that do not reach the fixture, such as FAIL", NAMES,
     AT(part, unconnected), .lone = true},
    {"straps", "Pins that the board ties to another of the part's, as in {\"VREG33\": \"VCC\"}",
     FIELD_MAP, AT(part, straps), .fields = &tie_field, .size = sizeof(struct tie)},
    {"dots", "The pins of each dot, where the chip leaves that to the board", FIELD_MAP,
     AT(part, dots), .fields = OBJECT_OF(dot_fields), .size = sizeof(struct dot_pins)},
    {"inferred", "Replaces what the driver assumes where the datasheet is silent",
     .type = FIELD_LATER},
    {"page_size", "An EEPROM's page, in bytes; by default, the smallest that its family has",
     FIELD_INTEGER, AT(part, page_bytes), .least = 1, .most = 256},
    {"description", "For people", .type = FIELD_REMARK},
    {0},
};

/* The object in which the part's keys are written. */
static const cJSON *part_node(const struct board_reader *reader, const struct part *part)
{
    return reader->short_form ? reader->node
                              : json_member(json_member(reader->node, "parts"), part->name);
}

static const cJSON *key_node(const struct board_reader *reader, const struct part *part,
                             const char *key)
{
    return json_member_or_self(part_node(reader, part), key);
}

static bool has_key(const struct board_reader *reader, const struct part *part, const char *key)
{
    return json_member(part_node(reader, part), key) != NULL;
}

static bool read_inferred(const struct board_reader *reader, struct part *part,
                          const struct chip *chip)
{
    struct arena *arena = reader->document->arena;
    struct field field = inferred_field(chip, arena);
    struct arg args[CHIP_INFERRED] = {0};
    if (!field_read(reader->document, json_member(part_node(reader, part), "inferred"), &field,
                    args))
        return false;
    for (size_t i = 0; i < CHIP_INFERRED; i++)
        if (args[i].given)
            *ARENA_PUSH(arena, part->inferred, part->inferred_count) =
                (struct fact){field.fields[i].key, args[i].number, args[i].text};
    return true;
}

bool read_part_type(const struct board_reader *reader, struct part *part)
{
    const struct document *document = reader->document;
    const cJSON *node = json_member(part_node(reader, part), "chip");
    struct field field = chip_field(!reader->short_form, document->arena);
    unsigned index;
    if (!node || !field_read(document, node, &field, &index))
        return false;
    struct part_type type = part_type_at(index, document->arena);
    part->chip = type.name;
    part->kind = type.chip ? PART_LED_DRIVER : PART_EEPROM;
    part->memory_bytes = type.memory_bytes;
    part->address_count = type.address_count;
    if (!part->page_bytes)
        part->page_bytes = type.page_bytes;
    return read_inferred(reader, part, type.chip);
}

static bool settle_eeprom(const struct board_reader *reader, struct part *part)
{
    static const char *const drivers_keys[] = {"after",       "riset",  "riset_tolerance",
                                               "unconnected", "straps", "dots"};
    const struct document *document = reader->document;
    bool ok = true;
    for (size_t i = 0; i < COUNT(drivers_keys); i++)
        if (has_key(reader, part, drivers_keys[i]))
            ok = document_refuse(document, key_node(reader, part, drivers_keys[i]),
                                 "an EEPROM has no such key; remove it");
    if (has_key(reader, part, "bus") && part->bus != BUS_I2C)
        ok = document_refuse(document, key_node(reader, part, "bus"), "the %s has only I2C",
                             part->chip);
    part->bus = BUS_I2C;
    part->after = NULL;
    if (!has_key(reader, part, "address"))
        part->address = EEPROM_FIRST_ADDRESS;
    if (part->address < EEPROM_FIRST_ADDRESS || part->address > EEPROM_LAST_ADDRESS)
        ok = document_refuse(document, key_node(reader, part, "address"),
                             "the %s answers between 0x50 and 0x57", part->chip);
    else if (part->address % part->address_count)
        ok = document_refuse(document, key_node(reader, part, "address"),
                             "the %s answers at %u addresses; give the first, 0x%02X", part->chip,
                             part->address_count,
                             part->address - part->address % part->address_count);
    bool is_power_of_two = (part->page_bytes & (part->page_bytes - 1)) == 0;
    if (!is_power_of_two || part->page_bytes > part->memory_bytes)
        ok = document_refuse(document, key_node(reader, part, "page_size"),
                             "it must be a power of two, and no more than the %s's %u bytes",
                             part->chip, part->memory_bytes);
    return ok;
}

static bool settle_led_driver(const struct board_reader *reader, const struct part *part)
{
    const struct document *document = reader->document;
    bool ok = true;
    if (has_key(reader, part, "page_size"))
        ok = document_refuse(document, key_node(reader, part, "page_size"),
                             "only an EEPROM has pages");
    if (!part->after && !has_key(reader, part, "bus"))
        return document_refuse(document, part_node(reader, part),
                               "\"bus\" is missing (spi or i2c)%s",
                               reader->short_form ? "" : "; in a cascade, give \"after\" instead");
    if (part->bus != BUS_I2C && has_key(reader, part, "address"))
        ok = document_refuse(document, key_node(reader, part, "address"),
                             "only an I2C bus has an address");
    if (part->bus != BUS_SPI && part->after)
        ok = document_refuse(
            document, key_node(reader, part, reader->short_form ? "chips" : "after"),
            "only SPI has cascades; on I2C, list each chip under \"parts\" with its own "
            "address");
    return ok;
}

static bool settle_supplies(const struct board_reader *reader, struct part *part)
{
    const struct document *document = reader->document;
    const cJSON *node = key_node(reader, part, "supplies");
    struct names pins = part_type_of(part, document->arena).supply_pins;
    struct tie *supplies = arena_alloc(document->arena, pins.count * sizeof *supplies);
    bool ok = true;
    for (const struct tie *given = part->supplies; given < part->supplies + part->supply_count;
         given++) {
        int index = name_index(pins.items, pins.count, given->pin);
        if (index < 0) {
            ok = refuse_unknown(document, json_member(node, given->pin), "supply pin", given->pin,
                                &pins);
            continue;
        }
        supplies[index] = *given;
        ok &= check_rail_name(reader, json_member(node, given->pin), given->to);
    }
    for (size_t i = 0; ok && i < pins.count; i++) {
        const char *pin = pins.items[i];
        if (supplies[i].pin)
            continue;
        supplies[i] = (struct tie){pin, pin};
        if (!board_rail(reader->board, pin))
            ok = document_refuse(
                document, reader->short_form ? json_member(reader->node, "rails") : node,
                "the %s needs %s; add a rail of that name, or name the pin's rail as in "
                "\"supplies\": {\"%s\": \"%s\"}",
                part->chip, pin, pin, reader->board->rails[0].name);
    }
    part->supplies = supplies;
    part->supply_count = pins.count;
    return ok;
}

/*
 * Finds the SPI part that comes after the named one, or the first part if `name` is NULL. It
 * refuses a second such part: the fixture has one chip select, so a board has one cascade.
 */
static bool find_follower(const struct board_reader *reader, const char *name, struct part **found)
{
    struct board *board = reader->board;
    *found = NULL;
    for (struct part *part = board->parts; part < board->parts + board->part_count; part++) {
        if (part->bus != BUS_SPI || !text_equal(part->after, name))
            continue;
        if (*found && name)
            return document_refuse(reader->document, key_node(reader, part, "after"),
                                   "%s comes after %s already", (*found)->name, name);
        if (*found)
            return document_refuse(
                reader->document, key_node(reader, part, "bus"),
                "the fixture has one SPI chip select, and %s has it; if this part is in "
                "cascade with that one, give \"after\"",
                (*found)->name);
        *found = part;
    }
    return true;
}

static bool refuse_unreached(const struct board_reader *reader, const struct part *part)
{
    const struct part *before = board_part(reader->board, part->after);
    const cJSON *node = key_node(reader, part, "after");
    if (!before || !text_equal(before->name, part->after))
        return document_refuse(reader->document, node, "this board has no part \"%s\"",
                               part->after);
    if (before->bus != BUS_SPI)
        return document_refuse(reader->document, node, "%s is not on SPI", before->name);
    return document_refuse(
        reader->document, node,
        "this cascade does not start at the controller; its first part has \"bus\": "
        "\"spi\" and no \"after\"");
}

static bool settle_cascade(const struct board_reader *reader)
{
    const struct document *document = reader->document;
    const struct board *board = reader->board;
    struct part *part, *before = NULL;
    for (;; before = part) {
        if (!find_follower(reader, before ? before->name : NULL, &part))
            return false;
        if (!part)
            break;
        part->position = before ? before->position + 1 : 1;
        if (before && !text_equal(before->chip, part->chip))
            return document_refuse(document, key_node(reader, part, "after"),
                                   "a %s cannot follow a %s in a cascade", part->chip,
                                   before->chip);
        unsigned most = part_type_of(part, document->arena).most_in_cascade;
        if (part->position > most)
            return document_refuse(
                document, key_node(reader, part, reader->short_form ? "chips" : "after"),
                "a board can have at most %u of the %s in cascade", most, part->chip);
        if (before && part->bus_hz == 0)
            part->bus_hz = before->bus_hz;
    }
    for (size_t i = 0; i < board->part_count; i++)
        if (board->parts[i].bus == BUS_SPI && !board->parts[i].position)
            return refuse_unreached(reader, &board->parts[i]);
    return true;
}

static bool check_address_is_free(const struct board_reader *reader, const struct part *part)
{
    for (const struct part *other = reader->board->parts; other < part; other++) {
        unsigned shared = other->address > part->address ? other->address : part->address;
        if (other->bus == BUS_I2C && shared && shared < other->address + other->address_count &&
            shared < part->address + part->address_count)
            return document_refuse(reader->document, key_node(reader, part, "address"),
                                   "%s and %s both answer at 0x%02X%s", other->name, part->name,
                                   shared,
                                   other->address_count + part->address_count > 2
                                       ? ", since this type of EEPROM takes several addresses"
                                       : "");
    }
    return true;
}

bool settle_parts(const struct board_reader *reader)
{
    struct board *board = reader->board;
    bool buses_known = true, ok = true;
    size_t led_drivers = 0;
    for (struct part *part = board->parts; part < board->parts + board->part_count; part++) {
        led_drivers += part->kind == PART_LED_DRIVER;
        buses_known &= part->kind == PART_EEPROM ? settle_eeprom(reader, part)
                                                 : settle_led_driver(reader, part);
        ok &= settle_supplies(reader, part);
        if (board_rail(board, part->name))
            ok = document_refuse(reader->document, part_node(reader, part),
                                 "a rail is called %s too", part->name);
        if (buses_known && part->bus == BUS_I2C)
            ok &= check_address_is_free(reader, part);
    }
    if (!led_drivers)
        return document_refuse(reader->document, json_member(reader->node, "parts"),
                               "none is an LED driver, so there is nothing to test");
    return buses_known && settle_cascade(reader) && ok;
}
