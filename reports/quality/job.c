#include "reports/quality/job.h"

size_t job_top(const struct job *job, size_t usual)
{
    return job->request->top ? job->request->top : usual;
}

struct progress job_progress(const struct job *job, const char *label, size_t total)
{
    return progress_start(label, job->request->progress ? total : 0);
}

static bool check_known(const struct nearest *nearest, const char *what, struct error *err)
{
    return !nearest->best || same(nearest->word, nearest->best) ||
           fail(err, BLAME_INPUT, "no result has the %s \"%s\"; did you mean \"%s\"?", what,
                nearest->word, nearest->best);
}

bool job_specs(const struct job *job, struct specs *specs, struct error *err)
{
    struct nearest name = {.word = job->request->measurement};
    struct nearest location = {.word = job->request->location};
    if (!db_load_specs(job->db, job->arena, specs, err))
        return false;
    for (size_t i = 0; i < specs->count; i++) {
        const struct spec *spec = &specs->items[i];
        if (spec->name && name.word)
            nearest_offer(&name, spec->name);
        if (spec->name && location.word)
            nearest_offer(&location, spec->location);
    }
    return check_known(&name, "name", err) && check_known(&location, "location", err);
}

bool job_wants(const struct job *job, const struct spec *spec)
{
    const char *name = job->request->measurement, *location = job->request->location;
    return (!name || same(name, spec->name)) && (!location || same(location, spec->location));
}

const char *spec_title(struct arena *arena, const struct spec *spec)
{
    return arena_printf(arena, "%s%s%s", spec->name, *spec->location ? " at " : "", spec->location);
}

struct run_list take_alike(struct run_list *rest, bool one_lot)
{
    struct run_list front = {rest->items, 0};
    for (; rest->count; rest->items++, rest->count--, front.count++) {
        const struct brief_run *first = front.items, *next = rest->items;
        if (!same(first->product, next->product) || !same(first->stage, next->stage) ||
            (one_lot && !same(first->lot, next->lot)))
            break;
    }
    return front;
}

bool is_one_test(struct run_list runs)
{
    take_alike(&runs, false);
    return runs.count == 0;
}
