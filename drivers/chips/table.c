#include "drivers/chip.h"

const struct chip *const chips[] = {
    NULL,
};
