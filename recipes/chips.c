#include "recipes/chips.h"

/*
 * Makers differ in the page size, so a family has the smallest that is sold. Up to the 24C16, each
 * block of 256 bytes answers at an address of its own. Microchip's 24LC01B and 24LC02B ignore their
 * address pins, and so answer at all eight.
 */
static const struct eeprom {
    const char *name;
    unsigned bytes, page_bytes, address_count;
} eeproms[] = {
    {"24C01", 128, 8, 1},      {"24C02", 256, 8, 1},     {"24C04", 512, 16, 2},
    {"24C08", 1024, 16, 4},    {"24C16", 2048, 16, 8},   {"24C32", 4096, 32, 1},
    {"24C64", 8192, 32, 1},    {"24C128", 16384, 64, 1}, {"24C256", 32768, 64, 1},
    {"24C512", 65536, 128, 1}, {"24LC01B", 128, 8, 8},   {"24LC02B", 256, 8, 8},
};

static size_t count_chips(void)
{
    size_t count = 0;
    while (known_chips[count])
        count++;
    return count;
}

static const char *type_name(size_t index)
{
    return index < count_chips() ? known_chips[index]->name : eeproms[index - count_chips()].name;
}

struct field chip_field(bool with_eeproms, struct arena *arena)
{
    size_t count = count_chips() + (with_eeproms ? COUNT(eeproms) : 0);
    const char **names = arena_alloc(arena, (count + 1) * sizeof *names);
    for (size_t i = 0; i < count; i++)
        names[i] = type_name(i);
    return (struct field){.key = "chip", .type = FIELD_CHOICE, .choices = names};
}

static void add_supply_pin(struct part_type *type, const char *pin, struct arena *arena)
{
    *ARENA_PUSH(arena, type->supply_pins.items, type->supply_pins.count) = pin;
}

static struct part_type led_driver_type(const struct chip *chip, struct arena *arena)
{
    struct part_type type = {
        .name = chip->name, .chip = chip, .most_in_cascade = chip->most_chips, .address_count = 1};
    /* A chip that only sinks current has no pin for the LEDs' supply. */
    if (text_equal(chip->led_rail, "VLED"))
        type.led_rail = chip->led_rail;
    else
        type.led_pin = chip->led_rail;
    for (size_t i = 0; i < FIXTURE_RAILS && chip->rails[i].name; i++)
        if (!text_equal(chip->rails[i].name, type.led_rail))
            add_supply_pin(&type, chip->rails[i].name, arena);
    return type;
}

struct part_type part_type_at(size_t index, struct arena *arena)
{
    if (index < count_chips())
        return led_driver_type(known_chips[index], arena);
    const struct eeprom *eeprom = &eeproms[index - count_chips()];
    struct part_type type = {.name = eeprom->name,
                             .memory_bytes = eeprom->bytes,
                             .page_bytes = eeprom->page_bytes,
                             .address_count = eeprom->address_count};
    add_supply_pin(&type, "VCC", arena);
    return type;
}

struct part_type part_type_of(const struct part *part, struct arena *arena)
{
    size_t index = 0;
    while (!text_equal(type_name(index), part->chip))
        index++;
    return part_type_at(index, arena);
}

struct field inferred_field(const struct chip *chip, struct arena *arena)
{
    struct field *fields = arena_alloc(arena, (CHIP_INFERRED + 1) * sizeof *fields);
    for (size_t i = 0; chip && i < CHIP_INFERRED && chip->inferred[i].key; i++)
        fields[i] = field_of_param(&chip->inferred[i], i * sizeof(struct arg));
    return (struct field){.type = FIELD_OBJECT, .fields = fields};
}
