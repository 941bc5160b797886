#include "reports/report.h"
#include "station/output.h"
#include "station/selection.h"

#include <stdio.h>
#include <string.h>

static const struct option output_options[] = {
    {"--json", .help = "print JSON instead of text"},
    {"--html", "FILE", .help = "write a self-contained, printable page; - is standard output"},
    {"--top", "N", .help = "show this many rows of a ranking, or runs of a unit in full"},
    {0},
};

static const struct option measurement_options[] = {
    {"--name", "NAME", .help = "only this measurement"},
    {"--location", "LOCATION", .help = "only measurements at this place"},
    {0},
};

static const struct option capability_options[] = {
    {"--passed", .help = "only boards that passed their first attempt"},
    {"--subgroup", "N", .help = "boards to a point of the X-bar and R charts (default 5)"},
    {0},
};

static const struct option grr_options[] = {
    {"--by", "operator|station", .help = "who or what is compared (default: whichever differs)"},
    {0},
};

static const struct option yield_options[] = {
    {"--by", "day|hour|lot|station|recipe|revision|operator|step", .help = "show only this table"},
    {0},
};

static const struct option compare_options[] = {
    {"--by", "station|revision|lot|meter|operator", .help = "what is compared (default: station)"},
    {"--name", "NAME", .help = "only this measurement"},
    {0},
};

static bool deliver(struct db *db, const struct report_request *request, enum report_format format,
                    const char *path, struct error *err)
{
    struct text page = {0};
    struct output output;
    bool ok = report_write(db, request, format, &page, err) && output_open(&output, path, err);
    if (ok) {
        fwrite(page.data, 1, page.length, output.file);
        ok = output_close(&output, true, err);
    }
    if (ok && !text_equal(path, "-"))
        say("wrote %s", path);
    text_free(&page);
    return ok;
}

static int report(const struct args *args)
{
    struct report_request request = {.name = args->command + strlen("report "), .progress = true};
    struct error err;
    const char *html = arg(args, "--html");
    bool json = arg(args, "--json");
    if (json && text_equal(html, "-")) {
        say("--json and --html - cannot share standard output; name a file for --html");
        return EXIT_USAGE;
    }
    struct db *db = report_from_args(args, &request, &err) ? reader_from_args(args, &err) : NULL;
    bool ok = db && (!html || deliver(db, &request, REPORT_HTML, html, &err));
    if (ok && (json || !html))
        ok = deliver(db, &request, json ? REPORT_JSON : REPORT_TEXT, "-", &err);
    db_close(db);
    return ok ? EXIT_PASS : complain(&err);
}

const struct command report_unit_command = {
    .name = "report unit",
    .usage = "SERIAL [OPTION]...",
    .summary = "Shows every run of one board; serves as its test certificate",
    .example = "ledstation report unit A1 --html A1.html",
    .least_words = 1,
    .most_words = 1,
    .options = {reader_options, output_options, zone_options, board_options},
    .run = report,
};

const struct command report_yield_command = {
    .name = "report yield",
    .usage = "[OPTION]...",
    .summary = "Shows first-pass and final yield by hour, lot, station, operator and more",
    .example = "ledstation report yield --since 7d",
    .options = {reader_options, output_options, zone_options, board_options, filter_options,
                yield_options},
    .run = report,
};

const struct command report_pareto_command = {
    .name = "report pareto",
    .usage = "[OPTION]...",
    .summary = "Ranks findings by kind and place, with a map of the board",
    .example = "ledstation report pareto --lot L7 --html pareto.html",
    .options = {reader_options, output_options, zone_options, board_options, filter_options},
    .run = report,
};

const struct command report_capability_command = {
    .name = "report capability",
    .usage = "[OPTION]...",
    .summary = "Ranks measurements by Cpk, with histograms and control charts",
    .example = "ledstation report capability --lot L7 --name current --location U1.LED5",
    .options = {reader_options, output_options, zone_options, board_options, filter_options,
                measurement_options, capability_options},
    .run = report,
};

const struct command report_grr_command = {
    .name = "report grr",
    .usage = "[OPTION]...",
    .summary = "Analyses a gauge study: repeated runs of the same boards",
    .example = "ledstation report grr --by station --name current",
    .options = {reader_options, output_options, zone_options, board_options, filter_options,
                measurement_options, grr_options},
    .run = report,
};

const struct command report_lot_command = {
    .name = "report lot",
    .usage = "[OPTION]...",
    .summary = "Sums up a lot on one page, starting with the boards that must not ship",
    .example = "ledstation report lot --lot L7 --html L7.html",
    .options = {reader_options, output_options, zone_options, board_options, filter_options,
                screening_options},
    .run = report,
};

const struct command report_hold_command = {
    .name = "report hold",
    .usage = "[OPTION]...",
    .summary = "Names the boards that must not ship, and why",
    .example = "ledstation report hold --lot L7",
    .options = {reader_options, output_options, zone_options, board_options, filter_options,
                screening_options},
    .run = report,
};

const struct command report_compare_command = {
    .name = "report compare",
    .usage = "--by station|revision|lot|meter|operator [OPTION]...",
    .summary = "Finds the measurements and yields that differ between stations or other groups",
    .example = "ledstation report compare --by station --since 7d",
    .options = {reader_options, output_options, zone_options, board_options, filter_options,
                compare_options},
    .run = report,
};

const struct command report_repairs_command = {
    .name = "report repairs",
    .usage = "[OPTION]...",
    .summary = "Shows which findings led to which repairs, and whether the retests passed",
    .example = "ledstation report repairs --since 30d",
    .options = {reader_options, output_options, zone_options, board_options, filter_options},
    .run = report,
};
