/* A first recipe for each chip, with comments that say what to change. */
#ifndef RECIPES_TEMPLATE_H
#define RECIPES_TEMPLATE_H

#include "base/text.h"

/* Adds the recipe, named after its file. The start of a chip's name will do, in any case. */
bool recipe_template(const char *chip, const char *path, struct text *recipe, struct error *err);

#endif
