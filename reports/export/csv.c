/* CSV with a row for each result, and with a row for each board. */
#include "reports/export/format.h"

#include <math.h>

enum { EXCEL_ROWS = 1048576, EXCEL_COLUMNS = 16384, WIDE_FIXED_COLUMNS = 15 };

/* Without the byte-order mark, Excel reads UTF-8 as the local code page. */
#define RUN_HEADINGS                                                                               \
    "\xEF\xBB\xBF"                                                                                 \
    "run_id,serial,product,stage,recipe,station,operator,lot,purpose,started_at,attempt,"          \
    "simulated,"

static void add_run_fields(struct text *out, const struct run *run)
{
    const char *texts[] = {run->id,      run->serial,         run->product,       run->stage,
                           run->recipe,  run->station,        run->operator_name, run->lot,
                           run->purpose, run->started_at.text};
    for (size_t i = 0; i < COUNT(texts); i++)
        csv_text(out, texts[i]);
    csv_number(out, run->attempt);
    csv_number(out, run->simulated);
    csv_text(out, verdict_name(run->verdict));
}

static void end_row(struct exporter *exporter)
{
    csv_end_row(&exporter->out);
    if (++exporter->rows > EXCEL_ROWS)
        exporter->summary.caveat = "Excel shows only the first 1,048,576 rows; for Excel, narrow "
                                   "the selection or add --wide";
}

static bool long_begin(struct exporter *exporter, struct error *err)
{
    (void)err;
    text_add(&exporter->out, RUN_HEADINGS
             "run_verdict,step,name,location,value,unit,low,high,verdict,uncertainty,");
    end_row(exporter);
    return true;
}

static void add_result_fields(struct text *out, const struct result *result)
{
    csv_text(out, result->step);
    csv_text(out, result->name);
    csv_text(out, result->location);
    csv_number(out, result->value);
    csv_text(out, result->unit);
    csv_number(out, result->limits.low);
    csv_number(out, result->limits.high);
    csv_text(out, verdict_name(result->verdict));
    csv_number(out, result->uncertainty);
}

static bool long_run(struct exporter *exporter, const struct run *run, struct error *err)
{
    (void)err;
    struct text start = {0};
    size_t rows_before = exporter->rows;
    add_run_fields(&start, run);
    for (size_t i = 0; i < run->evidence.result_count; i++) {
        if (run->evidence.results[i].retried)
            continue;
        text_add(&exporter->out, start.data);
        add_result_fields(&exporter->out, &run->evidence.results[i]);
        end_row(exporter);
    }
    /* A run that measured nothing must still appear. */
    if (exporter->rows == rows_before) {
        text_printf(&exporter->out, "%s,,,,,,,,,", start.data);
        end_row(exporter);
    }
    text_free(&start);
    return true;
}

const struct export_format csv_format = {.begin = long_begin, .run = long_run};

static bool wide_begin(struct exporter *exporter, struct error *err)
{
    (void)err;
    text_add(&exporter->out, RUN_HEADINGS "verdict,bench_seconds,finding,");
    for (size_t i = 0; i < exporter->test_count; i++) {
        const char *label = exporter_test_label(exporter, i), *unit = exporter->tests[i].unit;
        csv_text(&exporter->out,
                 unit[0] ? arena_printf(&exporter->arena, "%s (%s)", label, unit) : label);
    }
    end_row(exporter);
    if (WIDE_FIXED_COLUMNS + exporter->test_count > EXCEL_COLUMNS)
        exporter->summary.caveat = "Excel shows only the first 16,384 columns; choose a --recipe";
    exporter->state = arena_alloc(&exporter->arena, exporter->test_count * sizeof(double));
    return true;
}

static bool wide_run(struct exporter *exporter, const struct run *run, struct error *err)
{
    (void)err;
    const struct evidence *evidence = &run->evidence;
    double *values = exporter->state;
    for (size_t i = 0; i < exporter->test_count; i++)
        values[i] = NAN;
    for (size_t i = 0; i < evidence->result_count; i++)
        if (!evidence->results[i].retried)
            values[exporter_test_of(exporter, &evidence->results[i])] = evidence->results[i].value;

    add_run_fields(&exporter->out, run);
    csv_number(&exporter->out, run->bench_seconds);
    csv_text(&exporter->out, evidence->finding_count ? evidence->findings[0].message : run->reason);
    for (size_t i = 0; i < exporter->test_count; i++)
        csv_number(&exporter->out, values[i]);
    end_row(exporter);
    return true;
}

const struct export_format wide_csv_format = {
    .lists_tests = true, .latest_only = true, .begin = wide_begin, .run = wide_run};
