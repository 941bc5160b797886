/* A recipe that is another one with changes. */
#ifndef RECIPES_EXTENDS_H
#define RECIPES_EXTENDS_H

#include "recipes/document.h"
#include "recipes/recipe.h"

/*
 * Lays the document over all that it extends, so that its root is the whole recipe.
 *
 * It adds the files that it reads to recipe->files. If there is any base but one that is written
 * in place, `whole` gets the text with every base written in place. That is a recipe of its own,
 * with the same effect, and it is what runs store and what is hashed.
 */
bool extend_recipe(struct document *document, struct recipe *recipe, struct text *whole);

#endif
