#include "station/repair.h"
#include "base/json.h"
#include "db/json.h"
#include "station/selection.h"

#include <stdio.h>

static const struct option options[] = {
    {"--at", "LOC", "where on the board, such as U1.LED5 or R12", false},
    {"--action", "TEXT", "what was done; or why the board is scrapped", false},
    {"--no-fault-found", NULL, "the board was looked at, and nothing was changed", false},
    {"--scrap", NULL, "the board is scrapped; this cannot be undone", false},
    {"--operator", "NAME", "who did it", false},
    {"--product", "NAME", "needed if two products share the serial", false},
    {"--json", NULL, "print the board's standing, findings and repairs as JSON", false},
    {0},
};

static void print_json(const struct repair_board *board)
{
    struct text out = {0};
    text_add(&out, "{");
    json_string(&out, "serial", board->standing.serial);
    json_string(&out, "product", board->standing.product);
    json_string(&out, "standing", standing_name(board->standing.kind));
    json_string(&out, "run_id", *board->failed.id ? board->failed.id : NULL);
    run_add_json_findings(&out, &board->failed);
    json_open(&out, "repairs", "[");
    for (size_t i = 0; i < board->repair_count; i++) {
        const struct past_repair *repair = &board->repairs[i];
        json_open(&out, NULL, "{");
        json_string(&out, "repair_id", repair->id);
        json_string(&out, "kind", repair->kind);
        json_string(&out, "location", repair->location);
        json_string(&out, "action", repair->action);
        json_string(&out, "run_id", repair->run_id);
        json_string(&out, "station", repair->station);
        json_string(&out, "operator", repair->operator_name);
        json_string(&out, "occurred_at", repair->occurred_at);
        text_add(&out, "}");
    }
    printf("%s]}\n", out.data);
    text_free(&out);
}

static void print_text(const struct repair_board *board)
{
    const struct standing *standing = &board->standing;
    print_result("%s (%s): %s", standing->serial, standing->product, standing_name(standing->kind));
    if (standing->hold_count)
        print_result("  %s", standing->holds[0].message);
    for (size_t i = 0; i < board->failed.evidence.finding_count; i++) {
        const struct finding *finding = &board->failed.evidence.findings[i];
        print_result("  finding: %s%s%s: %s", finding->location, *finding->location ? " " : "",
                     finding->kind, finding->message);
    }
    for (size_t i = 0; i < board->repair_count; i++) {
        const struct past_repair *repair = &board->repairs[i];
        struct text line = {0};
        text_add(&line, text_equal(repair->kind, "no-fault") ? "no fault found" : repair->kind);
        if (*repair->location)
            text_printf(&line, " at %s", repair->location);
        if (repair->operator_name)
            text_printf(&line, " by %s", repair->operator_name);
        if (*repair->action)
            text_printf(&line, ": %s", repair->action);
        print_result("  %.10s %s", repair->occurred_at, line.data);
        text_free(&line);
    }
}

static bool record(struct db *db, const struct args *args, const struct station_file *station,
                   struct error *err)
{
    bool scrap = arg(args, "--scrap"), no_fault = arg(args, "--no-fault-found");
    if (!scrap && !no_fault && !arg(args, "--at") && !arg(args, "--action"))
        return true;
    if (scrap && no_fault)
        return fail(err, BLAME_INPUT, "give either --scrap or --no-fault-found");
    struct repair repair = {.kind = scrap      ? REPAIR_SCRAP
                                    : no_fault ? REPAIR_NO_FAULT
                                               : REPAIR_MADE,
                            .location = arg(args, "--at"),
                            .action = arg(args, "--action"),
                            .operator_name = arg(args, "--operator"),
                            .station = station ? station->id : "repair-bench"};
    struct repair_board board = {0};
    bool ok = repair_look_up(db, args->words[0], arg(args, "--product"), &board, err) &&
              repair_record(db, &board, &repair, err);
    repair_board_free(&board);
    return ok;
}

static int run_repair(const struct args *args)
{
    struct error err;
    const char *name = arg(args, "--station");
    struct station_file *station = name ? station_file_load(name, &err) : NULL;
    struct db *db = name && !station ? NULL : db_open(database_path(args, station), DB_READ, &err);
    struct repair_board board = {0};
    bool ok = db && record(db, args, station, &err) &&
              repair_look_up(db, args->words[0], arg(args, "--product"), &board, &err);
    if (ok)
        (arg(args, "--json") ? print_json : print_text)(&board);
    repair_board_free(&board);
    db_close(db);
    station_file_free(station);
    return ok ? EXIT_PASS : complain(&err);
}

const struct command repair_command = {
    .name = "repair",
    .usage = "SERIAL [--at LOC --action TEXT | --no-fault-found | --scrap] [OPTION]...",
    .summary = "Shows what is wrong with a board, and records what was done to it",
    .example = "ledstation repair A1 --at U1.LED5 --action \"replaced the LED\" --operator Kim",
    .least_words = 1,
    .most_words = 1,
    .options = {options, database_options},
    .run = run_repair,
};
