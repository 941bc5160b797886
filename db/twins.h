/* Serials that a person would take for the same. */
#ifndef DB_TWINS_H
#define DB_TWINS_H

#include "db/db.h"

/*
 * Finds another stored serial of the scope's product that differs from the scope's only in the case
 * or the width of its characters, or gives NULL. `folded` is the scope's serial in ASCII capitals.
 */
bool db_near_twin(struct db *db, const struct run *scope, const char *folded, struct arena *arena,
                  const char **twin, struct error *err);

#endif
