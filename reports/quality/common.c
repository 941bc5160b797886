#include "reports/quality/common.h"

#include "db/holds.h"

#include <stdlib.h>

size_t report_top(const struct report *report, size_t usual)
{
    return report->request->top ? report->request->top : usual;
}

struct progress report_progress(const struct report *report, const char *label, size_t total)
{
    return progress_start(label, report->request->progress ? total : 0);
}

struct value report_time(const struct report *report, const char *iso_8601)
{
    struct period moment;
    if (!iso_8601 || !*iso_8601)
        return as_text(NULL);
    struct value value = as_time(iso_8601);
    if (report->zone && date_parse(iso_8601, 0, &moment, &(struct error){0}))
        value.shown =
            arena_copy(report->arena, zone_show(report->zone, moment.start, "%F %T %Z").text);
    return value;
}

static bool check_known(const struct nearest *nearest, const char *what, struct error *err)
{
    return !nearest->best || text_equal(nearest->word, nearest->best) ||
           fail(err, BLAME_INPUT, "no result has the %s \"%s\"; did you mean \"%s\"?", what,
                nearest->word, nearest->best);
}

bool report_specs(const struct report *report, struct specs *specs, struct error *err)
{
    struct nearest name = {.word = report->request->measurement};
    struct nearest location = {.word = report->request->location};
    if (!db_load_specs(report->db, report->arena, specs, err))
        return false;
    for (size_t i = 0; i < specs->count; i++) {
        const struct spec *spec = &specs->items[i];
        if (name.word)
            nearest_offer(&name, spec->name);
        if (location.word)
            nearest_offer(&location, spec->location);
    }
    return check_known(&name, "name", err) && check_known(&location, "location", err);
}

bool report_wants(const struct report *report, const struct spec *spec)
{
    const char *name = report->request->measurement, *location = report->request->location;
    return (!name || text_equal(name, spec->name)) &&
           (!location || text_equal(location, spec->location));
}

const char *spec_title(struct arena *arena, const struct spec *spec)
{
    return arena_printf(arena, "%s%s%s", spec->name, *spec->location ? " at " : "", spec->location);
}

struct value as_measurement(struct arena *arena, const struct specs *specs, const struct spec *spec)
{
    const struct spec *end = specs->items + specs->count, *other = spec;
    while (other > specs->items && text_equal(other[-1].name, spec->name))
        other--;
    for (; other < end && text_equal(other->name, spec->name); other++)
        if (!text_equal(other->step, spec->step))
            return as_prose(arena_printf(arena, "%s (%s)", spec->name, spec->step));
    return as_prose(spec->name);
}

struct run_list run_list_take_test(struct run_list *rest)
{
    struct run_list front = {rest->items, 0};
    for (; rest->count; rest->items++, rest->count--, front.count++) {
        const struct brief_run *first = front.items, *next = rest->items;
        if (!text_equal(first->product, next->product) || !text_equal(first->stage, next->stage))
            break;
    }
    return front;
}

bool run_list_is_one_test(struct run_list runs)
{
    run_list_take_test(&runs);
    return runs.count == 0;
}

struct test_naming test_naming_of(struct run_list runs)
{
    struct test_naming naming = {0};
    for (size_t i = 1; i < runs.count; i++) {
        naming.product |= !text_equal(runs.items[i].product, runs.items->product);
        naming.stage |= !text_equal(runs.items[i].stage, runs.items->stage);
    }
    return naming;
}

struct value as_test(struct arena *arena, struct test_naming naming, const char *product,
                     const char *stage)
{
    if (naming.product && naming.stage)
        return as_prose(arena_printf(arena, "%s, %s", product, stage));
    return as_text(naming.product ? product : naming.stage ? stage : NULL);
}

size_t run_list_count_boards(struct run_list runs)
{
    struct board_name *names = allocate((runs.count + 1) * sizeof *names);
    size_t boards = 0;
    for (size_t i = 0; i < runs.count; i++)
        names[i] = (struct board_name){runs.items[i].serial, runs.items[i].product};
    qsort(names, runs.count, sizeof *names, board_name_compare);
    for (size_t i = 0; i < runs.count; i++)
        boards += i == 0 || board_name_compare(&names[i - 1], &names[i]) != 0;
    free(names);
    return boards;
}

size_t index_of_name(struct arena *arena, const char ***names, size_t *count, const char *name)
{
    for (size_t i = 0; i < *count; i++)
        if (text_equal((*names)[i], name))
            return i;
    *ARENA_PUSH(arena, *names, *count) = name;
    return *count - 1;
}
