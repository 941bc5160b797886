#include "db/select.h"

#include "db/engine.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The members of a filter that are plain texts. */
static const struct text_filter {
    size_t offset;
    const char *word, *fragment;
    bool within_lot; /* a lot that is narrowed by this still counts as whole */
} text_filters[] = {
    {offsetof(struct run_filter, serial), "serial", "select:serial", false},
    {offsetof(struct run_filter, product), "product", "select:product", true},
    {offsetof(struct run_filter, stage), "stage", "select:stage", true},
    {offsetof(struct run_filter, recipe), "recipe", "select:recipe", false},
    {offsetof(struct run_filter, revision), "revision", "select:revision", false},
    {offsetof(struct run_filter, lot), "lot", "select:lot", true},
    {offsetof(struct run_filter, station), "station", "select:station", false},
    {offsetof(struct run_filter, meter), "meter", "select:meter", false},
    {offsetof(struct run_filter, operator_name), "operator", "select:operator", false},
    {offsetof(struct run_filter, purpose), "purpose", "select:purpose", false},
};

static const char *text_of(const struct run_filter *filter, const struct text_filter *member)
{
    return *(const char *const *)((const char *)filter + member->offset);
}

/* Seconds are left out if they are zero. */
static struct shown show_utc(const struct timestamp *stamp)
{
    struct shown shown;
    const char *text = stamp->text;
    int clock_length = strncmp(text + 16, ":00", 3) == 0 ? 5 : 8;
    snprintf(shown.text, sizeof shown.text, "%.10s %.*s UTC", text, clock_length, text + 11);
    return shown;
}

void run_filter_describe(struct text *out, const struct run_filter *filter)
{
    struct shown since = show_utc(&filter->since), until = show_utc(&filter->until);
    run_filter_describe_with(out, filter, since.text, until.text);
}

void run_filter_describe_with(struct text *out, const struct run_filter *filter, const char *since,
                              const char *until)
{
    struct text list = {0};
    for (size_t i = 0; i < COUNT(text_filters); i++)
        if (text_of(filter, &text_filters[i]))
            text_printf(&list, ", %s %s", text_filters[i].word, text_of(filter, &text_filters[i]));
    for (size_t i = 0; i < filter->field_count; i++)
        text_printf(&list, ", %s %s", filter->fields[i].name, filter->fields[i].value);
    if (filter->since.text[0])
        text_printf(&list, ", from %s", since);
    if (filter->until.text[0])
        text_printf(&list, ", before %s", until);
    text_add(out, list.length ? list.data + 2 : "all runs");
    text_free(&list);
}

bool run_filter_is_whole_lot(const struct run_filter *filter)
{
    for (size_t i = 0; i < COUNT(text_filters); i++)
        if (text_of(filter, &text_filters[i]) && !text_filters[i].within_lot)
            return false;
    return filter->lot && !filter->field_count && !filter->since.text[0] && !filter->until.text[0];
}

static void require(struct selection *selection, const char *fragment,
                    const struct sql_value *values, size_t count)
{
    selection->conditions[selection->condition_count++] = (struct condition){fragment, count};
    for (size_t i = 0; i < count; i++)
        selection->values[selection->value_count++] = values[i];
}

/* Only the conditions in use reach the SQL, so that the engine can choose an index for them. */
static struct selection *selection_of(const struct run_filter *filter)
{
    _Static_assert(3 + COUNT(text_filters) + FILTER_MOST_FIELDS <= SELECTION_MOST, "no room");
    struct selection *selection = allocate(sizeof *selection);
    require(selection, "select:ended", NULL, 0);
    for (size_t i = 0; i < COUNT(text_filters); i++) {
        const char *text = text_of(filter, &text_filters[i]);
        if (text)
            require(selection, text_filters[i].fragment, SQL_VALUES(sql_text(text)));
    }
    for (size_t i = 0; i < filter->field_count; i++)
        require(selection, "select:field",
                SQL_VALUES(sql_text(filter->fields[i].name), sql_text(filter->fields[i].value)));
    if (filter->since.text[0])
        require(selection, "select:since", SQL_VALUES(sql_time(filter->since.text)));
    if (filter->until.text[0])
        require(selection, "select:until", SQL_VALUES(sql_time(filter->until.text)));
    return selection;
}

bool db_select(struct db *db, const struct run_filter *filter, struct selected *selected,
               struct error *err)
{
    db_deselect(db);
    *selected = (struct selected){0};
    db->selection = selection_of(filter);
    if (!query_script(db, "select:begin", err))
        return false;
    struct query *q = query_start(db, "select:span", NULL, 0);
    if (query_next(q)) {
        selected->runs = (size_t)query_int(q, 0);
        query_fill(q, 1, selected->first.text, sizeof selected->first.text);
        query_fill(q, 2, selected->last.text, sizeof selected->last.text);
    }
    return query_end(q, err);
}

void db_deselect(struct db *db)
{
    struct error nothing_to_lose;
    if (db->selection)
        query_script(db, "db:rollback", &nothing_to_lose);
    db_forget_selection(db);
}

bool db_each_listed(struct db *db, struct query *numbers, run_visitor *visit, void *context,
                    struct error *err)
{
    /* The numbers are read first, since a server's rows take ten times their room. */
    int64_t *list = NULL;
    size_t count = 0, room = 0;
    while (query_next(numbers)) {
        if (count == room)
            list = reallocate(list, (room = 2 * room + 64) * sizeof *list);
        list[count++] = query_int(numbers, 0);
    }
    bool ok = query_end(numbers, err);
    for (size_t i = 0; ok && i < count; i++) {
        struct run run;
        ok = db_load_run(db, list[i], &run, err) && visit(context, &run, err);
        run_free(&run);
    }
    free(list);
    return ok;
}

bool db_each_selected(struct db *db, run_visitor *visit, void *context, struct error *err)
{
    return db_each_listed(db, query_start(db, "select:in_order", NULL, 0), visit, context, err);
}
