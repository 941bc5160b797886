/* These rules read only the station's own database, so a scan never waits for the central one. */
#include "station/line/history.h"

#include "base/json.h"
#include "db/line.h"
#include "db/standing.h"
#include "station/line/override.h"
#include "station/line/rules.h"

#include <string.h>

const char *route_json(const struct recipe *recipe, struct arena *arena)
{
    const struct names *route = &recipe->line.route;
    struct text json = {0};
    if (!route->count)
        return NULL;
    text_add(&json, "[");
    for (size_t i = 0; i < route->count; i++)
        json_string(&json, NULL, route->items[i]);
    const char *copy = arena_printf(arena, "%s]", json.data);
    text_free(&json);
    return copy;
}

/* Refuses the board with this message, unless someone has given an override, which is then noted.
 */
PRINTF_LIKE(4)
static bool overrule(const struct line *line, struct dut *dut, struct error *err,
                     const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const char *refusal = arena_vprintf(&dut->arena, format, args);
    va_end(args);
    dut->may_override = !*line->override_by;
    if (dut->may_override)
        return fail(err, BLAME_INPUT, "%s", refusal);
    dut->override_by = arena_copy(&dut->arena, line->override_by);
    dut->overridden =
        dut->overridden ? arena_printf(&dut->arena, "%s; %s", dut->overridden, refusal) : refusal;
    return true;
}

static const struct board_hold *hold_at(const struct standing *standing, const char *stage)
{
    for (size_t i = 0; i < standing->hold_count; i++)
        if (standing->holds[i].run_id && text_equal(standing->holds[i].stage, stage))
            return &standing->holds[i];
    return NULL;
}

static bool check_earlier_stage(const struct line *line, struct dut *dut,
                                const struct standing *standing, const char *stage,
                                struct error *err)
{
    const struct board_hold *hold = hold_at(standing, stage);
    const char *serial = dut->run.serial;
    if (hold && hold->reason == STANDING_FAILED)
        return overrule(line, dut, err, "%s must pass stage %s first, which it has failed", serial,
                        stage);
    if (hold)
        return overrule(line, dut, err,
                        "%s must pass stage %s first, as it has no valid pass there", serial,
                        stage);
    if (standing_at_stage(standing, stage))
        return true;
    if (line->station->line.unknown_board == UNKNOWN_BOARD_HOLD)
        return overrule(line, dut, err,
                        "%s must pass stage %s first, and this station knows of no test there; if "
                        "it has passed, wait for sync",
                        serial, stage);
    if (!dut->route_warning)
        dut->route_warning =
            arena_printf(&dut->arena, "%s is not known to have passed stage %s", serial, stage);
    return true;
}

static bool check_route(const struct line *line, struct dut *dut, const struct standing *standing,
                        struct error *err)
{
    const struct names *route = &line->recipe->line.route;
    for (size_t i = 0; i < route->count && !text_equal(route->items[i], dut->run.stage); i++)
        if (!check_earlier_stage(line, dut, standing, route->items[i], err))
            return false;
    return true;
}

static bool check_attempts(const struct line *line, struct dut *dut, struct error *err)
{
    unsigned most =
        rules_stricter(rule_set(line, 0)->most_attempts, rule_set(line, 1)->most_attempts);
    const char *serial = dut->run.serial;
    struct board_history history;
    if (!db_board_history(line->db, &dut->run, &history, err))
        return false;
    const char *passed = history.passed_at.text;
    if (*passed)
        dut->warning = arena_printf(&dut->arena, "%s has passed already, on %.10s at %.5s UTC",
                                    serial, passed, passed + strlen("2026-01-31T"));
    if (!most || history.attempts < most)
        return true;
    return overrule(line, dut, err,
                    "%s has been tested %s, which is the limit; set it aside for an engineer%s%s",
                    serial, counted(history.attempts, "time").text, *passed ? ". " : "",
                    *passed ? dut->warning : "");
}

bool history_admit(struct line *line, struct dut *dut, struct error *err)
{
    const struct run *run = &dut->run;
    struct standing standing;
    if (text_equal(run->purpose, "study")) /* even a scrapped board may be studied */
        return true;
    if (!db_standing(line->db, run->serial, run->product, &dut->arena, &standing, err))
        return false;
    if (standing.kind == STANDING_SCRAPPED)
        return fail(err, BLAME_INPUT, "%s has been scrapped; put it in the scrap bin", run->serial);
    if (!text_equal(run->purpose, "production"))
        return true;
    if (!check_route(line, dut, &standing, err) || !check_attempts(line, dut, err))
        return false;
    if (dut->route_warning)
        dut->warning = dut->route_warning;
    return true;
}

bool history_record(struct line *line, const struct dut *dut, struct error *err)
{
    const struct run *run = &dut->run;
    struct event override = {.kind = "override",
                             .run_id = run->id,
                             .station = run->station,
                             .operator_name = dut->override_by,
                             .outcome = "ok",
                             .message = dut->overridden};
    return (!dut->overridden || db_add_event(line->db, &override, err)) &&
           (!dut->route_warning ||
            line_note(line, run->id, "route", "unknown", dut->route_warning, err));
}

bool line_set_override(struct line *line, const char *name, struct error *err)
{
    return override_name_copy(line->override_by, name, err);
}
