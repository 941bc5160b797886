/* The types of part that a recipe may name, and what reading a recipe needs to know of each. */
#ifndef RECIPES_CHIPS_H
#define RECIPES_CHIPS_H

#include "drivers/chip.h"
#include "recipes/field.h"

struct part_type {
    const char *name;
    const struct chip *chip; /* NULL for an EEPROM */
    struct names supply_pins;
    const char *led_pin;  /* the supply pin that feeds its LEDs; NULL if they have their own rail */
    const char *led_rail; /* what that own rail is called, unless a group says otherwise */
    unsigned most_in_cascade;
    unsigned memory_bytes, page_bytes, address_count;
};

/* The key `chip`. Its choices are the LED drivers, then the EEPROMs if they are wanted. */
struct field chip_field(bool eeproms, struct arena *arena);
/* The type at this index among those choices. */
struct part_type part_type_at(size_t index, struct arena *arena);
/* The part must have been read, so that its `chip` is a known name. */
struct part_type part_type_of(const struct part *part, struct arena *arena);

/* The key `inferred`, which is read into an array of CHIP_INFERRED struct arg. */
struct field inferred_field(const struct chip *chip, struct arena *arena);

#endif
