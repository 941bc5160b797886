#include "db/sync.h"
#include "station/selection.h"

static const struct option options[] = {
    {"--to", "TARGET", "postgresql://USER@HOST/DATABASE, or another SQLite file", false},
    {"--follow", NULL, "keep running, copy new runs as they come, and wait out a dead server",
     false},
    {"--interval", "SECONDS", "the pause between rounds of --follow (default: 10)", false},
    {0},
};

/* Each round opens both ends anew, so that a server which has restarted is no special case. */
static bool sync_once(const struct args *args, bool quiet, struct error *err)
{
    size_t added = 0;
    struct db *source = database_from_args(args, err);
    struct sync_target *target = source ? sync_connect(source, arg(args, "--to"), err) : NULL;
    bool ok = target && sync_copy(source, target, &added, err);
    if (added || (ok && !quiet))
        say("copied %s to %s", counted(added, "new run").text, sync_target_name(target));
    sync_disconnect(target);
    db_close(source);
    return ok;
}

/* Returns only for a failure that waiting cannot mend. A lasting one is told once. */
static bool follow(const struct args *args, double interval_s, struct error *err)
{
    struct error told = {0};
    for (bool ok = false;; clock_sleep(&real_clock, interval_s)) {
        ok = sync_once(args, ok, err);
        if (!ok && err->blame == BLAME_INPUT)
            return false;
        if (!ok && !same(err->message, told.message))
            say("%s; trying again every %g s", err->message, interval_s);
        told = ok ? (struct error){0} : *err;
    }
}

static int run_sync(const struct args *args)
{
    struct error err;
    double interval_s = 10;
    if (!arg(args, "--to") || args->word_count) {
        say("usage: ledstation sync --to TARGET");
        return EXIT_USAGE;
    }
    bool follows = arg(args, "--follow") || arg(args, "--interval");
    bool ok = arg_number(args, "--interval", 0.1, 86400, false, &interval_s, &err) &&
              (follows ? follow(args, interval_s, &err) : sync_once(args, false, &err));
    return ok ? EXIT_PASS : complain(&err);
}

const struct command sync_command = {
    .name = "sync",
    .usage = "--to TARGET [--follow] [OPTION]...",
    .summary = "Copies finished runs to PostgreSQL or to another SQLite file",
    .example = "ledstation sync --to postgresql://line1@quality.example.com/factory --follow",
    /* It takes none, but the usual complaint would show a stray address with its password. */
    .most_words = CLI_MOST_ARGS,
    .options = {options, database_options},
    .run = run_sync,
};
