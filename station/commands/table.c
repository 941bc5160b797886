#include "station/cli.h"

/* In the order of --help. */
const struct command *const commands[] = {
    NULL,
};
