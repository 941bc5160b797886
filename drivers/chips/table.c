#include "drivers/chips/bd12801/bd12801.h"
#include "drivers/chips/bu16501/bu16501.h"

const struct chip *const known_chips[] = {
    &bd12801,
    &bu16501,
    NULL,
};
