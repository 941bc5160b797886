/* Whether a station can judge a recipe's limits, from the dry run of one good board on its like. */
#ifndef STATION_FITNESS_H
#define STATION_FITNESS_H

#include "db/record.h"
#include "recipes/station_file.h"

/* The usual test uncertainty ratio. */
enum { SOUND_RATIO = 4 };

/* Of a step's results under one name, the one that is hardest to judge. */
struct margin {
    const struct result *result;
    double tolerance; /* before any guard band */
    double ratio;     /* of that to the uncertainty */
    bool judgeable;
};

/* The caller frees the run, whatever comes of it. `assumed` tells of guessed meter figures. */
bool dry_run_good_board(const struct recipe *recipe, const struct station_file *station,
                        struct run *run, struct text *assumed, struct error *err);
/* In the evidence's arena. Exact results have none. */
struct margin *find_margins(struct evidence *evidence, size_t *count);
/* Refuses a golden value that no result of the run would be compared with. */
bool check_golden_values(const struct golden_rule *golden, const struct evidence *evidence,
                         struct error *err);

#endif
