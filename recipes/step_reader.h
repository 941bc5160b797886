/* What step_list.c, which walks groups and sweeps, shares with step.c, which reads one step. */
#ifndef RECIPES_STEP_READER_H
#define RECIPES_STEP_READER_H

#include "recipes/tables.h"

/* One value of a sweep, which holds for the step or the group that it is written on. */
struct swept {
    const cJSON *owner; /* that step or group */
    const char *key;
    const cJSON *value;
    bool taken;          /* whether any step has used the value */
    struct swept *outer; /* or NULL */
};

struct written_step {
    struct step step; /* its name is NULL unless the recipe gives one, and `at` is as written */
    bool skip_if_failed;
    bool needs_no_limits; /* at the `debug` prompt, a reading is shown and not judged */
    struct written_limits {
        struct arg min, max, nominal;
        const char *tolerance;
    } limits[STEP_MEASURES];
    unsigned on_fail;
};

extern const char *const on_fail_choices[];

/* Reads one step. A swept value fills in a key that the step's kind has and the step leaves out. */
bool read_step(const struct document *document, const cJSON *node, struct swept *swept,
               struct written_step *written);
/* Plans it, and puts the recipe's limits in place of the datasheet's. */
bool plan_step(const struct document *document, const cJSON *node, struct plan *plan,
               struct written_step *written);

#endif
