#include "db/select.h"

#include "db/connection.h"

#include <string.h>

static void describe_time(struct text *out, const char *word, const struct timestamp *stamp)
{
    const char *text = stamp->text;
    if (!text[0])
        return;
    int clock_length = strncmp(text + 16, ":00", 3) == 0 ? 5 : 8;
    text_printf(out, ", %s %.10s %.*s UTC", word, text, clock_length, text + 11);
}

void run_filter_describe(struct text *out, const struct run_filter *filter)
{
    const char *parts[][2] = {{"serial", filter->serial}, {"product", filter->product},
                              {"stage", filter->stage},   {"recipe", filter->recipe},
                              {"lot", filter->lot},       {"station", filter->station}};
    struct text list = {0};
    for (size_t i = 0; i < COUNT(parts); i++)
        if (parts[i][1])
            text_printf(&list, ", %s %s", parts[i][0], parts[i][1]);
    describe_time(&list, "from", &filter->since);
    describe_time(&list, "before", &filter->until);
    text_add(out, list.length ? list.data + 2 : "all runs");
    text_free(&list);
}

bool db_select(struct db *db, const struct run_filter *filter, size_t *count, struct error *err)
{
    db_deselect(db);
    bool ok = query_script(db, "select:prepare", err) &&
              query_execute(db, "db:begin_read", NULL, 0, err) &&
              EXECUTE(db, filter->serial ? "select:serial" : "select:all", err,
                      sql_text(filter->serial), sql_text(filter->recipe), sql_text(filter->lot),
                      sql_text(filter->station), sql_text(filter->product), sql_text(filter->stage),
                      sql_text(filter->since.text), sql_text(filter->until.text));
    *count = ok ? (size_t)sqlite3_changes64(db->sqlite) : 0;
    return ok;
}

void db_deselect(struct db *db)
{
    struct error nothing_to_lose;
    db_end_write(db, false, &nothing_to_lose);
}

bool db_each_selected(struct db *db, run_visitor *visit, void *context, struct error *err)
{
    struct query *q = query_start(db, "select:in_order", NULL, 0);
    bool ok = true;
    while (ok && query_next(q)) {
        struct run run;
        ok = db_load_run(db, query_int(q, 0), &run, err) && visit(context, &run, err);
        run_free(&run);
    }
    return query_end(q, err) && ok;
}
