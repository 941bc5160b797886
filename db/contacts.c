#include "db/contacts.h"

#include "db/query.h"

bool db_contacts(struct db *db, struct timestamp since, struct timestamp until, struct arena *arena,
                 struct contact **contacts, size_t *count, struct error *err)
{
    struct query *q = QUERY(db, "contacts:all", sql_time(since.text), sql_time(until.text));
    *count = 0;
    while (query_next(q))
        *ARENA_PUSH(arena, *contacts, *count) =
            (struct contact){query_copy(q, 0, arena), query_copy(q, 1, arena)};
    return query_end(q, err);
}
