/* Laying a recipe's changes over its base. */
#ifndef RECIPES_MERGE_H
#define RECIPES_MERGE_H

#include "drivers/chip.h"
#include "recipes/document.h"

/*
 * Moves the changes into the base. Objects merge key by key, null removes a key, and anything else
 * replaces it. An object in place of a list of steps changes, removes or adds steps by name.
 * Errors go to the document, and warnings to the plan.
 */
void merge_object(const struct document *document, struct plan *plan, cJSON *base, cJSON *changes);
/* Whether the object has a key twice. If so, the error is noted in the document. */
bool has_key_twice(const struct document *document, const cJSON *object);

#endif
