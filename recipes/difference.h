/* How two recipes differ in effect. */
#ifndef RECIPES_DIFFERENCE_H
#define RECIPES_DIFFERENCE_H

#include "recipes/recipe.h"

/* A line for each difference, in the arena; none if the recipes have the same effect. */
struct names recipe_differences(const struct recipe *before, const struct recipe *after,
                                struct arena *arena);

#endif
