#include "db/holds.h"

#include "db/connection.h"

#include <string.h>

int board_name_compare(const void *left, const void *right)
{
    const struct board_name *a = left, *b = right;
    int order = strcmp(a->serial, b->serial);
    return order ? order : strcmp(a->product, b->product);
}

/* A statement that reads {holds:boards}. */
static struct query *query_boards(struct db *db, const char *name, const struct run_filter *filter)
{
    const char *lot = run_filter_is_whole_lot(filter) ? filter->lot : NULL;
    return QUERY(db, name, sql_text(filter->stage), sql_text(filter->product), sql_text(lot));
}

bool db_count_boards(struct db *db, const struct run_filter *filter, size_t *count,
                     struct error *err)
{
    struct query *q = query_boards(db, "holds:count", filter);
    *count = query_next(q) ? (size_t)query_int(q, 0) : 0;
    return query_end(q, err);
}

static bool read_boards(struct query *q, struct arena *arena, struct board_name **boards,
                        size_t *count, struct error *err)
{
    const char *product = NULL;
    *count = 0;
    while (query_next(q)) {
        if (!text_equal(product, query_text(q, 1)))
            product = query_copy(q, 1, arena);
        *ARENA_PUSH(arena, *boards, *count) = (struct board_name){query_copy(q, 0, arena), product};
    }
    return query_end(q, err);
}

bool db_list_boards(struct db *db, const struct run_filter *filter, struct arena *arena,
                    struct board_name **boards, size_t *count, struct error *err)
{
    return read_boards(query_boards(db, "holds:list", filter), arena, boards, count, err);
}

bool db_list_studied_boards(struct db *db, const struct run_filter *filter, struct arena *arena,
                            struct board_name **boards, size_t *count, struct error *err)
{
    return read_boards(query_boards(db, "holds:studied", filter), arena, boards, count, err);
}

bool db_list_held(struct db *db, const struct run_filter *filter, struct arena *arena,
                  struct held_board **held, size_t *count, struct error *err)
{
    struct query *q = query_boards(db, "holds:held", filter);
    *count = 0;
    while (query_next(q)) {
        int64_t unfinished = query_int(q, 9);
        struct held_board *board = ARENA_PUSH(arena, *held, *count);
        *board =
            (struct held_board){.board = {query_copy(q, 0, arena), query_copy(q, 1, arena)},
                                .hold = {.reason = standing_named(query_text(q, 2)),
                                         .stage = query_copy(q, 3, arena),
                                         .purpose = query_copy(q, 4, arena),
                                         .verdict = query_copy(q, 5, arena),
                                         .run_id = query_copy(q, 6, arena),
                                         .station = query_copy(q, 7, arena),
                                         .occurred_at = query_copy(q, 8, arena),
                                         .under_way = unfinished && db_run_is_live(db, unfinished)},
                                .finding = query_copy(q, 10, arena)};
        board->hold.message = hold_message(&board->hold, arena);
    }
    return query_end(q, err);
}

bool hold_counts(const struct standing *standing, const struct board_hold *hold, const char *stage)
{
    bool has_route = !hold->run_id;
    for (size_t i = 0; i < standing->run_count; i++)
        has_route |= standing->runs[i].route != NULL;
    return !stage || !hold->stage || text_equal(hold->stage, stage) || has_route;
}

bool db_list_partial_stages(struct db *db, const struct run_filter *filter, struct arena *arena,
                            struct partial_stage **stages, size_t *count, struct error *err)
{
    struct query *q = query_boards(db, "holds:partial_stages", filter);
    *count = 0;
    while (query_next(q))
        *ARENA_PUSH(arena, *stages, *count) =
            (struct partial_stage){query_copy(q, 0, arena), query_copy(q, 1, arena),
                                   (size_t)query_int(q, 2), (size_t)query_int(q, 3)};
    return query_end(q, err);
}
