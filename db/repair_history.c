#include "db/repair_history.h"

#include "db/query.h"

bool db_board_repairs(struct db *db, const char *serial, const char *product, struct arena *arena,
                      struct past_repair **repairs, size_t *count, struct error *err)
{
    struct query *q = QUERY(db, "repair_history:board", sql_text(serial), sql_text(product));
    *count = 0;
    while (query_next(q))
        *ARENA_PUSH(arena, *repairs, *count) =
            (struct past_repair){.id = query_copy(q, 0, arena),
                                 .kind = query_copy(q, 1, arena),
                                 .location = query_copy(q, 2, arena),
                                 .action = query_copy(q, 3, arena),
                                 .station = query_copy(q, 4, arena),
                                 .operator_name = query_copy(q, 5, arena),
                                 .occurred_at = query_copy(q, 6, arena),
                                 .run_id = query_copy(q, 7, arena),
                                 .retest_verdict = query_copy(q, 8, arena),
                                 .tick = query_int(q, 9)};
    return query_end(q, err);
}

bool db_remedies(struct db *db, struct arena *arena, struct remedy **remedies, size_t *count,
                 struct error *err)
{
    struct query *q = query_start(db, "repair_history:remedies", NULL, 0);
    *count = 0;
    while (query_next(q))
        *ARENA_PUSH(arena, *remedies, *count) =
            (struct remedy){.finding = query_copy(q, 0, arena),
                            .kind = query_copy(q, 1, arena),
                            .action = query_copy(q, 2, arena),
                            .repairs = (size_t)query_int(q, 3),
                            .at_finding = (size_t)query_int(q, 4),
                            .passed = (size_t)query_int(q, 5),
                            .failed = (size_t)query_int(q, 6)};
    return query_end(q, err);
}
