/* The command line. A command's name, options, help and handler are one record. */
#ifndef STATION_CLI_H
#define STATION_CLI_H

#include "base/error.h"

#include <stddef.h>

enum { CLI_MOST_ARGS = 256 };

struct option {
    const char *name;  /* "--db" */
    const char *value; /* "FILE", "json|csv" for a choice, or NULL for a flag */
    const char *help;
    bool repeats;
};

struct args {
    const char *command;              /* its name */
    const char *words[CLI_MOST_ARGS]; /* what is not an option, after the command's name */
    struct {
        const char *name, *value;
    } options[CLI_MOST_ARGS];
    size_t word_count, option_count;
};

struct command {
    const char *name;  /* "run", or "report yield" */
    const char *usage; /* what follows the name */
    const char *summary, *example;
    size_t least_words, most_words;
    const struct option *options[8];     /* groups, each ending with a NULL name */
    int (*run)(const struct args *args); /* gives the exit code */
};

/* It ends with NULL. */
extern const struct command *const commands[];

int cli_main(int argc, char **argv);

/* The option's value, "" for a flag that was given, or NULL. */
const char *arg(const struct args *args, const char *name);
const char *arg_or(const struct args *args, const char *name, const char *fallback);
/* Each value of an option that repeats; `values` has room for CLI_MOST_ARGS. */
size_t arg_all(const struct args *args, const char *name, const char **values);
/* Leaves `*number` alone if the option was not given. */
bool arg_number(const struct args *args, const char *name, double least, double most, bool whole,
                double *number, struct error *err);

/* Prints a line on standard error, safely for a terminal. */
void say(const char *format, ...) PRINTF_LIKE(1);
/* The same on standard output. */
void print_result(const char *format, ...) PRINTF_LIKE(1);
/* Prints the error and gives its exit code. */
int complain(const struct error *err);

#endif
