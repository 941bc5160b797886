#include "db/recipes.h"
#include "recipes/difference.h"
#include "station/selection.h"

#include <ctype.h>
#include <string.h>
#include <unistd.h>

enum { SHORTEST_HASH = 8, SHOWN_HASH = 12 };

static bool is_hash(const char *word)
{
    size_t length = strlen(word);
    return length >= SHORTEST_HASH && length < sizeof(struct digest) &&
           strspn(word, "0123456789abcdefABCDEF") == length && access(word, F_OK) != 0;
}

static struct recipe *load_stored(const struct args *args, const char *word, struct error *err)
{
    struct digest hash = {0};
    for (size_t i = 0; word[i]; i++)
        hash.hex[i] = (char)tolower((unsigned char)word[i]);
    struct text source = {0};
    struct recipe *recipe = NULL;
    struct db *db = database_from_args(args, err);
    if (db && db_recipe_source(db, hash.hex, &source, err))
        recipe = recipe_parse(word, text_string(&source), source.length, err);
    db_close(db);
    text_free(&source);
    return recipe;
}

static struct recipe *load(const struct args *args, const char *word, struct error *err)
{
    return is_hash(word) ? load_stored(args, word, err) : recipe_load(word, err);
}

static void print_heading(const char *sign, const char *word, const struct recipe *recipe)
{
    print_result("%s %s: %s, revision %s, %.*s", sign, word, recipe->name, recipe->revision,
                 SHOWN_HASH, recipe->hash.hex);
}

static int compare(const struct args *args, const struct recipe *before, const struct recipe *after)
{
    struct arena arena = {0};
    struct names lines = recipe_differences(before, after, &arena);
    if (lines.count) {
        print_heading("---", args->words[0], before);
        print_heading("+++", args->words[1], after);
    } else {
        say("%s and %s have the same effect", args->words[0], args->words[1]);
    }
    for (size_t i = 0; i < lines.count; i++)
        print_result("%s", lines.items[i]);
    arena_free(&arena);
    return lines.count ? EXIT_FAIL : EXIT_PASS;
}

static int diff(const struct args *args)
{
    struct error err;
    struct recipe *before = load(args, args->words[0], &err);
    struct recipe *after = before ? load(args, args->words[1], &err) : NULL;
    int code = after ? compare(args, before, after) : complain(&err);
    recipe_free(before);
    recipe_free(after);
    return code;
}

const struct command diff_command = {
    .name = "diff",
    .usage = "RECIPE RECIPE [OPTION]...",
    .summary = "Shows how two recipes differ in effect; a stored recipe's hash serves as one",
    .example = "ledstation diff 3f9a1c0b77de lamp.json --db results.db",
    .least_words = 2,
    .most_words = 2,
    .options = {database_options},
    .run = diff,
};
