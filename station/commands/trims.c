#include "reports/trims.h"
#include "base/progress.h"
#include "db/summary.h"
#include "reports/holds.h"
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
    {"--lot", "LOT", "instead of a serial: each board of this lot that may ship", false},
    {"--output", "PATH",
     "a file; for a lot in c, hex or eeprom, an empty folder for a file per board", false},
    {0},
};

struct trims_export {
    struct db *db;
    const struct trims_format *format;
    const char *path;
    enum screening screening;
    struct output output; /* unless there is a file for each board */
    const char **files;   /* those written so far, if there is */
    size_t written, file_count;
    struct arena arena;
};

static bool write_board(struct trims_export *trims, const char *run_id, FILE *file,
                        struct error *err)
{
    struct run run;
    struct text text = {0};
    bool ok = db_load_run_or_summary(trims->db, run_id, &run, err);
    if (ok && !text_equal(run.purpose, "production"))
        say("%s has had no production run; these are the trims of a %s run", run.serial,
            run.purpose);
    if (ok) {
        text_add(&text, trims->written++ ? "" : trims->format->heading);
        trims->format->write(&text, &run);
        fputs(text.data, file);
    }
    text_free(&text);
    run_free(&run);
    return ok;
}

static bool write_file(struct trims_export *trims, const char *run_id, const char *path,
                       struct error *err)
{
    struct output output;
    return output_open(&output, path, err) &&
           output_close(&output, write_board(trims, run_id, output.file, err), err);
}

static bool export_board(struct trims_export *trims, const struct run_filter *board,
                         struct error *err)
{
    struct trim_source source;
    if (!trims_find(trims->db, board, &source, err))
        return false;
    if (!*source.run_id)
        *err = source.refusal;
    return *source.run_id && write_file(trims, source.run_id, trims->path, err);
}

static bool write_member(struct trims_export *trims, const char *serial, const char *run_id,
                         struct error *err)
{
    if (!trims->format->one_board)
        return write_board(trims, run_id, trims->output.file, err);
    struct text name = {0};
    trims_file_name(&name, trims->format, serial);
    const char *path = arena_printf(&trims->arena, "%s/%s", trims->path, name.data);
    text_free(&name);
    if (access(path, F_OK) == 0)
        return fail(err, BLAME_INPUT, "two boards would be %s; choose with --product", path);
    *ARENA_PUSH(&trims->arena, trims->files, trims->file_count) = path;
    return write_file(trims, run_id, path, err);
}

/* Leaves out the boards that `report hold` names, and any that has no trims. */
static bool find_member(const struct trims_export *trims, const struct hold_list *holds,
                        const struct run_filter *board, struct trim_source *source,
                        struct error *err)
{
    const struct hold *hold =
        holds_of_board(holds, (struct board_name){board->serial, board->product});
    if (!hold)
        return trims_find(trims->db, board, source, err);
    source->run_id[0] = '\0';
    fail(&source->refusal, BLAME_BOARD, "no trims for %s: %s%s", board->serial, hold->message,
         text_equal(hold->reason, "outlier") ? "; --outliers ignore releases it" : "");
    return true;
}

static bool write_members(struct trims_export *trims, const struct hold_list *holds,
                          const char *stage, struct error *err)
{
    struct progress progress = progress_start("Exporting", trims->path ? holds->board_count : 0);
    bool ok = true;
    for (size_t i = 0; ok && i < holds->board_count; i++) {
        struct run_filter board = {
            .serial = holds->boards[i].serial, .product = holds->boards[i].product, .stage = stage};
        struct trim_source source;
        progress_show(&progress, i);
        ok = find_member(trims, holds, &board, &source, err) &&
             (!*source.run_id || write_member(trims, board.serial, source.run_id, err));
        if (ok && !*source.run_id) {
            progress_end(&progress);
            say("%s", source.refusal.message);
        }
    }
    progress_end(&progress);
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

static bool export_members(struct trims_export *trims, const struct run_filter *lot,
                           struct error *err)
{
    struct hold_list holds;
    if (!holds_find(trims->db, lot, trims->screening, true, &trims->arena, &holds, err))
        return false;
    if (!holds.board_count && !db_list_studied_boards(trims->db, lot, &trims->arena, &holds.boards,
                                                      &holds.board_count, err))
        return false;
    if (!holds.board_count)
        return fail(err, BLAME_INPUT, "no run matches lot %s; check the lot and the database",
                    lot->lot);
    if (!write_members(trims, &holds, lot->stage, err))
        return false;
    if (holds.absent)
        say("warning: %s", holds_absence_note(&holds, &trims->arena));
    say("lot %s: trims for %zu of %zu boards", lot->lot, trims->written, holds.board_count);
    return trims->written || fail(err, BLAME_BOARD, "there is nothing to export");
}

static bool export_lot(struct trims_export *trims, const struct run_filter *lot, struct error *err)
{
    if (!trims->format->one_board)
        return output_open(&trims->output, trims->path, err) &&
               output_close(&trims->output, export_members(trims, lot, err), err);
    bool ok = make_empty_folder(trims->path, err) && export_members(trims, lot, err);
    /* Part of a lot would look like all that may ship. */
    for (size_t i = 0; !ok && i < trims->file_count; i++)
        unlink(trims->files[i]);
    return ok;
}

static int run_trims(const struct args *args)
{
    struct error err;
    struct run_filter filter;
    struct trims_export trims = {.format = trims_format_named(arg_or(args, "--format", "json")),
                                 .path = arg(args, "--output"),
                                 .screening = screening_from_args(args)};
    if (!filter_from_args(args, &filter, &err))
        return complain(&err);
    filter.serial = args->words[0];
    if (!filter.serial == !filter.lot) {
        say("give either a serial or --lot LOT");
        return EXIT_USAGE;
    }
    if (filter.serial && arg(args, "--outliers")) {
        say("--outliers goes only with --lot");
        return EXIT_USAGE;
    }
    trims.db = reader_from_args(args, &err);
    bool ok = trims.db && db_select(trims.db, &filter, &(struct selected){0}, &err) &&
              (filter.lot ? export_lot : export_board)(&trims, &filter, &err);
    db_close(trims.db);
    arena_free(&trims.arena);
    return ok ? EXIT_PASS : complain(&err);
}

const struct command trims_command = {
    .name = "trims",
    .usage = "(SERIAL | --lot LOT) [--format FORMAT] [OPTION]...",
    .summary = "Gives a board's trims, if it may ship",
    .example = "ledstation trims A1 --format hex --output A1.hex",
    .most_words = 1,
    .options = {options, screening_options, reader_options, board_options},
    .run = run_trims,
};
