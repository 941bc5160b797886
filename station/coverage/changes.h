/* Changes to a recipe that might catch more. Whether one is valid, and helps, is for the caller. */
#ifndef STATION_COVERAGE_CHANGES_H
#define STATION_COVERAGE_CHANGES_H

#include "station/coverage/coverage.h"

struct changes {
    struct arena *arena;
    struct remedy *items; /* the least trouble first */
    size_t count;
};

/* For the faults of one part, or of the rails if that is NULL. `good` is of a good board. */
struct changes changes_for(const struct recipe *recipe, const struct part *part,
                           const struct evidence *good, struct arena *arena);

#endif
