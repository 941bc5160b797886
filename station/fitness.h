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

/* One simulated good board. Long waits and all but a few rounds of a group are left out. */
struct rehearsal {
    bool brief;     /* the caller's: give up on a recipe that is long even so */
    bool given_up;  /* then the run is ABORTED, and the time is what had passed */
    double seconds; /* of the bench, with what was left out */
    struct run run;
    struct text assumed; /* tells of guessed meter figures */
};

/* The caller frees it, whatever comes of it. */
bool rehearse(const struct recipe *recipe, const struct station_file *station,
              struct rehearsal *rehearsal, struct error *err);
void rehearsal_free(struct rehearsal *rehearsal);
bool has_other_loads(const struct board *board);
/* In the evidence's arena. Exact results have none. */
struct margin *find_margins(const struct board *board, struct evidence *evidence, size_t *count);
/* Refuses a golden value that no result of the run would be compared with. */
bool check_golden_values(const struct golden_rule *golden, const struct evidence *evidence,
                         struct error *err);

#endif
