/* Whether a bench can judge a recipe's limits: each measure's test uncertainty ratio. */
#ifndef STATION_MARGINS_H
#define STATION_MARGINS_H

#include "base/evidence.h"
#include "fixtures/board.h"

/* The usual test uncertainty ratio. */
enum { SOUND_RATIO = 4 };

/* Of a step's results under one name, the one that is hardest to judge. */
struct margin {
    const struct result *result;
    double tolerance; /* before any guard band */
    double ratio;     /* of the tolerance to the uncertainty */
    bool judgeable;
};

bool has_other_loads(const struct board *board);
/* From a good board's results, in the evidence's arena. Exact results have no margin. */
struct margin *find_margins(const struct board *board, struct evidence *evidence, size_t *count);

#endif
