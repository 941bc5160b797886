#include "reports/export/format.h"

#include "base/progress.h"
#include "db/json.h"
#include "db/query.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

struct job {
    struct exporter exporter;
    const struct export_format *format;
    FILE *file;
    struct progress progress;
};

static bool list_tests(struct exporter *exporter, struct error *err)
{
    struct arena *arena = &exporter->arena;
    struct query *q = query_start(exporter->db, "export:tests", NULL, 0);
    while (query_next(q))
        *ARENA_PUSH(arena, exporter->tests, exporter->test_count) =
            (struct exported_test){query_copy(q, 0, arena), query_copy(q, 1, arena),
                                   query_copy(q, 2, arena), query_copy(q, 3, arena)};
    return query_end(q, err);
}

/* Boards give their results in much the same order, so the search starts from the last match. */
size_t exporter_test_of(struct exporter *exporter, const struct result *result)
{
    for (size_t tried = 0; tried < exporter->test_count; tried++) {
        exporter->last_test = (exporter->last_test + 1) % exporter->test_count;
        const struct exported_test *test = &exporter->tests[exporter->last_test];
        if (same(test->location, result->location) && same(test->name, result->name) &&
            same(test->step, result->step) && same(test->unit, result->unit))
            break;
    }
    return exporter->last_test;
}

const char *exporter_test_label(struct exporter *exporter, size_t test)
{
    const struct exported_test *of = &exporter->tests[test];
    return arena_printf(&exporter->arena, "%s/%s%s%s", of->step, of->name,
                        of->location[0] ? "/" : "", of->location);
}

static bool keep_latest(struct db *db, size_t *count, struct error *err)
{
    if (!query_execute(db, "export:keep_latest", NULL, 0, err))
        return false;
    struct query *q = query_start(db, "export:count", NULL, 0);
    *count = query_next(q) ? (size_t)query_int(q, 0) : 0;
    return query_end(q, err);
}

static bool flush(struct job *job, struct error *err)
{
    struct text *out = &job->exporter.out;
    bool ok = fwrite(text_string(out), 1, out->length, job->file) == out->length;
    text_clear(out);
    clearerr(job->file); /* it is told here, and once is enough */
    return ok || fail(err, BLAME_STATION, "cannot write the export: %s", strerror(errno));
}

static bool export_one(void *context, const struct run *run, struct error *err)
{
    struct job *job = context;
    progress_show(&job->progress, ++job->exporter.summary.runs);
    return job->format->run(&job->exporter, run, err) && flush(job, err);
}

bool export_runs(struct db *db, const struct run_filter *filter, const struct export_format *format,
                 FILE *file, struct export_summary *summary, struct error *err)
{
    struct job job = {.exporter = {.db = db}, .format = format, .file = file};
    struct exporter *exporter = &job.exporter;
    size_t count;
    bool ok = db_select(db, filter, &count, err) &&
              (!format->latest_only || keep_latest(db, &count, err)) &&
              (!format->lists_tests || list_tests(exporter, err)) &&
              (!format->begin || format->begin(exporter, err));
    job.progress = progress_start("Exporting", isatty(fileno(file)) ? 0 : count);
    ok = ok && db_each_selected(db, export_one, &job, err);
    progress_end(&job.progress);
    if (ok && format->end)
        format->end(exporter);
    ok = ok && flush(&job, err);
    db_deselect(db);
    *summary = exporter->summary;
    text_free(&exporter->out);
    arena_free(&exporter->arena);
    return ok;
}

static bool jsonl_run(struct exporter *exporter, const struct run *run, struct error *err)
{
    (void)err;
    run_to_json(&exporter->out, run);
    text_add(&exporter->out, "\n");
    return true;
}

const struct export_format jsonl_format = {.run = jsonl_run};
