#include "reports/trims.h"
#include "base/progress.h"
#include "station/output.h"
#include "station/selection.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const struct option options[] = {
    {"--format", "json|csv|c|hex|eeprom",
     "JSON (the default), CSV, a C header, or Intel HEX without or with the serial", false},
    {"--lot", "LOT", "instead of a serial: each board of this lot whose latest run passed", false},
    {"--output", "PATH",
     "a file; for a lot in c, hex or eeprom, an empty folder for a file per board", false},
    {0},
};

struct job {
    struct db *db;
    const struct trims_format *format;
    const char *path;
    struct output output; /* unless there is a file for each board */
    size_t written, refused;
    struct progress progress;
};

static bool write_board(struct job *job, int64_t number, FILE *file, struct error *err)
{
    struct run run;
    struct text text = {0};
    bool ok = db_load_run(job->db, number, &run, err);
    if (ok) {
        text_add(&text, job->written++ ? "" : job->format->heading);
        job->format->write(&text, &run);
        fputs(text.data, file);
    }
    text_free(&text);
    run_free(&run);
    return ok;
}

static bool write_file(struct job *job, int64_t number, const char *path, struct error *err)
{
    struct output output;
    return output_open(&output, path, err) &&
           output_close(&output, write_board(job, number, output.file, err), err);
}

static bool export_board(struct job *job, const struct run_filter *board, struct error *err)
{
    struct trim_source source;
    if (!trims_find(job->db, board, &source, err))
        return false;
    if (!source.number)
        *err = source.refusal;
    return source.number && write_file(job, source.number, job->path, err);
}

static bool export_member(void *context, const struct run_filter *board, size_t board_count,
                          struct error *err)
{
    struct job *job = context;
    struct trim_source source;
    size_t done = job->written + job->refused;
    if (done == 0)
        job->progress = progress_start("Exporting", job->path ? board_count : 0);
    progress_show(&job->progress, done);
    if (!trims_find(job->db, board, &source, err))
        return false;
    if (!source.number) {
        progress_end(&job->progress);
        say("%s", source.refusal.message);
        job->refused++;
        return true;
    }
    if (!job->format->one_board)
        return write_board(job, source.number, job->output.file, err);
    struct text path = {0};
    text_printf(&path, "%s/", job->path);
    trims_file_name(&path, job->format, board->serial);
    bool ok =
        access(path.data, F_OK) == 0
            ? fail(err, BLAME_INPUT, "two boards would be %s; choose with --product", path.data)
            : write_file(job, source.number, path.data, err);
    text_free(&path);
    return ok;
}

/* A file left from an earlier export could belong to a board that has failed since. */
static bool make_empty_folder(const char *path, struct error *err)
{
    if (!path)
        return fail(err, BLAME_INPUT, "this format has a file for each board; add --output FOLDER");
    DIR *folder = mkdir(path, 0777) == 0 || errno == EEXIST ? opendir(path) : NULL;
    if (!folder)
        return fail(err, BLAME_INPUT, "cannot use the folder %s: %s", path, strerror(errno));
    const struct dirent *entry;
    while ((entry = readdir(folder)) && entry->d_name[0] == '.')
        continue;
    closedir(folder);
    return !entry || fail(err, BLAME_INPUT,
                          "%s is not empty, and old trims must not mix with new; name "
                          "another folder",
                          path);
}

static bool export_members(struct job *job, const struct run_filter *lot, struct error *err)
{
    bool ok = trims_each_board(job->db, lot, export_member, job, err);
    progress_end(&job->progress);
    if (!ok)
        return false;
    if (!job->written && !job->refused)
        return fail(err, BLAME_INPUT, "no run matches lot %s; check the lot and the database",
                    lot->lot);
    say("lot %s: trims for %zu of %zu boards", lot->lot, job->written, job->written + job->refused);
    return job->written || fail(err, BLAME_BOARD, "there is nothing to export");
}

static bool export_lot(struct job *job, const struct run_filter *lot, struct error *err)
{
    if (job->format->one_board)
        return make_empty_folder(job->path, err) && export_members(job, lot, err);
    return output_open(&job->output, job->path, err) &&
           output_close(&job->output, export_members(job, lot, err), err);
}

static int run_trims(const struct args *args)
{
    struct error err;
    struct run_filter filter;
    struct job job = {.format = trims_format_named(arg_or(args, "--format", "json")),
                      .path = arg(args, "--output")};
    if (!filter_from_args(args, &filter, &err))
        return complain(&err);
    filter.serial = args->words[0];
    if (!filter.serial == !filter.lot) {
        say("give either a serial or --lot LOT");
        return EXIT_USAGE;
    }
    job.db = database_from_args(args, &err);
    bool ok = job.db && (filter.lot ? export_lot : export_board)(&job, &filter, &err);
    db_close(job.db);
    return ok ? EXIT_PASS : complain(&err);
}

const struct command trims_command = {
    .name = "trims",
    .usage = "(SERIAL | --lot LOT) [--format FORMAT] [OPTION]...",
    .summary = "Gives a board's trims, if its latest run passed",
    .example = "ledstation trims A1 --format hex --output A1.hex",
    .most_words = 1,
    .options = {options, database_options, board_options},
    .run = run_trims,
};
