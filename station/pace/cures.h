/* Changes that might make a recipe quicker. Whether one is valid, and helps, is for the caller. */
#ifndef STATION_PACE_CURES_H
#define STATION_PACE_CURES_H

#include "base/evidence.h"
#include "recipes/recipe.h"

struct cure {
    const char *cause, *advice;
    const char *change; /* the JSON members of a recipe that extends this one; or NULL */
};

struct cures {
    struct arena *arena;
    struct cure *items;
    size_t count;
};

void cures_add(struct cures *cures, const char *cause, const char *advice, const char *change);
/* Of the board and its fixture, the least trouble first. */
void cures_add_for_board(struct cures *cures, const struct recipe *recipe);
/* Leaving out a step. */
void cures_add_for_step(struct cures *cures, const struct step *step);

#endif
