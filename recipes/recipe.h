/* A recipe, read and checked. */
#ifndef RECIPES_RECIPE_H
#define RECIPES_RECIPE_H

#include "base/digest.h"
#include "base/text.h"
#include "drivers/chip.h"
#include "recipes/line_rules.h"
#include "recipes/problems.h"
#include "recipes/step_group.h"

struct recipe {
    struct plan plan; /* its arena holds everything that the recipe points to */
    const char *name, *product, *stage, *revision;
    const char *source; /* the file's exact bytes; if it extends others, with those written in */
    size_t source_length;
    struct digest hash;
    struct names files; /* the paths of all that it was read from; a shipped recipe has none */
    struct step *steps; /* with sweeps written out */
    size_t step_count;
    struct step_group *groups;
    size_t group_count;
    struct names accepted_escapes; /* simulated faults, as KIND[@PLACE][=VALUE] */
    unsigned fault_set;            /* the latest set of simulated faults whose escapes count */
    struct line_rules line;
};

/* From a path or a shipped name. */
struct recipe *recipe_load(const char *name, struct error *err);
/* A shipped recipe, whatever files there are of that name. It must exist. */
struct recipe *recipe_shipped(const char *name);
/* `name` is for messages. If it is a file, what the recipe extends is looked for beside it. */
struct recipe *recipe_parse(const char *name, const char *bytes, size_t length, struct error *err);
/* The same, with every error in `problems`, which starts empty. */
struct recipe *recipe_check(const char *name, const char *bytes, size_t length,
                            struct problems *problems, struct error *err);
void recipe_free(struct recipe *recipe);

/* Whether any step has a result to judge. */
bool recipe_judges(const struct recipe *recipe);
/*
 * `chosen` has a flag for each step. This sets it for the step or group of this name, or if there
 * is none, for each step of this kind.
 */
bool recipe_find_steps(const struct recipe *recipe, const char *name, bool *chosen,
                       struct error *err);
/* Drops the steps whose flag is not set. */
void recipe_keep_steps(struct recipe *recipe, const bool *chosen);
/* Keeps only the steps that a list such as "current,flags" names. */
bool recipe_keep_only(struct recipe *recipe, const char *names, struct error *err);

/* Adds the bytes of the named file or, if there is none, of the shipped recipe. */
bool recipe_bytes(const char *name, struct text *bytes, struct error *err);
/* Count up from 0 until it returns NULL. */
const char *shipped_recipe_name(size_t index, struct arena *arena);

#endif
