/* JSON Schemas (draft 7) for editors, made from the tables that read the files. */
#ifndef RECIPES_SCHEMA_H
#define RECIPES_SCHEMA_H

#include "base/text.h"

void recipe_schema(struct text *schema);
void station_schema(struct text *schema);

#endif
