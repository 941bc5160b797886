/* Steps that repeat, are retried or are skipped as one. */
#ifndef RECIPES_STEP_GROUP_H
#define RECIPES_STEP_GROUP_H

#include <stdbool.h>
#include <stddef.h>

enum on_fail { ON_FAIL_CONTINUE, ON_FAIL_STOP };

/* A recipe lists its groups in the order in which they begin, so each precedes those within it. */
struct step_group {
    const char *name;  /* NULL for the group that holds one step with `skip_if_failed` */
    size_t first, end; /* among the recipe's steps; there is at least one */
    unsigned repeat;   /* how many rounds; 0 if it goes by duration */
    double duration_s; /* a further round begins until this much bench time has passed */
    unsigned retries;  /* of each round */
    enum on_fail on_fail;
    bool skip_if_failed;
};

static inline bool step_group_repeats(const struct step_group *group)
{
    return group->repeat != 1;
}

#endif
