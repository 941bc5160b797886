#include "recipes/schema.h"
#include "base/verdict.h"
#include "station/cli.h"

#include <stdio.h>

static int print_schema(const struct args *args)
{
    struct text schema = {0};
    if (text_equal(args->words[0], "recipe")) {
        recipe_schema(&schema);
    } else if (text_equal(args->words[0], "station")) {
        station_schema(&schema);
    } else {
        say("there is no schema \"%s\"; ask for recipe or station", args->words[0]);
        return EXIT_USAGE;
    }
    fputs(schema.data, stdout);
    text_free(&schema);
    return EXIT_PASS;
}

const struct command schema_command = {
    .name = "schema",
    .usage = "recipe|station",
    .summary = "Prints the JSON Schema of recipes or station files, for editors",
    .example = "ledstation schema recipe > recipe.schema.json",
    .least_words = 1,
    .most_words = 1,
    .run = print_schema,
};
