/* Asks the product about the boards in each way that a user can, and holds it to the model. */
#include "tests/model/history.h"

#include "db/standing.h"
#include "reports/report.h"
#include "reports/trims.h"

#include <cjson/cJSON.h>
#include <string.h>

/* After a wrong clock the product may hold a good board, but never ship a bad one. */
static bool agrees(const struct belief *belief, const char *standing)
{
    bool holds = !text_equal(standing, "passed") && !text_equal(standing, "untested");
    return text_equal(standing, belief->standing) ||
           (belief->odd_clock && holds && !belief->scrapped && !text_equal(standing, "scrapped"));
}

/* Only the station that made a run, and the centre, have its trims. */
static void compare_trims(struct history *history, const struct model_board *board,
                          unsigned database, const struct belief *belief,
                          const struct standing *standing)
{
    struct error err;
    struct trim_source source;
    must(trims_find(factory_database(history->factory, database),
                    &(struct run_filter){.serial = board->serial}, &source, &err),
         &err);
    const struct model_fact *last = belief->last_test;
    bool given = *source.run_id;
    if (standing->kind == STANDING_UNTESTED) /* an engineer's board has its study's trims */
        return;
    history_expect(history, !given || model_may_ship(belief), "database %u gives trims for %s",
                   database, board->serial);
    if (belief->odd_clock)
        return;
    bool due = model_may_ship(belief) && last && (database == CENTRE || database == last->place);
    history_expect(history, due ? text_equal(source.run_id, last->run_id) : !given,
                   "database %u gives the wrong trims for %s, or none", database, board->serial);
}

void compare_board(struct history *history, const struct model_board *board, unsigned database)
{
    struct error err;
    struct arena arena = {0};
    struct standing standing;
    struct belief belief = model_belief(board, database);
    must(db_standing(factory_database(history->factory, database), board->serial, NULL, &arena,
                     &standing, &err),
         &err);
    const char *name = standing.product ? standing_name(standing.kind) : NULL;
    history_expect(history, agrees(&belief, name) && !name == !belief.standing,
                   "in database %u, %s stands %s, not %s", database, board->serial,
                   name ? name : "unknown", belief.standing ? belief.standing : "unknown");
    if (name)
        compare_trims(history, board, database, &belief, &standing);
    history->tally->comparisons++;
    history->tally->shipped += standing.kind == STANDING_PASSED;
    history->tally->held += standing.hold_count > 0;
    history->tally->in_doubt += standing.kind == STANDING_IN_DOUBT;
    arena_free(&arena);
}

static cJSON *report(struct db *db, const char *name, struct run_filter filter)
{
    struct error err;
    struct text json = {0};
    must(report_write(db, &(struct report_request){.name = name, .filter = filter}, REPORT_JSON,
                      &json, &err),
         &err);
    cJSON *parsed = cJSON_Parse(json.data);
    text_free(&json);
    return parsed;
}

static const char *text_of(const cJSON *object, const char *key)
{
    return cJSON_GetStringValue(cJSON_GetObjectItem(object, key));
}

static const char *reason_given(const cJSON *hold_report, const char *serial)
{
    const cJSON *board;
    cJSON_ArrayForEach(
        board, cJSON_GetObjectItem(
                   hold_report, "boards")) if (text_equal(text_of(board, "serial"),
                                                          serial)) return text_of(board, "reason");
    return "passed";
}

/* The model's reel is its lot, so a filter by that field must find the same boards. */
static void compare_lot(struct history *history, unsigned database, unsigned lot)
{
    struct run_filter by_lot = {.lot = history->lots[lot]};
    struct run_filter by_field = {.fields = {{"reel", history->lots[lot]}}, .field_count = 1};
    cJSON *holds = report(factory_database(history->factory, database), "hold",
                          history->number % 2 ? by_lot : by_field);
    unsigned members = 0;
    for (const struct model_board *board = history->boards; board < history->boards + BOARDS;
         board++) {
        struct belief belief = model_belief(board, database);
        const char *reason = reason_given(holds, board->serial);
        bool is_member = belief.lots & 1U << lot;
        members += is_member;
        history_expect(history, is_member ? agrees(&belief, reason) : text_equal(reason, "passed"),
                       "the report on lot %s has %s as %s", history->lots[lot], board->serial,
                       reason);
    }
    double counted = cJSON_GetNumberValue(cJSON_GetObjectItem(holds, "board_count"));
    history_expect(history, counted == members, "lot %s has %g boards, not %u", history->lots[lot],
                   counted, members);
    cJSON_Delete(holds);
}

static void compare_certificate(struct history *history, const struct model_board *board,
                                unsigned database)
{
    struct belief belief = model_belief(board, database);
    if (!belief.standing)
        return;
    cJSON *unit = report(factory_database(history->factory, database), "unit",
                         (struct run_filter){.serial = board->serial});
    const char *standing = text_of(unit, "standing");
    history_expect(history,
                   agrees(&belief, standing) && text_equal(text_of(unit, "verdict"), "PASS") ==
                                                    text_equal(standing, "passed"),
                   "the certificate of %s says %s", board->serial, standing);
    cJSON_Delete(unit);
}

void compare_reports(struct history *history, unsigned database)
{
    for (unsigned lot = 0; lot < LOTS; lot++)
        compare_lot(history, database, lot);
    for (unsigned i = 0; i < BOARDS; i++)
        compare_certificate(history, &history->boards[i], database);
}
