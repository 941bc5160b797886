#include "drivers/chips/an32180a/an32180a.h"
#include "drivers/chips/bd12801/bd12801.h"
#include "drivers/chips/bu16501/bu16501.h"

const struct chip *const known_chips[] = {
    &bd12801,
    &bu16501,
    &an32180a,
    NULL,
};
