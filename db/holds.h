/* The boards of the runs that db_select chose, with what keeps them from shipping. */
#ifndef DB_HOLDS_H
#define DB_HOLDS_H

#include "db/select.h"
#include "db/standing.h"

/*
 * The boards are those with a selected production run. A whole lot also has those that are being
 * tested, or whose runs were archived or made elsewhere. `filter` is the one that was selected.
 */
struct board_name {
    const char *serial, *product;
};

int board_name_compare(const void *left, const void *right);

bool db_count_boards(struct db *db, const struct run_filter *filter, size_t *count,
                     struct error *err);
/* In the order of board_name_compare. */
bool db_list_boards(struct db *db, const struct run_filter *filter, struct arena *arena,
                    struct board_name **boards, size_t *count, struct error *err);
/* The boards of a whole lot's runs of any purpose, for a lot that has none in production. */
bool db_list_studied_boards(struct db *db, const struct run_filter *filter, struct arena *arena,
                            struct board_name **boards, size_t *count, struct error *err);

struct held_board {
    struct board_name board;
    struct board_hold hold; /* the weightiest */
    const char *finding;    /* the root cause of its run, as in "U1.LED5 open"; or NULL */
};

/*
 * Asking about one stage leaves out what holds a board at the others, unless the board has a route.
 * `stage` may be NULL.
 */
bool hold_counts(const struct standing *standing, const struct board_hold *hold, const char *stage);
/* Those that have a hold which counts, in the order of board_name_compare. */
bool db_list_held(struct db *db, const struct run_filter *filter, struct arena *arena,
                  struct held_board **held, size_t *count, struct error *err);

/* Of a product without a route: a stage that only some of the boards have been to. */
struct partial_stage {
    const char *product, *stage;
    size_t boards, of_boards;
};

bool db_list_partial_stages(struct db *db, const struct run_filter *filter, struct arena *arena,
                            struct partial_stage **stages, size_t *count, struct error *err);

#endif
