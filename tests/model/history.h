/* One random history of a few boards: done to the factory, told to the model, and compared. */
#ifndef TESTS_MODEL_HISTORY_H
#define TESTS_MODEL_HISTORY_H

#include "tests/model/factory.h"

enum { BOARDS = 2, LOTS = 2 };

/* How often things came up, to show that the histories reach them. */
struct tally {
    unsigned tests, refusals, kills, syncs, repairs, archives;
    unsigned comparisons, shipped, held, in_doubt;
};

struct history {
    struct factory *factory;
    struct tally *tally;
    unsigned number, random;
    struct model_board boards[BOARDS];
    char lots[LOTS][24];
    struct text story; /* what has been done */
    bool differs;
};

/* False, after printing the story, if the product and the model differ. */
bool history_play(struct factory *factory, unsigned number, struct tally *tally);

/* Adds to the story, and marks the history unless `holds`. */
void history_expect(struct history *history, bool holds, const char *format, ...) PRINTF_LIKE(3);
/* The standing and the trims of one board in one database. */
void compare_board(struct history *history, const struct model_board *board, unsigned database);
/* The same through the reports that people read. */
void compare_reports(struct history *history, unsigned database);

#endif
