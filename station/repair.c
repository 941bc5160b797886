#include "station/repair.h"

#include "db/summary.h"
#include "station/line/rules.h"

#include <string.h>
#include <strings.h>

bool repair_look_up(struct db *db, const char *serial, const char *product,
                    struct repair_board *board, struct error *err)
{
    struct standing *standing = &board->standing;
    serial = trimmed(&board->arena, serial);
    if (!label_check("the serial", serial, err) ||
        !db_standing(db, serial, product, &board->arena, standing, err))
        return false;
    if (!standing->product)
        return fail(err, BLAME_INPUT,
                    "no board %s has been tested; check the serial and the database, or sync first",
                    serial);
    if (standing->other_product)
        return fail(err, BLAME_INPUT, "both %s and %s have the serial %s; choose with --product",
                    standing->product, standing->other_product, serial);
    for (size_t i = 0; i < standing->hold_count && !*board->failed.id; i++)
        if (text_equal(standing->holds[i].verdict, "FAIL") &&
            !db_load_run_or_summary(db, standing->holds[i].run_id, &board->failed, err))
            return false;
    return db_board_repairs(db, serial, standing->product, &board->arena, &board->repairs,
                            &board->repair_count, err);
}

void repair_board_free(struct repair_board *board)
{
    run_free(&board->failed);
    arena_free(&board->arena);
    *board = (struct repair_board){0};
}

/* Stored as a repair, "scrap" would let the board be tested again, and ship. */
static enum repair_kind kind_meant(const struct repair *repair)
{
    static const struct {
        const char *action;
        enum repair_kind kind;
    } words[] = {{"scrap", REPAIR_SCRAP},
                 {"scrapped", REPAIR_SCRAP},
                 {"no fault found", REPAIR_NO_FAULT},
                 {"NFF", REPAIR_NO_FAULT}};
    for (size_t i = 0; repair->kind == REPAIR_MADE && i < COUNT(words); i++)
        if (strcasecmp(repair->action, words[i].action) == 0)
            return words[i].kind;
    return repair->kind;
}

static bool check_words(const struct repair *repair, struct error *err)
{
    if (!label_check("the location", repair->location, err) ||
        (repair->operator_name && !label_check("the operator's name", repair->operator_name, err)))
        return false;
    if (strlen(repair->action) > LONGEST_ACTION || !utf8_is_printable(repair->action))
        return fail(err, BLAME_INPUT, "the action must be one line of UTF-8, of at most %d bytes",
                    LONGEST_ACTION);
    if (repair->kind == REPAIR_MADE && (!*repair->location || !*repair->action))
        return fail(err, BLAME_INPUT, "a repair needs both what was done and where");
    return true;
}

static bool check_board(const struct standing *standing, struct error *err)
{
    for (size_t i = 0; i < standing->hold_count; i++) {
        const struct board_hold *hold = &standing->holds[i];
        if (hold->under_way || hold->reason == STANDING_SCRAPPED)
            return fail(err, BLAME_INPUT, "nothing was recorded for %s: %s", standing->serial,
                        hold->message);
    }
    return true;
}

bool repair_record(struct db *db, struct repair_board *board, struct repair *repair,
                   struct error *err)
{
    struct arena *arena = &board->arena;
    const char *name = trimmed(arena, repair->operator_name ? repair->operator_name : "");
    repair->serial = board->standing.serial;
    repair->product = board->standing.product;
    repair->run_id = *board->failed.id ? board->failed.id : NULL;
    repair->location = trimmed(arena, repair->location ? repair->location : "");
    repair->action = trimmed(arena, repair->action ? repair->action : "");
    repair->operator_name = *name ? name : NULL;
    repair->kind = kind_meant(repair);
    return check_words(repair, err) && check_board(&board->standing, err) &&
           db_add_repair(db, repair, err);
}
