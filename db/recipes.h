/* The recipes that runs have used. */
#ifndef DB_RECIPES_H
#define DB_RECIPES_H

#include "base/digest.h"
#include "base/text.h"
#include "db/db.h"

/* Adds the text of the one recipe whose hash starts so, in small letters. */
bool db_recipe_source(struct db *db, const char *hash, struct text *source, struct error *err);
/*
 * If no run has used the scope's recipe yet, gives the hash of the latest that had its name and
 * revision. Otherwise, or if there is none, the hash is left empty.
 */
bool db_recipe_namesake(struct db *db, const struct run *scope, struct digest *hash,
                        struct error *err);

#endif
