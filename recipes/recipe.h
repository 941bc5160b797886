/* A recipe, read and checked. */
#ifndef RECIPES_RECIPE_H
#define RECIPES_RECIPE_H

#include "base/digest.h"
#include "base/text.h"
#include "drivers/chip.h"
#include "recipes/line_rules.h"
#include "recipes/problems.h"

struct recipe {
    struct plan plan; /* whose arena holds all of this */
    const char *name, *product, *stage, *revision;
    const char *source; /* the file's exact bytes */
    size_t source_length;
    struct digest hash;
    struct names files; /* the paths of all that it was read from; a shipped recipe has none */
    struct step *steps;
    size_t step_count;
    struct names accepted_escapes; /* kinds of simulated fault */
    struct line_rules line;
};

/* From a path or a shipped name. */
struct recipe *recipe_load(const char *name, struct error *err);
/* `name` is for messages. */
struct recipe *recipe_parse(const char *name, const char *bytes, size_t length, struct error *err);
/* The same, with every error in `problems`, which starts empty. */
struct recipe *recipe_check(const char *name, const char *bytes, size_t length,
                            struct problems *problems, struct error *err);
void recipe_free(struct recipe *recipe);

/* Adds the bytes of the named file or, if there is none, of the shipped recipe. */
bool recipe_bytes(const char *name, struct text *bytes, struct error *err);
/* NULL for the one after the last. */
const char *shipped_recipe_name(size_t index, struct arena *arena);

#endif
