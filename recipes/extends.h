/* A recipe that is another one with changes. */
#ifndef RECIPES_EXTENDS_H
#define RECIPES_EXTENDS_H

#include "recipes/document.h"
#include "recipes/recipe.h"

/*
 * Merges the document with its bases, so that its root is the whole recipe.
 *
 * The files that it reads are added to recipe->files. If a base is given by name, `whole` gets the
 * recipe's text with each base's text in place of the name. That text is a complete recipe with the
 * same effect. Runs store it, and the recipe's hash is taken from it.
 */
bool extend_recipe(struct document *document, struct recipe *recipe, struct text *whole);

#endif
