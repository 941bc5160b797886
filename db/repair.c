#include "db/repair.h"

#include "base/text.h"
#include "db/clock.h"
#include "db/connection.h"

static const char *const kind_names[] = {
    [REPAIR_MADE] = "repair", [REPAIR_NO_FAULT] = "no-fault", [REPAIR_SCRAP] = "scrap"};

const char *repair_kind_name(enum repair_kind kind)
{
    return kind_names[kind];
}

static bool insert(struct db *db, const struct repair *repair, const char *clock_doubt,
                   struct error *err)
{
    return EXECUTE(db, "repair:insert", err, sql_text(repair->id), sql_int(repair->tick),
                   sql_text(repair->serial), sql_text(repair->product),
                   sql_text(repair_kind_name(repair->kind)), sql_text(repair->location),
                   sql_text(repair->action), sql_text(repair->run_id), sql_text(repair->station),
                   sql_text(repair->operator_name), sql_text(repair->occurred_at.text),
                   sql_text(clock_doubt));
}

static bool insert_now(struct db *db, struct repair *repair, struct error *err)
{
    struct moment moment;
    if (!db_next_moment(db, repair->station, repair->serial, &moment, err))
        return false;
    uuid_make(repair->id);
    repair->tick = moment.tick;
    repair->occurred_at = moment.at;
    repair->clock_doubt = moment.doubt;
    return insert(db, repair, moment.doubt, err) && db_note_time(db, repair->station, err);
}

bool db_add_repair(struct db *db, struct repair *repair, struct error *err)
{
    bool ok = db_begin_write(db, err) && insert_now(db, repair, err);
    return db_end_write(db, ok, err);
}

bool db_import_repair(struct db *db, const struct repair *repair, struct error *err)
{
    const char *doubt = repair->clock_doubt;
    return db_doubt_arrival(db, repair->serial, repair->tick, &doubt, err) &&
           insert(db, repair, doubt, err);
}

struct repair query_repair(struct query *q, struct arena *arena)
{
    struct repair repair = {.tick = query_int(q, 2),
                            .serial = query_copy(q, 3, arena),
                            .product = query_copy(q, 4, arena),
                            .location = query_copy(q, 6, arena),
                            .action = query_copy(q, 7, arena),
                            .run_id = query_copy(q, 8, arena),
                            .station = query_copy(q, 9, arena),
                            .operator_name = query_copy(q, 10, arena),
                            .clock_doubt = query_copy(q, 12, arena)};
    query_fill(q, 1, repair.id, sizeof repair.id);
    query_fill(q, 11, repair.occurred_at.text, sizeof repair.occurred_at.text);
    for (size_t kind = 0; kind < COUNT(kind_names); kind++)
        if (text_equal(query_text(q, 5), kind_names[kind]))
            repair.kind = (enum repair_kind)kind;
    return repair;
}
