#include "drivers/chip.h"

#include <string.h>
#include <strings.h>

unsigned chip_top_level(const struct chip *chip)
{
    return (1U << chip->dimming.level_bits) - 1;
}

static const char *numbered(const char *pattern, unsigned number, struct arena *arena)
{
    size_t before = strcspn(pattern, "#"), digits = strspn(pattern + before, "#");
    return arena_printf(arena, "%.*s%0*u%s", (int)before, pattern, (int)digits, number,
                        pattern + before + digits);
}

const char *chip_register_name(const struct chip *chip, unsigned address, struct arena *arena)
{
    for (const struct register_name *run = chip->registers; run->name; run++) {
        if (!run->count && run->address == address)
            return run->name;
        for (unsigned i = 0; i < run->count; i++)
            if (run->address + i * run->stride == address)
                return numbered(run->name, i + 1, arena);
    }
    return NULL;
}

int chip_register_address(const struct chip *chip, const char *name)
{
    struct arena arena = {0};
    int found = -1;
    for (unsigned address = 0; address <= UINT8_MAX; address++) {
        const char *own = chip_register_name(chip, address, &arena);
        if (own && strcasecmp(own, name) == 0)
            found = (int)address;
    }
    arena_free(&arena);
    return found;
}
