#include "reports/holds.h"

#include <math.h>
#include <stdlib.h>

/* A hold starts with its board's name, so board_name_compare works on holds too. */
const struct hold *holds_of_board(const struct hold_list *holds, struct board_name board)
{
    return holds->count ? bsearch(&board, holds->items, holds->count, sizeof *holds->items,
                                  board_name_compare)
                        : NULL;
}

static bool add_standings(struct db *db, const struct run_filter *filter, struct arena *arena,
                          struct hold_list *holds, struct error *err)
{
    struct held_board *held = NULL;
    size_t count;
    if (!db_list_held(db, filter, arena, &held, &count, err))
        return false;
    for (size_t i = 0; i < count; i++)
        *ARENA_PUSH(arena, holds->items, holds->count) =
            (struct hold){.board = held[i].board,
                          .reason = standing_name(held[i].hold.reason),
                          .message = held[i].hold.message,
                          .stage = held[i].hold.stage,
                          .run_id = held[i].hold.run_id,
                          .station = held[i].hold.station,
                          .occurred_at = held[i].hold.occurred_at,
                          .finding = held[i].finding};
    return true;
}

static const char *describe_outlier(struct arena *arena, const struct outlier *outlier)
{
    const struct spec *spec = outlier->spec;
    return arena_printf(arena,
                        "it passed, but is an outlier: %s%s%s is %s, %.1f robust sigmas from its "
                        "lot's median of %s",
                        spec->name, *spec->location ? " at " : "", spec->location,
                        quantity_show(outlier->value, spec->unit).text, fabs(outlier->sigmas),
                        quantity_show(outlier->norm.median, spec->unit).text);
}

static void add_outliers(struct arena *arena, struct hold_list *holds)
{
    const struct hold_list by_standing = *holds;
    for (size_t i = 0; i < holds->outliers.count; i++) {
        const struct outlier *outlier = &holds->outliers.items[i];
        if (!holds_of_board(&by_standing, outlier->board))
            *ARENA_PUSH(arena, holds->items, holds->count) =
                (struct hold){.board = outlier->board,
                              .reason = "outlier",
                              .message = describe_outlier(arena, outlier),
                              .stage = outlier->stage};
    }
    if (holds->count)
        qsort(holds->items, holds->count, sizeof *holds->items, board_name_compare);
}

bool holds_find(struct db *db, const struct run_filter *filter, enum screening screening,
                bool show_progress, struct arena *arena, struct hold_list *holds, struct error *err)
{
    *holds = (struct hold_list){0};
    if (!add_standings(db, filter, arena, holds, err))
        return false;
    bool lists = filter->lot || screening == SCREEN_ALWAYS;
    if (!lists && !db_count_boards(db, filter, &holds->board_count, err))
        return false;
    if (!lists && holds->board_count > SCREENED_UNASKED)
        return true;
    if (!db_list_boards(db, filter, arena, &holds->boards, &holds->board_count, err))
        return false;
    holds->was_screened = screening != SCREEN_NEVER;
    struct outlier_request request = {.boards = holds->boards,
                                      .board_count = holds->board_count,
                                      .stage = filter->stage,
                                      .show_progress = show_progress};
    if (holds->was_screened && !outliers_find(db, &request, arena, &holds->outliers, err))
        return false;
    add_outliers(arena, holds);
    for (size_t i = 0; holds->was_screened && i < holds->board_count; i++)
        holds->absent += !holds->outliers.has_pass[i] && !holds_of_board(holds, holds->boards[i]);
    return true;
}

const char *holds_absence_note(const struct hold_list *holds, struct arena *arena)
{
    return arena_printf(arena,
                        "Not screened for outliers: %s whose runs were archived or made on another "
                        "station. Ask the centre or the archive.",
                        counted(holds->absent, "board").text);
}
