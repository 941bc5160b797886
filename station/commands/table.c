#include "station/cli.h"

extern const struct command run_command;
extern const struct command coverage_command;

/* In the order of --help. */
const struct command *const commands[] = {
    &run_command,
    &coverage_command,
    NULL,
};
