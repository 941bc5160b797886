#include "db/line.h"

#include "base/text.h"
#include "db/query.h"

bool db_board_history(struct db *db, const struct run *scope, struct board_history *history,
                      struct error *err)
{
    struct query *query = QUERY(db, "line:history", sql_text(scope->product),
                                sql_text(scope->stage), sql_text(scope->serial));
    *history = (struct board_history){0};
    if (query_next(query)) {
        history->attempts = (unsigned)query_int(query, 0);
        query_fill(query, 1, history->passed_at.text, sizeof history->passed_at.text);
    }
    return query_end(query, err);
}

bool db_streak(struct db *db, const struct run *scope, struct streak *streak, struct error *err)
{
    struct query *query = QUERY(db, "line:streak", sql_text(scope->product), sql_text(scope->stage),
                                sql_text(scope->station));
    *streak = (struct streak){0};
    if (query_next(query)) {
        streak->boards = (unsigned)query_int(query, 0);
        query_fill(query, 1, streak->finding, sizeof streak->finding);
        query_fill(query, 2, streak->run_id, sizeof streak->run_id);
    }
    return query_end(query, err);
}

bool db_golden_check(struct db *db, const struct run *scope, struct golden_check *check,
                     struct error *err)
{
    struct query *query = QUERY(db, "line:golden", sql_text(scope->product), sql_text(scope->stage),
                                sql_text(scope->station), sql_text(scope->serial));
    *check = (struct golden_check){0};
    if (query_next(query) && !query_is_null(query, 0)) {
        check->judged = true;
        check->drifted = !text_equal(query_text(query, 0), "ok");
        query_fill(query, 1, check->drift, sizeof check->drift);
        check->started = query_real(query, 2);
        check->number = query_int(query, 4);
        check->boards_since = (unsigned)query_int(query, 3);
    }
    return query_end(query, err);
}

bool db_last_made_up(struct db *db, unsigned *number, struct error *err)
{
    struct query *query = query_start(db, "line:last_made_up", NULL, 0);
    *number = query_next(query) ? (unsigned)query_int(query, 0) : 0;
    return query_end(query, err);
}
