#include "reports/export.h"
#include "station/output.h"
#include "station/selection.h"

#include <unistd.h>

static const struct option options[] = {
    {"--format", "csv|jsonl|stdf", "CSV (the default), JSON Lines or STDF V4", false},
    {"--wide", NULL, "CSV with one row for each board, from its latest run", false},
    {"--output", "FILE", "write here instead of to standard output", false},
    {0},
};

static const struct export_format *choose_format(const struct args *args, struct error *err)
{
    const char *name = arg_or(args, "--format", "csv");
    if (same(name, "csv"))
        return arg(args, "--wide") ? &wide_csv_format : &csv_format;
    if (arg(args, "--wide"))
        fail(err, BLAME_INPUT, "--wide goes only with --format csv");
    else if (same(name, "stdf") && !arg(args, "--output") && isatty(STDOUT_FILENO))
        fail(err, BLAME_INPUT, "STDF is binary; add --output FILE");
    else
        return same(name, "stdf") ? &stdf_format : &jsonl_format;
    return NULL;
}

static void summarise(const struct export_summary *summary, const struct run_filter *filter)
{
    struct text selection = {0};
    run_filter_describe(&selection, filter);
    say("exported %s (%s)", counted(summary->runs, "run").text, selection.data);
    if (summary->caveat)
        say("%s", summary->caveat);
    text_free(&selection);
}

static int run_export(const struct args *args)
{
    struct error err;
    struct run_filter filter;
    struct export_summary summary;
    struct output output;
    const struct export_format *format = choose_format(args, &err);
    if (!format || !filter_from_args(args, &filter, &err))
        return complain(&err);
    struct db *db = database_from_args(args, &err);
    bool ok =
        db && output_open(&output, arg(args, "--output"), &err) &&
        output_close(&output, export_runs(db, &filter, format, output.file, &summary, &err), &err);
    db_close(db);
    if (!ok)
        return complain(&err);
    summarise(&summary, &filter);
    return EXIT_PASS;
}

const struct command export_command = {
    .name = "export",
    .usage = "--format csv|jsonl|stdf [--output FILE] [OPTION]...",
    .summary = "Writes results as CSV, JSON Lines or STDF",
    .example = "ledstation export --format csv --wide --lot L7 --output L7.csv",
    .options = {options, database_options, filter_options, board_options},
    .run = run_export,
};
