/* Which boards may start. What must outlast a restart is worked out from the database. */
#include "station/line/rules.h"

#include "db/line.h"
#include "db/recipes.h"
#include "db/twins.h"
#include "station/line/fields.h"
#include "station/line/history.h"
#include "station/line/scan.h"

#include <stdarg.h>
#include <string.h>

const struct line_rules *rule_set(const struct line *line, size_t index)
{
    return index == 0 ? &line->recipe->line : &line->station->line;
}

unsigned rules_stricter(unsigned a, unsigned b)
{
    return a && (!b || a < b) ? a : b;
}

bool rules_approve(const struct line *line, struct error *err)
{
    const struct names *approved = &line->station->line.approved_recipes;
    if (!approved->count || names_have(approved, line->recipe->hash.hex) ||
        !text_equal(line->purpose, "production"))
        return true;
    return fail(err, BLAME_INPUT,
                "recipe %s is not approved for production on station %s; add its SHA-256, %s, to "
                "line.approved_recipes, or try it with --purpose study",
                line->recipe->name, line->station->id, line->recipe->hash.hex);
}

struct run line_blank_run(const struct line *line)
{
    const struct recipe *recipe = line->recipe;
    return (struct run){
        .product = recipe->product,
        .stage = recipe->stage,
        .station = line->station->id,
        .purpose = line->purpose,
        .recipe = recipe->name,
        .recipe_revision = recipe->revision,
        .recipe_hash = recipe->hash.hex,
        .recipe_source = recipe->source,
        .recipe_source_length = recipe->source_length,
        .layout = &recipe->plan.layout,
        .software = "ledstation " LEDSTATION_VERSION,
        .simulated = line->simulated,
        .calibration_due = line->station->calibration_due,
    };
}

void line_hold(struct line *line, enum hold_kind kind, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    line->hold.kind = kind;
    vsnprintf(line->hold.message, sizeof line->hold.message, format, args);
    va_end(args);
    utf8_mend(line->hold.message);
}

bool line_note(struct line *line, const char *run_id, const char *kind, const char *outcome,
               const char *message, struct error *err)
{
    struct event event = {
        .kind = kind,
        .run_id = run_id,
        .station = line->station->id,
        .operator_name = *line->operator_name ? line->operator_name : NULL,
        .outcome = outcome,
        .message = message,
    };
    return db_add_event(line->db, &event, err);
}

static bool review_findings(struct line *line, struct streak *streak, struct error *err)
{
    unsigned most = rules_stricter(rule_set(line, 0)->stop_after_same_finding,
                                   rule_set(line, 1)->stop_after_same_finding);
    struct run scope = line_blank_run(line);
    if (!most)
        return true;
    if (!db_streak(line->db, &scope, streak, err))
        return false;
    if (streak->boards >= most)
        line_hold(line, HOLD_SAME_FINDING,
                  "%u boards in a row had the finding \"%s\", so the fixture may be at fault; have "
                  "it checked, then acknowledge",
                  streak->boards, streak->finding);
    return true;
}

/* Reports tell recipes apart by name and revision, so a silent change would mix two in one. */
static bool review_recipe(struct line *line, struct error *err)
{
    struct run scope = line_blank_run(line);
    struct digest earlier;
    if (!db_recipe_namesake(line->db, &scope, &earlier, err))
        return false;
    size_t length = strlen(line->warning);
    if (*earlier.hex)
        snprintf(
            line->warning + length, sizeof line->warning - length,
            "%sthe recipe has changed, but is still %.60s revision %.20s; give it a new revision. "
            "`ledstation diff %.12s RECIPE --db %.200s` shows what differs",
            length ? "; and " : "", scope.recipe, scope.recipe_revision, earlier.hex,
            line->db_path);
    utf8_mend(line->warning);
    return true;
}

bool line_review(struct line *line, struct error *err)
{
    struct streak streak;
    line->hold = (struct hold){0};
    line->warning[0] = '\0';
    if (!calendar_review(line, err))
        return false;
    if (!review_recipe(line, err))
        return false;
    if (line->hold.kind || !text_equal(line->purpose, "production"))
        return true;
    return review_findings(line, &streak, err) && (line->hold.kind || golden_review(line, err));
}

bool line_acknowledge(struct line *line, struct error *err)
{
    struct streak streak;
    line->hold = (struct hold){0};
    if (!review_findings(line, &streak, err))
        return false;
    if (line->hold.kind &&
        !line_note(line, streak.run_id, "acknowledge", "ok", streak.finding, err))
        return false;
    return line_review(line, err);
}

static bool admit(struct line *line, const char *serial, struct dut *dut, struct error *err)
{
    struct run *run = &dut->run;
    *run = line_blank_run(line);
    run->serial = serial;
    run->route = route_json(line->recipe, &dut->arena);
    run->operator_name = *line->operator_name ? arena_copy(&dut->arena, line->operator_name) : NULL;
    run->lot = *line->lot ? arena_copy(&dut->arena, line->lot) : NULL;
    if (text_equal(run->purpose, "production") && is_golden_serial(line, serial))
        run->purpose = "golden";
    /* The roster comes first, so that no other nest adds to the board's history once it is read. */
    if (!roster_enter(line->roster, line->nest, serial, err) || !line_review(line, err) ||
        !db_near_twin(line->db, run, serial_folded(&dut->arena, serial), &dut->arena,
                      &dut->near_twin, err))
        return false;
    /* Golden and study runs may investigate a stopped line, unless the meter is out of calibration.
     */
    bool production = text_equal(run->purpose, "production");
    if (line->hold.kind == HOLD_CALIBRATION || (line->hold.kind && production))
        return fail(err, BLAME_STATION, "%s was not tested: %s", serial, line->hold.message);
    return history_admit(line, dut, err) && fields_admit(line, dut, err);
}

bool line_admit(struct line *line, const char *scan, struct dut *dut, struct error *err)
{
    const char *serial = serial_of_scan(line, scan, &dut->arena, err);
    bool admitted = serial && admit(line, serial, dut, err);
    line->override_by[0] = '\0';
    fields_end_board(line);
    if (!admitted)
        bench_lamps(line->bench, 0); /* or the last board's lamp would seem to be this one's */
    return admitted;
}

bool line_admit_made_up(struct line *line, struct dut *dut, struct error *err)
{
    unsigned last;
    if (!db_last_made_up(line->db, &last, err))
        return false;
    unsigned number = roster_next_made_up(line->roster, last);
    return admit(line, arena_printf(&dut->arena, "SIM-%07u", number), dut, err);
}
