/* Which run's trims may be used: never those of a board that has failed since. */
#include "reports/trims.h"

#include "db/query.h"

/* From a row of "trims:latest". */
static bool check_passed(struct query *q, struct error *err)
{
    enum verdict verdict = verdict_named(query_text(q, 3));
    if (query_int(q, 4))
        return fail(err, BLAME_STATION, "it is being tested; ask again when the run has ended");
    return verdict == VERDICT_PASS ||
           fail(err,
                verdict == VERDICT_FAIL      ? BLAME_BOARD
                : verdict == VERDICT_ABORTED ? BLAME_PERSON
                                             : BLAME_STATION,
                "its latest %s run (stage %s, %s) was %s; it must pass first", query_text(q, 6),
                query_text(q, 2), query_text(q, 5), verdict_name(verdict));
}

static bool choose_run(struct query *q, struct arena *arena, int64_t *number, struct error *err)
{
    const char *product = NULL, *stage = NULL, *other_stage = NULL;
    bool passed = true;
    while (query_next(q)) {
        if (product && !same(product, query_text(q, 1)))
            return fail(err, BLAME_INPUT, "both %s and %s have this serial; choose with --product",
                        product, query_text(q, 1));
        product = query_copy(q, 1, arena);
        passed = passed && check_passed(q, err);
        if (query_int(q, 7)) {
            other_stage = stage;
            stage = query_copy(q, 2, arena);
            *number = query_int(q, 0);
        }
    }
    if (!product)
        return fail(err, BLAME_INPUT, "no run matches; check the serial and the database");
    if (passed && other_stage)
        return fail(err, BLAME_INPUT, "stages %s and %s both trimmed it; choose with --stage",
                    stage, other_stage);
    return passed && (stage || fail(err, BLAME_INPUT, "it passed, but its recipe trims nothing"));
}

bool trims_find(struct db *db, const struct run_filter *board, struct trim_source *source,
                struct error *err)
{
    struct arena arena = {0};
    struct query *q = QUERY(db, "trims:latest", sql_text(board->serial), sql_text(board->product),
                            sql_text(board->stage));
    if (!choose_run(q, &arena, &source->number, &source->refusal)) {
        source->number = 0;
        fail_at(&source->refusal, "no trims for %s", board->serial);
    }
    arena_free(&arena);
    return query_end(q, err);
}

bool trims_each_board(struct db *db, const struct run_filter *lot, board_visitor *visit,
                      void *context, struct error *err)
{
    struct query *q =
        QUERY(db, "trims:lot", sql_text(lot->lot), sql_text(lot->product), sql_text(lot->stage));
    bool ok = true;
    while (ok && query_next(q)) {
        struct run_filter board = {
            .serial = query_text(q, 0), .product = query_text(q, 1), .stage = lot->stage};
        ok = visit(context, &board, (size_t)query_int(q, 2), err);
    }
    return query_end(q, err) && ok;
}
