/* Where a command's result goes: standard output, or a file that appears whole or not at all. */
#ifndef STATION_OUTPUT_H
#define STATION_OUTPUT_H

#include "base/error.h"

#include <stdio.h>

struct output {
    FILE *file;
    const char *path;
    char *partial; /* the name that it has until it is complete, or NULL */
};

/* Writes a new file, and refuses a name that is taken. */
bool output_create(const char *path, const char *text, struct error *err);

/* Refuses a database, its log, a recipe and a station file. */
bool output_may_replace(const char *path, struct error *err);
/* Checks that first. A NULL path or "-" is standard output. */
bool output_open(struct output *output, const char *path, struct error *err);
/* Keeps the file if `ok`; otherwise any old file stays as it was. True if all was written. */
bool output_close(struct output *output, bool ok, struct error *err);

#endif
