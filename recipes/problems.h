/* Every error in a file, so that a person can mend them in one go. */
#ifndef RECIPES_PROBLEMS_H
#define RECIPES_PROBLEMS_H

#include "base/memory.h"

enum { MOST_PROBLEMS = 50 };

struct problem {
    const char *message;
    int order; /* grows along the file */
};

/* All zeros is an empty list. */
struct problems {
    struct arena arena;
    struct problem *items; /* in the file's order */
    size_t count;
    bool overflowed; /* there were more than MOST_PROBLEMS */
};

/* A message that is there already is not added again. */
void problems_add(struct problems *problems, const char *message, int order);
/* Fails with the first of them, and how many more there are. */
bool problems_fail(const struct problems *problems, struct error *err);
void problems_free(struct problems *problems);

#endif
