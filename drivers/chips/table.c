#include "drivers/chips/bd12801/bd12801.h"

const struct chip *const known_chips[] = {
    &bd12801,
    NULL,
};
