#include "reports/export/format.h"

#include "base/progress.h"
#include "db/json.h"
#include "db/query.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

struct export_stream {
    struct exporter exporter;
    FILE *file;
    struct progress progress;
};

struct query *exporter_query(const struct exporter *exporter, const char *name)
{
    return QUERY(exporter->db, name, sql_int(exporter->request->format->choice));
}

/* A limit has been through its guard band and back, and may have lost its last bits. */
static bool is_same_limit(double a, double b)
{
    return a == b || (isfinite(a - b) && fabs(a - b) <= 1e-9 * fabs(a));
}

static bool is_same_test(const struct exporter *exporter, const struct exported_test *a,
                         const struct exported_test *b)
{
    if (!text_equal(a->location, b->location) || !text_equal(a->name, b->name) ||
        !text_equal(a->step, b->step) || !text_equal(a->unit, b->unit))
        return false;
    return !exporter->request->format->splits_tests ||
           (text_equal(a->product, b->product) && text_equal(a->stage, b->stage) &&
            is_same_limit(a->limits.low, b->limits.low) &&
            is_same_limit(a->limits.high, b->limits.high));
}

/* Boards give their results in much the same order, so the search starts from the last match. */
static bool find_test(struct exporter *exporter, const struct exported_test *test)
{
    for (size_t tried = 0; tried < exporter->test_count; tried++) {
        exporter->last_test = (exporter->last_test + 1) % exporter->test_count;
        if (is_same_test(exporter, &exporter->tests[exporter->last_test], test))
            return true;
    }
    return false;
}

static bool list_tests(struct exporter *exporter, struct error *err)
{
    struct arena *arena = &exporter->arena;
    struct query *q = exporter_query(exporter, "export:tests");
    while (query_next(q)) {
        struct exported_test test = {query_copy(q, 0, arena), query_copy(q, 1, arena),
                                     query_copy(q, 2, arena), query_copy(q, 3, arena),
                                     query_copy(q, 4, arena), query_copy(q, 5, arena),
                                     query_limits(q, 6)};
        if (!find_test(exporter, &test))
            *ARENA_PUSH(arena, exporter->tests, exporter->test_count) = test;
    }
    return query_end(q, err);
}

size_t exporter_test_of(struct exporter *exporter, const struct run *run,
                        const struct result *result)
{
    struct exported_test test = {result->step,
                                 result->name,
                                 result->location,
                                 result->unit,
                                 run->product,
                                 run->stage,
                                 result_specified_limits(result)};
    if (find_test(exporter, &test))
        return exporter->last_test;
    /* No limits matched, because of rounding. Take the same test with any limits. */
    for (size_t i = 0; i < exporter->test_count; i++) {
        test.limits = exporter->tests[i].limits;
        if (is_same_test(exporter, &exporter->tests[i], &test))
            return i;
    }
    return 0;
}

const char *exporter_test_label(struct exporter *exporter, size_t test)
{
    const struct exported_test *of = &exporter->tests[test];
    return arena_printf(&exporter->arena, "%s/%s%s%s", of->step, of->name,
                        of->location[0] ? "/" : "", of->location);
}

static bool count_chosen(const struct exporter *exporter, size_t *count, struct error *err)
{
    struct query *q = exporter_query(exporter, "export:count");
    *count = query_next(q) ? (size_t)query_int(q, 0) : 0;
    return query_end(q, err);
}

static bool flush(struct export_stream *stream, struct error *err)
{
    struct text *out = &stream->exporter.out;
    bool ok = fwrite(text_string(out), 1, out->length, stream->file) == out->length;
    text_clear(out);
    clearerr(stream->file); /* so that the error is reported only here */
    return ok || fail(err, BLAME_STATION, "cannot write the export: %s", strerror(errno));
}

static bool export_one(void *context, const struct run *run, struct error *err)
{
    struct export_stream *stream = context;
    struct exporter *exporter = &stream->exporter;
    progress_show(&stream->progress, ++exporter->summary.runs);
    return exporter->request->format->run(exporter, run, err) && flush(stream, err);
}

static bool export_selected(struct export_stream *stream, size_t selected, struct error *err)
{
    struct exporter *exporter = &stream->exporter;
    const struct export_format *format = exporter->request->format;
    size_t count;
    if (!count_chosen(exporter, &count, err) ||
        (format->lists_tests && !list_tests(exporter, err)) ||
        (format->begin && !format->begin(exporter, err)))
        return false;
    if (format->choice == EXPORT_PRODUCTION)
        exporter->summary.studies_left_out = selected - count;
    stream->progress = progress_start("Exporting", isatty(fileno(stream->file)) ? 0 : count);
    bool ok = db_each_listed(exporter->db, exporter_query(exporter, "export:in_order"), export_one,
                             stream, err);
    progress_end(&stream->progress);
    if (ok && format->end)
        format->end(exporter);
    return ok && flush(stream, err);
}

bool export_runs(struct db *db, const struct export_request *request, FILE *file,
                 struct export_summary *summary, struct error *err)
{
    struct export_stream stream = {.exporter = {.db = db, .request = request}, .file = file};
    struct selected selected;
    bool ok = db_select(db, &request->filter, &selected, err) &&
              export_selected(&stream, selected.runs, err);
    db_deselect(db);
    *summary = stream.exporter.summary;
    text_free(&stream.exporter.out);
    arena_free(&stream.exporter.arena);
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
