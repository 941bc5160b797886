#include "station/http/repair_routes.h"

#include "base/json.h"
#include "station/http/page_view.h"
#include "station/http/request.h"
#include "station/http/views.h"
#include "station/language/sentences.h"
#include "station/line/rules.h"
#include "station/repair.h"

/* One request's use of a nest's database, on a connection of its own, so that tests go on. */
struct repair_visit {
    struct nest *nest;
    struct arena arena;
    const char *product, *station, *serial;
    struct db *db;
    struct repair_board board;
};

/* A scanned label goes through the serial pattern. If that refuses it, it is tried as a serial. */
static bool begin_visit(struct repair_visit *visit, const char *scan, bool is_label,
                        struct error *err)
{
    const struct line *line = nest_hold_files(visit->nest);
    const char *db_path = arena_copy(&visit->arena, line->db_path);
    visit->product = arena_copy(&visit->arena, line->recipe->product);
    visit->station = arena_copy(&visit->arena, line->station->id);
    const char *picked = is_label ? serial_of_scan(line, scan, &visit->arena, err) : NULL;
    visit->serial = arena_copy(&visit->arena, picked ? picked : scan);
    nest_release_files(visit->nest);
    visit->db = db_open(db_path, DB_READ, err);
    return visit->db &&
           repair_look_up(visit->db, visit->serial, visit->product, &visit->board, err);
}

static void end_visit(struct repair_visit *visit)
{
    repair_board_free(&visit->board);
    db_close(visit->db);
    arena_free(&visit->arena);
}

static void refuse(struct exchange *exchange, const struct error *err)
{
    request_refuse(exchange,
                   err->blame == BLAME_INPUT ? MHD_HTTP_UNPROCESSABLE_CONTENT
                                             : MHD_HTTP_INTERNAL_SERVER_ERROR,
                   err);
}

static void add_headline(struct text *out, const char *look, const char *word, const char *advice)
{
    json_string(out, "look", look);
    json_string(out, "word", word);
    json_string(out, "advice", advice);
}

static bool is_repaired_since_failure(const struct repair_board *board)
{
    return board->repair_count &&
           text_equal(board->repairs[board->repair_count - 1].run_id, board->failed.id);
}

static void add_standing(struct text *out, const struct repair_board *board, struct translator *to)
{
    if (board->standing.kind == STANDING_SCRAPPED)
        add_headline(out, "stop", translate(to, "SCRAPPED"),
                     translate(to, "Put the board in the scrap bin."));
    else if (is_repaired_since_failure(board))
        add_headline(out, "question", translate(to, "TEST IT AGAIN"),
                     translate(to, "It last failed at stage %s.", board->failed.stage));
    else if (*board->failed.id)
        add_headline(out, "fail", translate(to, "FAULTY"),
                     translate(to, "It last failed at stage %s.", board->failed.stage));
    else if (board->standing.kind == STANDING_PASSED)
        add_headline(out, "ready", translate(to, "NO FAULT ON RECORD"),
                     translate(to, "It has passed. After any repair it must be tested again."));
    else
        add_headline(out, "ready", translate(to, "NO FAULT ON RECORD"),
                     translate(to, "It must be tested before it can ship."));
}

/* A run from another station has no layout, so the loaded recipe's is used. */
static void add_map(struct text *out, struct repair_visit *visit)
{
    struct run run = visit->board.failed;
    const struct line *line = nest_hold_files(visit->nest);
    if (!run.layout || !run.layout->cell_count)
        run.layout = &line->recipe->plan.layout;
    view_layout(out, run.layout);
    view_marks(out, &run);
    nest_release_files(visit->nest);
}

static void add_repairs(struct text *out, const struct repair_board *board)
{
    json_open(out, "repairs", "[");
    for (size_t i = 0; i < board->repair_count; i++) {
        const struct past_repair *repair = &board->repairs[i];
        json_open(out, NULL, "{");
        json_string(out, "kind", repair->kind);
        json_string(out, "location", repair->location);
        json_string(out, "action", repair->action);
        json_string(out, "operator", repair->operator_name);
        json_string(out, "occurred_at", repair->occurred_at);
        text_add(out, "}");
    }
    text_add(out, "]");
}

static void reply_board(struct exchange *exchange, struct repair_visit *visit)
{
    struct translator to = {.language = nests_language(exchange->context)};
    const struct repair_board *board = &visit->board;
    const struct evidence *evidence = &board->failed.evidence;
    struct text *out = &exchange->reply;
    text_add(out, "{");
    json_string(out, "serial", board->standing.serial);
    json_string(out, "product", board->standing.product);
    json_bool(out, "scrapped", board->standing.kind == STANDING_SCRAPPED);
    add_standing(out, board, &to);
    add_map(out, visit);
    json_string(out, "location", evidence->finding_count ? evidence->findings[0].location : "");
    json_open(out, "remarks", "[");
    page_view_findings(out, evidence, &to);
    text_add(out, "]");
    add_repairs(out, board);
    text_add(out, "}");
    arena_free(&to.arena);
}

void post_repair_board(struct exchange *exchange)
{
    struct repair_visit visit = {.nest = request_nest(exchange)};
    const char *scan = exchange_text(exchange, "scan");
    struct error err;
    if (!visit.nest)
        return;
    if (!scan)
        exchange_error(exchange, MHD_HTTP_BAD_REQUEST, "give \"scan\"");
    else if (request_check_keystrokes(exchange, &err) && begin_visit(&visit, scan, true, &err))
        reply_board(exchange, &visit);
    else
        refuse(exchange, &err);
    end_visit(&visit);
}

static bool read_kind(const char *name, enum repair_kind *kind)
{
    static const enum repair_kind kinds[] = {REPAIR_MADE, REPAIR_NO_FAULT, REPAIR_SCRAP};
    for (size_t i = 0; i < COUNT(kinds); i++) {
        *kind = kinds[i];
        if (text_equal(name, repair_kind_name(*kind)))
            return true;
    }
    return false;
}

static bool record(struct repair_visit *visit, struct repair *repair, struct error *err)
{
    repair->station = visit->station;
    if (!repair_record(visit->db, &visit->board, repair, err))
        return false;
    repair_board_free(&visit->board);
    return repair_look_up(visit->db, visit->serial, visit->product, &visit->board, err);
}

void post_repair(struct exchange *exchange)
{
    struct repair_visit visit = {.nest = request_nest(exchange)};
    const char *serial = exchange_text(exchange, "serial");
    struct repair repair = {.location = exchange_text(exchange, "location"),
                            .action = exchange_text(exchange, "action"),
                            .operator_name = exchange_text(exchange, "operator")};
    struct error err;
    if (!visit.nest)
        return;
    if (!serial || !read_kind(exchange_text(exchange, "kind"), &repair.kind)) {
        exchange_error(exchange, MHD_HTTP_BAD_REQUEST,
                       "give \"serial\", and a \"kind\" of repair, no-fault or scrap");
    } else if (begin_visit(&visit, serial, false, &err) && record(&visit, &repair, &err)) {
        nests_withdraw_board(exchange->context, visit.board.standing.serial, NULL);
        reply_board(exchange, &visit);
    } else {
        refuse(exchange, &err);
    }
    end_visit(&visit);
}
