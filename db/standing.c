#include "db/standing.h"

#include "base/text.h"
#include "db/connection.h"

#include <string.h>

static const char *const names[] = {
    [STANDING_SCRAPPED] = "scrapped",       [STANDING_FAILED] = "failed",
    [STANDING_IN_DOUBT] = "order in doubt", [STANDING_INCOMPLETE] = "incomplete",
    [STANDING_UNTESTED] = "untested",       [STANDING_PASSED] = "passed",
};

const char *standing_name(enum standing_kind kind)
{
    return names[kind];
}

enum standing_kind standing_named(const char *name)
{
    for (size_t kind = 0; kind < COUNT(names); kind++)
        if (text_equal(names[kind], name))
            return (enum standing_kind)kind;
    return STANDING_INCOMPLETE; /* a later release's reason still holds the board */
}

const char *hold_message(const struct board_hold *hold, struct arena *arena)
{
    if (!hold->run_id)
        return arena_printf(arena, "it has not been tested at stage %s", hold->stage);
    if (hold->under_way)
        return arena_printf(arena, "it is being tested at stage %s", hold->stage);
    const char *place = arena_printf(arena, "%s, %.10s %.5s UTC", hold->station, hold->occurred_at,
                                     hold->occurred_at + strlen("2026-01-31T"));
    if (hold->reason == STANDING_SCRAPPED)
        return arena_printf(arena, "it was scrapped (%s)", place);
    const char *what = hold->verdict
                           ? arena_printf(arena, "its %s run at stage %s (%s) was %s",
                                          hold->purpose, hold->stage, place, hold->verdict)
                           : arena_printf(arena, "it was repaired (%s)", place);
    if (hold->reason == STANDING_IN_DOUBT)
        return arena_printf(arena,
                            "%s, and as a station's clock was wrong, the order is in doubt: its "
                            "PASS may have come before that",
                            what);
    return arena_printf(arena, "%s, and it has not passed %ssince", what,
                        hold->verdict ? "" : "its last stage ");
}

static bool find_product(struct db *db, struct arena *arena, struct standing *standing,
                         struct error *err)
{
    struct query *q = QUERY(db, "standing:products", sql_text(standing->serial));
    standing->product = query_next(q) ? query_copy(q, 0, arena) : NULL;
    standing->other_product = query_next(q) ? query_copy(q, 0, arena) : NULL;
    return query_end(q, err);
}

static bool load_runs(struct db *db, struct arena *arena, struct standing *standing,
                      struct error *err)
{
    struct query *q =
        QUERY(db, "standing:entries", sql_text(standing->serial), sql_text(standing->product));
    while (query_next(q)) {
        bool finished = query_int(q, 8);
        int64_t number = query_int(q, 9);
        *ARENA_PUSH(arena, standing->runs, standing->run_count) =
            (struct board_run){.run_id = query_copy(q, 0, arena),
                               .stage = query_copy(q, 1, arena),
                               .purpose = query_copy(q, 2, arena),
                               .verdict = verdict_named(query_text(q, 3)),
                               .station = query_copy(q, 4, arena),
                               .started_at = query_copy(q, 5, arena),
                               .route = query_copy(q, 6, arena),
                               .trimmed = query_int(q, 7),
                               .under_way = !finished && number && db_run_is_live(db, number),
                               .archived = query_int(q, 10),
                               .number = number};
    }
    return query_end(q, err);
}

static bool is_under_way(const struct standing *standing, const char *run_id)
{
    for (size_t i = 0; i < standing->run_count; i++)
        if (standing->runs[i].under_way && text_equal(standing->runs[i].run_id, run_id))
            return true;
    return false;
}

static bool load_holds(struct db *db, struct arena *arena, struct standing *standing,
                       struct error *err)
{
    struct query *q =
        QUERY(db, "standing:holds", sql_text(standing->serial), sql_text(standing->product));
    while (query_next(q)) {
        struct board_hold *hold = ARENA_PUSH(arena, standing->holds, standing->hold_count);
        *hold = (struct board_hold){.reason = standing_named(query_text(q, 0)),
                                    .stage = query_copy(q, 1, arena),
                                    .purpose = query_copy(q, 2, arena),
                                    .verdict = query_copy(q, 3, arena),
                                    .run_id = query_copy(q, 4, arena),
                                    .station = query_copy(q, 5, arena),
                                    .occurred_at = query_copy(q, 6, arena)};
        hold->under_way = is_under_way(standing, hold->run_id);
        hold->message = hold_message(hold, arena);
    }
    return query_end(q, err);
}

static bool load(struct db *db, struct arena *arena, struct standing *standing, struct error *err)
{
    return (standing->product || find_product(db, arena, standing, err)) &&
           load_runs(db, arena, standing, err) && load_holds(db, arena, standing, err);
}

bool db_standing(struct db *db, const char *serial, const char *product, struct arena *arena,
                 struct standing *standing, struct error *err)
{
    *standing = (struct standing){.serial = serial, .product = product, .kind = STANDING_UNTESTED};
    /* Runs and holds come from one snapshot. A reader of a server has one all along. */
    bool own_snapshot = db->sqlite && sqlite3_get_autocommit(db->sqlite);
    if (own_snapshot && !query_execute(db, "db:begin_read", NULL, 0, err))
        return false;
    bool ok = load(db, arena, standing, err);
    if (own_snapshot)
        query_execute(db, "db:rollback", NULL, 0, &(struct error){0});
    if (!ok)
        return false;
    if (!standing->run_count && !standing->hold_count)
        standing->product = NULL;
    for (size_t i = 0; i < standing->run_count; i++)
        if (text_equal(standing->runs[i].purpose, "production"))
            standing->kind = STANDING_PASSED;
    if (standing->hold_count)
        standing->kind = standing->holds[0].reason;
    return true;
}

const struct board_run *standing_at_stage(const struct standing *standing, const char *stage)
{
    for (size_t i = 0; i < standing->run_count; i++)
        if (text_equal(standing->runs[i].purpose, "production") &&
            text_equal(standing->runs[i].stage, stage))
            return &standing->runs[i];
    return NULL;
}
