/* CSV with a row for each result, and with a row for each board. New columns go at the end. */
#include "reports/export/format.h"

#include "db/query.h"
#include "db/standing.h"

#include <math.h>
#include <string.h>

enum { EXCEL_ROWS = 1048576, EXCEL_COLUMNS = 16384, RESULT_COLUMNS = 9 };

/* Without it, Excel reads UTF-8 as the local code page. */
#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

struct sheet {
    struct csv_style style;
    const char **fields; /* the factory's own, of any of the runs */
    size_t field_count, columns;
    const struct result **by_test; /* of the wide form's current row */
};

static void add_heading(struct exporter *exporter, const char *name)
{
    struct sheet *sheet = exporter->state;
    csv_add_text(&exporter->out, sheet->style, name);
    sheet->columns++;
}

/* `names` is a list with spaces between. */
static void add_headings(struct exporter *exporter, const char *names)
{
    for (char *rest = arena_copy(&exporter->arena, names); rest;)
        add_heading(exporter, strsep(&rest, " "));
}

static bool begin_headings(struct exporter *exporter, struct error *err)
{
    struct sheet *sheet = exporter->state = arena_alloc(&exporter->arena, sizeof *sheet);
    sheet->style = exporter->request->csv;
    text_add(&exporter->out, BYTE_ORDER_MARK);
    add_headings(exporter, "run_id serial product stage recipe station operator lot purpose "
                           "started_at attempt simulated");
    struct query *q = exporter_query(exporter, "export:fields");
    while (query_next(q))
        *ARENA_PUSH(&exporter->arena, sheet->fields, sheet->field_count) =
            query_copy(q, 0, &exporter->arena);
    return query_end(q, err);
}

static void add_first_fields(struct text *out, struct csv_style style, const struct run *run)
{
    const char *identifiers[] = {run->serial,  run->product,       run->stage, run->recipe,
                                 run->station, run->operator_name, run->lot};
    csv_add_text(out, style, run->id);
    for (size_t i = 0; i < COUNT(identifiers); i++)
        csv_add_identifier(out, style, identifiers[i]);
    csv_add_text(out, style, run->purpose);
    csv_add_text(out, style, run->started_at.text);
    csv_add_number(out, style, run->attempt);
    csv_add_number(out, style, run->simulated);
    csv_add_text(out, style, verdict_name(run->verdict));
}

static void end_row(struct exporter *exporter)
{
    csv_end_row(&exporter->out);
    if (++exporter->rows > EXCEL_ROWS)
        exporter->summary.caveat = "Excel shows only the first 1,048,576 rows; for Excel, narrow "
                                   "the selection or add --wide";
}

static void end_headings(struct exporter *exporter)
{
    const struct sheet *sheet = exporter->state;
    add_headings(exporter, "recipe_revision meter calibration_due");
    for (size_t i = 0; i < sheet->field_count; i++)
        add_heading(exporter, arena_printf(&exporter->arena, "field:%s", sheet->fields[i]));
    end_row(exporter);
    if (sheet->columns > EXCEL_COLUMNS)
        exporter->summary.caveat = "Excel shows only the first 16,384 columns; choose a --recipe";
}

static void add_last_fields(struct text *out, const struct sheet *sheet, const struct run *run)
{
    csv_add_identifier(out, sheet->style, run->recipe_revision);
    csv_add_text(out, sheet->style, run->meter);
    csv_add_text(out, sheet->style, run->calibration_due);
    for (size_t column = 0; column < sheet->field_count; column++) {
        const char *value = NULL;
        for (size_t i = 0; i < run->field_count; i++)
            if (text_equal(run->fields[i].name, sheet->fields[column]))
                value = run->fields[i].value;
        csv_add_identifier(out, sheet->style, value);
    }
}

static bool long_begin(struct exporter *exporter, struct error *err)
{
    if (!begin_headings(exporter, err))
        return false;
    add_headings(exporter,
                 "run_verdict step name location value unit low high verdict uncertainty");
    end_headings(exporter);
    return true;
}

static void add_result_fields(struct text *out, struct csv_style style, const struct result *result)
{
    csv_add_text(out, style, result->step);
    csv_add_text(out, style, result->name);
    csv_add_text(out, style, result->location);
    csv_add_number(out, style, result->value);
    csv_add_text(out, style, result->unit);
    csv_add_number(out, style, result->limits.low);
    csv_add_number(out, style, result->limits.high);
    csv_add_text(out, style, verdict_name(result->verdict));
    csv_add_number(out, style, result->uncertainty);
}

static bool long_run(struct exporter *exporter, const struct run *run, struct error *err)
{
    (void)err;
    const struct sheet *sheet = exporter->state;
    struct text first = {0}, last = {0}, *out = &exporter->out;
    size_t rows_before = exporter->rows;
    add_first_fields(&first, sheet->style, run);
    add_last_fields(&last, sheet, run);
    for (size_t i = 0; i < run->evidence.result_count; i++) {
        if (run->evidence.results[i].retried)
            continue;
        text_add(out, first.data);
        add_result_fields(out, sheet->style, &run->evidence.results[i]);
        text_add(out, last.data);
        end_row(exporter);
    }
    /* A run that measured nothing must still appear. */
    if (exporter->rows == rows_before) {
        text_add(out, first.data);
        for (size_t i = 0; i < RESULT_COLUMNS; i++)
            csv_add_text(out, sheet->style, NULL);
        text_add(out, last.data);
        end_row(exporter);
    }
    text_free(&first);
    text_free(&last);
    return true;
}

const struct export_format csv_format = {.begin = long_begin, .run = long_run};

static bool wide_begin(struct exporter *exporter, struct error *err)
{
    if (!begin_headings(exporter, err))
        return false;
    add_headings(exporter, "verdict bench_seconds finding");
    for (size_t i = 0; i < exporter->test_count; i++) {
        const char *label = exporter_test_label(exporter, i), *unit = exporter->tests[i].unit;
        add_heading(exporter,
                    unit[0] ? arena_printf(&exporter->arena, "%s (%s)", label, unit) : label);
    }
    add_heading(exporter, "standing");
    end_headings(exporter);
    struct sheet *sheet = exporter->state;
    sheet->by_test = arena_alloc(&exporter->arena, exporter->test_count * sizeof(struct result *));
    return true;
}

/* Of a step that is repeated in a run, the first value that failed counts, or else the last. */
static void add_values(struct exporter *exporter, const struct run *run)
{
    const struct sheet *sheet = exporter->state;
    memset(sheet->by_test, 0, exporter->test_count * sizeof(struct result *));
    for (size_t i = 0; i < run->evidence.result_count; i++) {
        const struct result *result = &run->evidence.results[i];
        const struct result **kept = &sheet->by_test[exporter_test_of(exporter, run, result)];
        if (!result->retried && (!*kept || (*kept)->verdict != VERDICT_FAIL))
            *kept = result;
    }
    for (size_t i = 0; i < exporter->test_count; i++)
        csv_add_number(&exporter->out, sheet->style,
                       sheet->by_test[i] ? sheet->by_test[i]->value : NAN);
}

static bool wide_run(struct exporter *exporter, const struct run *run, struct error *err)
{
    const struct sheet *sheet = exporter->state;
    const struct evidence *evidence = &run->evidence;
    struct text *out = &exporter->out;
    struct arena arena = {0};
    struct standing standing;
    bool ok = db_standing(exporter->db, run->serial, run->product, &arena, &standing, err);
    add_first_fields(out, sheet->style, run);
    csv_add_number(out, sheet->style, run->bench_seconds);
    csv_add_text(out, sheet->style,
                 evidence->finding_count ? evidence->findings[0].message : run->reason);
    add_values(exporter, run);
    csv_add_text(out, sheet->style, standing_name(standing.kind));
    add_last_fields(out, sheet, run);
    end_row(exporter);
    arena_free(&arena);
    return ok;
}

const struct export_format wide_csv_format = {
    .choice = EXPORT_LATEST, .lists_tests = true, .begin = wide_begin, .run = wide_run};
