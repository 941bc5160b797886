#include "db/twins.h"

#include "db/query.h"

bool db_near_twin(struct db *db, const struct run *scope, const char *folded, struct arena *arena,
                  const char **twin, struct error *err)
{
    struct query *query = QUERY(db, "twins:near", sql_text(folded), sql_text(scope->serial),
                                sql_text(scope->product));
    *twin = query_next(query) ? query_copy(query, 0, arena) : NULL;
    return query_end(query, err);
}
