#include "reports/export.h"
#include "station/output.h"
#include "station/selection.h"

#include <unistd.h>

static const struct option options[] = {
    {"--format", "csv|jsonl|stdf", "CSV (the default), JSON Lines or STDF V4", false},
    {"--output", "FILE", "write here instead of to standard output", false},
    {"--purpose", "production|study|golden", "only runs of this purpose", false},
    {0},
};

static const struct option csv_options[] = {
    {"--wide", NULL, "CSV with one row for each board, from its latest production run", false},
    {"--separator", "CHARACTER", "between CSV fields: comma (the default), semicolon, tab or bar",
     false},
    {"--decimal-comma", NULL, "write 0,08 for 0.08; the separator is then a semicolon by default",
     false},
    {"--keep-text", NULL, "keep a spreadsheet from reading serials such as 000123 as numbers",
     false},
    {0},
};

static bool choose_csv_style(const struct args *args, struct csv_style *style, struct error *err)
{
    static const char *const separators[][2] = {
        {"comma", ","}, {"semicolon", ";"}, {"tab", "\t"}, {"bar", "|"}};
    style->decimal_comma = arg(args, "--decimal-comma");
    style->keeps_text = arg(args, "--keep-text");
    const char *name = arg_or(args, "--separator", style->decimal_comma ? ";" : ",");
    for (size_t i = 0; i < COUNT(separators); i++)
        if (text_equal(name, separators[i][0]) || text_equal(name, separators[i][1]))
            style->separator = separators[i][1][0];
    return style->separator ||
           fail(err, BLAME_INPUT, "--separator: \"%s\" is not comma, semicolon, tab or bar", name);
}

static bool choose_format(const struct args *args, struct export_request *request,
                          struct error *err)
{
    const char *name = arg_or(args, "--format", "csv");
    if (text_equal(name, "csv")) {
        request->format = arg(args, "--wide") ? &wide_csv_format : &csv_format;
        return choose_csv_style(args, &request->csv, err);
    }
    for (const struct option *option = csv_options; option->name; option++)
        if (arg(args, option->name))
            return fail(err, BLAME_INPUT, "%s goes only with --format csv", option->name);
    if (text_equal(name, "stdf") && !arg(args, "--output") && isatty(STDOUT_FILENO))
        return fail(err, BLAME_INPUT, "STDF is binary; add --output FILE");
    request->format = text_equal(name, "stdf") ? &stdf_format : &jsonl_format;
    return true;
}

static void summarise(const struct export_summary *summary, const struct run_filter *filter)
{
    struct text selection = {0};
    run_filter_describe(&selection, filter);
    say("exported %s (%s)", counted(summary->runs, "run").text, selection.data);
    if (summary->studies_left_out)
        say("left out %s that would replace a production result; --purpose chooses them",
            counted(summary->studies_left_out, "study or golden run").text);
    if (summary->caveat)
        say("%s", summary->caveat);
    text_free(&selection);
}

static int run_export(const struct args *args)
{
    struct error err;
    struct export_request request = {0};
    struct export_summary summary;
    struct output output;
    if (!choose_format(args, &request, &err) || !filter_from_args(args, &request.filter, &err))
        return complain(&err);
    request.filter.purpose = arg(args, "--purpose");
    struct db *db = reader_from_args(args, &err);
    bool ok = db && output_open(&output, arg(args, "--output"), &err) &&
              output_close(&output, export_runs(db, &request, output.file, &summary, &err), &err);
    db_close(db);
    if (!ok)
        return complain(&err);
    summarise(&summary, &request.filter);
    return EXIT_PASS;
}

const struct command export_command = {
    .name = "export",
    .usage = "--format csv|jsonl|stdf [--output FILE] [OPTION]...",
    .summary = "Writes results as CSV, JSON Lines or STDF",
    .example = "ledstation export --format csv --wide --lot L7 --output L7.csv",
    .options = {options, csv_options, reader_options, filter_options, board_options, zone_options},
    .run = run_export,
};
