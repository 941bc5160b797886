/* A recipe as a flat list of settings. Two recipes that test alike give the same list. */
#ifndef RECIPES_EFFECT_H
#define RECIPES_EFFECT_H

#include "recipes/recipe.h"

/* Owner, key and location together are unique. */
struct effect_setting {
    const char *owner;    /* "rail VLED", "step trim" */
    const char *key;      /* "other_load.max"; "" in the row that gives the owner's type */
    const char *location; /* or "" */
    const char *shown;    /* its value, for people */
    const char *exact;    /* the same with every digit that counts */
};

struct effect {
    struct arena arena;
    struct effect_setting *settings; /* grouped by owner; each group starts with the key "" */
    size_t count;
};

/* Free it with arena_free. Its strings may belong to the recipe. */
struct effect recipe_effect(const struct recipe *recipe);

#endif
