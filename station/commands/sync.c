#include "db/sync.h"
#include "base/password.h"
#include "db/clock.h"
#include "db/postgres.h"
#include "station/selection.h"

#include <errno.h>
#include <math.h>
#include <unistd.h>

static const struct option options[] = {
    {"--to", "TARGET", "postgresql://USER@HOST/DATABASE, or another SQLite file", false},
    {"--follow", NULL, "keep running, copy new runs as they come, and wait out a dead server",
     false},
    {"--interval", "SECONDS", "the pause between rounds of --follow (default: 10)", false},
    {"--send-only", NULL, "do not bring down how boards stand on other stations", false},
    {"--create", NULL, "make the database if it does not exist, for a new station", false},
    {0},
};

/* It is of the centre's kind, production or simulated, so the centre must exist. */
static struct db *create_source(const struct args *args, const char *path, struct error *err)
{
    struct db *centre = db_open_reader(arg(args, "--to"), err);
    if (!centre && err->blame == BLAME_INPUT)
        fail_at(err, "--create needs a centre that exists");
    if (!centre)
        return NULL;
    bool simulated = db_is_simulated(centre);
    db_close(centre);
    bool any_kind_will_do = arg(args, "--db") && !arg(args, "--sim");
    if (!any_kind_will_do && simulated != (arg(args, "--sim") != NULL)) {
        fail(err, BLAME_INPUT, "the centre holds %s results, which do not belong in %s; %s --sim",
             simulated ? "simulated" : "production", path, simulated ? "add" : "leave out");
        return NULL;
    }
    struct db *source = db_open(path, simulated ? DB_SIMULATED : DB_PRODUCTION, err);
    if (source)
        say("created %s", path);
    return source;
}

/* A missing file is an error, or a mistyped name would look like a station with nothing new. */
static struct db *open_source(const struct args *args, const struct station_file *station,
                              struct error *err)
{
    const char *path = database_path(args, station);
    bool is_missing = access(path, F_OK) != 0 && errno == ENOENT && !postgres_is_address(path) &&
                      !holds_password(path);
    if (!is_missing)
        return db_open(path, DB_READ, err);
    if (arg(args, "--create"))
        return create_source(args, path, err);
    fail(err, BLAME_INPUT,
         "%s: there is no such database; name one with --db, add --sim for the results of dry "
         "runs, or add --create for a new station",
         path);
    return NULL;
}

static void tell(const struct sync_counts *counts, const char *target, bool all)
{
    if (counts->runs || all)
        say("copied %s to %s", counted(counts->runs, "new run").text, target);
    if (counts->repairs)
        say("copied %s to %s", counted(counts->repairs, "repair").text, target);
    if (counts->brought_down)
        say("learnt of %s on other stations", counted(counts->brought_down, "record").text);
    if (counts->read_only && all)
        say("warning: the database is read-only, so it cannot learn how boards stand elsewhere");
    if (fabs(counts->clock_lead_s) > CLOCK_TOLERANCE_S && (all || counts->doubted))
        say("warning: this computer's clock is %.0f minutes %s the centre's; set it",
            fabs(counts->clock_lead_s) / 60, counts->clock_lead_s > 0 ? "behind" : "ahead of");
    if (counts->doubted)
        say("warning: the clock was wrong for %s; a board whose order of runs is in doubt is held "
            "until it passes again",
            counted(counts->doubted, "run").text);
}

/* Each round opens both ends anew, so that a server which has restarted is no special case. */
static bool sync_once(const struct args *args, bool quiet, struct error *err)
{
    const char *name = arg(args, "--station");
    struct station_file *station = name ? station_file_load(name, err) : NULL;
    struct sync_counts counts = {0};
    struct db *source = name && !station ? NULL : open_source(args, station, err);
    struct sync_target *target = source ? sync_connect(source, arg(args, "--to"), err) : NULL;
    bool ok = target && sync_exchange(source, target, station ? station->id : NULL,
                                      !arg(args, "--send-only"), &counts, err);
    if (target)
        tell(&counts, sync_target_name(target), ok && !quiet);
    sync_disconnect(target);
    db_close(source);
    station_file_free(station);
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
        if (!ok && !text_equal(err->message, told.message))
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
    .summary = "Copies finished runs to the centre, and learns how boards stand",
    .example = "ledstation sync --to postgresql://line1@quality.example.com/factory --follow",
    /* It takes none, but the usual error would quote a stray address, password and all. */
    .most_words = CLI_MOST_ARGS,
    .options = {options, database_options},
    .run = run_sync,
};
