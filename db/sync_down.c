/* Brings the centre's ledger down, so that a station knows how each board stands elsewhere. */
#include "db/sync_target.h"

#include "base/text.h"
#include "db/connection.h"

#include <stdio.h>
#include <stdlib.h>

/* Few enough that a test never waits long for its turn at writing. */
#define BATCH_ENTRIES "500"

/* A row of "sync:entries". From UUID to CLOCK_DOUBT, the columns are the ledger's. */
enum { ID, UUID, VERDICT = 11, FINISHED, TRIMMED, ANSWERS, CLOCK_DOUBT, SUMMARY, COLUMNS };

static bool update_entry(struct db *db, const char *const *row, struct error *err)
{
    if (!EXECUTE(db, "sync:update_entry", err, sql_text(row[UUID]), sql_text(row[VERDICT]),
                 sql_text(row[FINISHED]), sql_text(row[TRIMMED]), sql_text(row[ANSWERS])))
        return false;
    return !row[CLOCK_DOUBT] ||
           EXECUTE(db, "sync:doubt_entry", err, sql_text(row[UUID]), sql_text(row[CLOCK_DOUBT]));
}

static bool store_entry(struct db *db, const char *const *row, size_t *added, struct error *err)
{
    struct sql_value values[CLOCK_DOUBT - ID];
    for (size_t i = 0; i < COUNT(values); i++)
        values[i] = sql_text(row[UUID + i]);
    if (!query_execute(db, "sync:add_entry", values, COUNT(values), err))
        return false;
    bool is_new = sqlite3_changes(db->sqlite) > 0;
    *added += is_new;
    if (!is_new && !update_entry(db, row, err))
        return false;
    return !row[SUMMARY] ||
           EXECUTE(db, "sync:add_summary", err, sql_text(row[UUID]), sql_text(row[SUMMARY]));
}

static bool store_batch(struct db *db, const struct text_rows *rows, struct sync_mark *mark,
                        size_t *added, struct error *err)
{
    size_t new_entries = 0;
    const char *const *last = rows->rows[rows->count - 1];
    mark->last_id = strtoll(last[ID], NULL, 10);
    snprintf(mark->last_uuid, sizeof mark->last_uuid, "%s", last[UUID]);
    bool ok = db_begin_write(db, err);
    for (size_t i = 0; ok && i < rows->count; i++)
        ok = store_entry(db, rows->rows[i], &new_entries, err);
    ok = db_end_write(db, ok && db_set_mark(db, mark, err), err);
    *added += ok ? new_entries : 0;
    return ok;
}

/* Starts over if the centre lacks the marked entry, as after it was restored from a backup. */
static bool check_mark(struct sync_target *centre, struct sync_mark *mark, struct error *err)
{
    struct text_rows rows = {0};
    const char *values[] = {arena_printf(&rows.arena, "%lld", (long long)mark->last_id),
                            mark->last_uuid};
    bool ok = centre->fetch(centre, "sync:has_entry", values, COUNT(values), 0, &rows, err);
    if (!rows.count)
        mark->last_id = 0;
    arena_free(&rows.arena);
    return ok;
}

bool sync_bring_down(struct db *station, struct sync_target *centre, size_t *added,
                     struct error *err)
{
    struct sync_mark mark = {.source = centre->identity, .stream = "ledger"};
    bool ok = db_read_mark(station, &mark, err) && check_mark(centre, &mark, err);
    for (bool more = true; ok && more;) {
        struct text_rows rows = {0};
        const char *values[] = {arena_printf(&rows.arena, "%lld", (long long)mark.last_id),
                                BATCH_ENTRIES};
        ok = centre->fetch(centre, centre->entries_query, values, COUNT(values), COLUMNS, &rows,
                           err);
        more = rows.count > 0;
        ok = ok && (!more || store_batch(station, &rows, &mark, added, err));
        arena_free(&rows.arena);
    }
    return ok;
}
