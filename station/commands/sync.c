#include "db/sync.h"
#include "station/selection.h"

static const struct option options[] = {
    {"--to", "TARGET", "postgresql://USER@HOST/DATABASE, or another SQLite file", false},
    {"--follow", NULL, "keep running, copy new runs as they come, and wait out a dead server",
     false},
    {"--interval", "SECONDS", "the pause between rounds of --follow (default: 10)", false},
    {0},
};

/* One connection for each round, so that a server which has restarted needs no special case. */
static bool sync_once(struct db *source, const char *address, bool quiet, struct error *err)
{
    size_t added = 0;
    struct sync_target *target = sync_connect(source, address, err);
    bool ok = target && sync_copy(source, target, &added, err);
    if (added || (ok && !quiet))
        say("copied %zu new run%s to %s", added, added == 1 ? "" : "s", sync_target_name(target));
    sync_disconnect(target);
    return ok;
}

/* Returns only for a failure that waiting cannot mend. A lasting one is told once. */
static bool follow(struct db *source, const char *address, double interval_s, struct error *err)
{
    struct error told = {0};
    for (bool quiet = false;; clock_sleep(&real_clock, interval_s)) {
        quiet = sync_once(source, address, quiet, err);
        if (!quiet && err->blame == BLAME_INPUT)
            return false;
        if (!quiet && !same(err->message, told.message))
            say("%s; trying again every %g s", err->message, interval_s);
        told = quiet ? (struct error){0} : *err;
    }
}

static int run_sync(const struct args *args)
{
    struct error err;
    double interval_s = 10;
    const char *address = arg(args, "--to");
    if (!address || args->word_count) {
        say("usage: ledstation sync --to TARGET");
        return EXIT_USAGE;
    }
    if (!arg_number(args, "--interval", 0.1, 86400, false, &interval_s, &err))
        return complain(&err);
    struct db *source = database_from_args(args, &err);
    bool ok = source && (arg(args, "--follow") || arg(args, "--interval")
                             ? follow(source, address, interval_s, &err)
                             : sync_once(source, address, false, &err));
    db_close(source);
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
