#include "db/archive.h"
#include "base/date.h"
#include "station/selection.h"

static const struct option options[] = {
    {"--until", "WHEN", "move the runs up to a time, or to the end of a day or month; or 90d",
     false},
    {"--to", "FILE", "the archive, which is made if it does not exist", false},
    {"--unsynced", NULL, "also move runs that a centre has not had yet", false},
    {0},
};

static void tell(const struct archive_counts *counts, const char *path)
{
    say("moved %s to %s", counted(counts->moved, "run").text, path);
    if (counts->unsynced)
        say("left %s that a centre has not had; sync first, or add --unsynced",
            counted(counts->unsynced, "run").text);
    if (counts->in_streak)
        say("left the last %s, which the stop for the same finding counts",
            counted(counts->in_streak, "failure").text);
}

static bool archive(const struct args *args, const struct station_file *station, struct error *err)
{
    struct period until;
    if (!date_parse(arg(args, "--until"), unix_now(), &until, err))
        return fail_at(err, "--until");
    struct archive_request request = {
        .path = arg(args, "--to"),
        .until = timestamp_of(until.end),
        .even_unsynced = arg(args, "--unsynced") != NULL,
        .station_has_stop = station && station->line.stop_after_same_finding,
    };
    struct archive_counts counts = {0};
    struct db *db = db_open(database_path(args, station), DB_READ, err);
    bool ok = db && db_archive(db, &request, &counts, err);
    if (ok || counts.moved)
        tell(&counts, request.path);
    if (ok && counts.moved && !counts.shrunk)
        say("the file keeps its size, as it is in use or the disk is short of room; new runs will "
            "fill the space");
    db_close(db);
    return ok;
}

static int run_archive(const struct args *args)
{
    struct error err;
    if (!arg(args, "--until") || !arg(args, "--to")) {
        say("usage: ledstation archive --until WHEN --to FILE");
        return EXIT_USAGE;
    }
    const char *name = arg(args, "--station");
    struct station_file *station = name ? station_file_load(name, &err) : NULL;
    bool ok = (!name || station) && archive(args, station, &err);
    station_file_free(station);
    return ok ? EXIT_PASS : complain(&err);
}

const struct command archive_command = {
    .name = "archive",
    .usage = "--until WHEN --to FILE [OPTION]...",
    .summary = "Moves old runs out of a station's file",
    .example = "ledstation archive --station line1.json --until 2025-12 --to 2025.db",
    .options = {options, database_options},
    .run = run_archive,
};
