/* Changed copies of a recipe. A change is the JSON members of a recipe that `extends` it. */
#ifndef STATION_COVERAGE_VARIANTS_H
#define STATION_COVERAGE_VARIANTS_H

#include "recipes/recipe.h"

/* With no change, a plain copy. NULL if the result is not a valid recipe. */
struct recipe *variant_of(const struct recipe *recipe, const char *change, struct error *err);
/*
 * The change that applies the steps to one chip or column only. A step that would be refused there,
 * as `regulator` is at a chip with no test point, stays as it is.
 */
const char *variant_narrowing(const struct recipe *recipe, const char *place, struct arena *arena);

#endif
