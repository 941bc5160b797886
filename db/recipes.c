#include "db/recipes.h"

#include "db/query.h"

bool db_recipe_source(struct db *db, const char *hash, struct text *source, struct error *err)
{
    struct query *q = QUERY(db, "recipes:by_hash", sql_text(hash));
    size_t found = 0;
    while (query_next(q)) {
        size_t length;
        const char *bytes = query_blob(q, 0, &length);
        if (!found++)
            text_add_bytes(source, bytes, length);
    }
    if (!query_end(q, err))
        return false;
    if (found > 1)
        return fail(err, BLAME_INPUT,
                    "%s: several stored recipes have a hash that starts so; give more of it", hash);
    return found ||
           fail(err, BLAME_INPUT, "%s: no such file, and no stored recipe has that hash", hash);
}

bool db_recipe_namesake(struct db *db, const struct run *scope, struct digest *hash,
                        struct error *err)
{
    *hash = (struct digest){0};
    struct query *q = QUERY(db, "recipes:by_hash", sql_text(scope->recipe_hash));
    bool has_run = query_next(q);
    if (!query_end(q, err))
        return false;
    if (has_run)
        return true;
    q = QUERY(db, "recipes:namesake", sql_text(scope->recipe), sql_text(scope->recipe_revision));
    if (query_next(q))
        query_fill(q, 0, hash->hex, sizeof hash->hex);
    return query_end(q, err);
}
