#include "station/line/stop.h"
#include "station/roughness.h"
#include "station/terminal/console.h"

#define MOST_MADE_UP 1e6

static const struct option options[] = {
    {"--station", "FILE", "the station file, which describes the bench", false},
    {"--serial", "SN", "the one board to test; otherwise one for each line of standard input",
     false},
    {"--json", NULL, "print one line of JSON for each board", false},
    {"--junit", "FILE", "write JUnit XML, for CI", false},
    {"--timing", NULL, "show where the bench time went, by step and by cause", false},
    {"--only", "STEP[,STEP]", "run just these steps or groups of steps, as a study", false},
    {"--override", "NAME", "with --serial: NAME overrules the route or the limit on attempts",
     false},
    {"--acknowledge", NULL, "lift a stop for the same finding on several boards", false},
    {0},
};

static const struct option simulator_options[] = {
    {"--count", "N", "dry run: test N boards with made-up serials", false},
    {"--truth", "FILE", "dry run: write what the simulator knows of each board", false},
    {"--trace", "FILE", "dry run: write rails, pins and bus lines as VCD", false},
    {0},
};

static bool prepare(struct console *console, const struct args *args, struct error *err)
{
    struct line *line = console->line;
    double count = 0;
    if (!refuse_without_sim(args, simulator_options, err))
        return false;
    if (!arg_number(args, "--count", 1, MOST_MADE_UP, true, &count, err))
        return false;
    if (count > 0 && console->serial)
        return fail(err, BLAME_INPUT, "--count makes up its own serials; leave out --serial");
    if (arg(args, "--override") && !console->serial)
        return fail(err, BLAME_INPUT, "an override is for one board; add --serial");
    console->count = (unsigned)count;
    line->dry.speed = console_is_attended(console) ? 1 : 0;
    if (!line_load_watched(line, args, console->watch, err))
        return false;
    if (!outputs_open(console->outputs, args, line, err))
        return false;
    if (!line_open(line, args, console->outputs->trace.file, err))
        return false;
    if (arg(args, "--override") && !line_set_override(line, arg(args, "--override"), err))
        return false;
    return !arg(args, "--acknowledge") || line_acknowledge(line, err);
}

static int run(const struct args *args)
{
    struct error err;
    struct language *language = language_load(arg_or(args, "--language", "en"), &err);
    struct line line = {0};
    struct file_watch watch = {0};
    struct outputs outputs = {0};
    struct console console = {
        .line = &line,
        .watch = &watch,
        .args = args,
        .language = language,
        .outputs = &outputs,
        .serial = arg(args, "--serial"),
        .json = arg(args, "--json") != NULL,
        .timing = arg(args, "--timing") != NULL,
    };
    int code;
    if (language && prepare(&console, args, &err)) {
        stop_signals_block();
        code = console_run(&console);
    } else {
        if (!outputs.junit.path) /* an earlier run's report must not stand for this one */
            outputs_open_junit(&outputs, args, &line, &(struct error){0});
        outputs_add_refusal(&outputs, err.message);
        code = complain(&err);
    }
    line_close(&line);
    file_watch_free(&watch);
    language_free(language);
    return outputs_close(&outputs, &err) ? code : complain(&err);
}

const struct command run_command = {
    .name = "run",
    .usage = "RECIPE (--station FILE | --sim) [--serial SN] [OPTION]...",
    .summary = "Tests boards: one, a list, or as an operator scans them",
    .example = "ledstation run backlight-16 --sim --serial A1 --fault open@U1.LED5",
    .least_words = 1,
    .most_words = 1,
    .options = {options, line_options, language_options, simulator_options, dry_run_options,
                roughness_options},
    .run = run,
};
