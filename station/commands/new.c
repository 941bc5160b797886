#include "base/verdict.h"
#include "recipes/template.h"
#include "station/cli.h"
#include "station/output.h"

#include <stdio.h>

static bool write_recipe(const char *chip, const char *path, struct error *err)
{
    struct text recipe = {0};
    bool ok = recipe_template(chip, path ? path : "", &recipe, err);
    if (ok && path)
        ok = output_create(path, recipe.data, err);
    else if (ok)
        fputs(recipe.data, stdout);
    text_free(&recipe);
    return ok;
}

static int new_recipe(const struct args *args)
{
    const char *path = args->word_count && !text_equal(args->words[0], "-") ? args->words[0] : NULL;
    struct error err;
    if (!arg(args, "--chip")) {
        say("say which chip the board has, as in: ledstation new --chip BD12801MUF-M lamp.json");
        return EXIT_USAGE;
    }
    if (!write_recipe(arg(args, "--chip"), path, &err))
        return complain(&err);
    if (path)
        say("wrote %s; change it to suit your schematic, then run `ledstation check` on it", path);
    return EXIT_PASS;
}

static const struct option options[] = {
    {"--chip", "NAME", "the LED driver: BD12801MUF-M, BU16501KS2 or AN32180A", false},
    {0},
};

const struct command new_command = {
    .name = "new",
    .usage = "[FILE] --chip NAME",
    .summary = "Writes a first recipe for a chip, with comments that say what to change",
    .example = "ledstation new --chip BD12801MUF-M lamp.json",
    .most_words = 1,
    .options = {options},
    .run = new_recipe,
};
