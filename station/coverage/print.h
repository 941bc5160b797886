/* A coverage for people and for scripts. */
#ifndef STATION_COVERAGE_PRINT_H
#define STATION_COVERAGE_PRINT_H

#include "station/coverage/coverage.h"

struct tally {
    const struct trial *trials;
    size_t faults, caught, located, unaccepted;
};

struct tally coverage_tally_all(const struct coverage *coverage);
/* Of the kind whose first trial has this index. */
struct tally coverage_tally_kind(const struct coverage *coverage, size_t first);

void coverage_add_text(struct text *out, const struct coverage *coverage);
void coverage_add_json(struct text *out, const struct coverage *coverage);

#endif
