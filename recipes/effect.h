/* What a recipe does, as a flat list that owes nothing to how the recipe is written. */
#ifndef RECIPES_EFFECT_H
#define RECIPES_EFFECT_H

#include "recipes/recipe.h"

/* Owner, key and location together are unique. */
struct effect_setting {
    const char *owner;    /* "rail VLED", "step trim" */
    const char *key;      /* "other_load.max"; "" for what the owner is */
    const char *location; /* or "" */
    const char *shown;    /* its value, for people */
    const char *exact;    /* the same with every digit that counts */
};

struct effect {
    struct arena arena;
    struct effect_setting *settings; /* each owner's are together, after the one whose key is "" */
    size_t count;
};

/* Free it with arena_free. Its strings may belong to the recipe. */
struct effect recipe_effect(const struct recipe *recipe);

#endif
