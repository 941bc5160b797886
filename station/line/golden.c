/* The golden board: when it is due, and whether it still reads as it should. */
#include "station/line/rules.h"

#include "db/line.h"

bool is_golden_serial(const struct line *line, const char *serial)
{
    return text_equal(rule_set(line, 0)->golden.serial, serial) ||
           text_equal(rule_set(line, 1)->golden.serial, serial);
}

/*
 * Says how the run differs from a known value, or returns NULL. A known value that matches no
 * result counts as drift too; otherwise a misspelt name would switch the check off unnoticed.
 */
static const char *drift_from(const struct golden_value *known, struct dut *dut)
{
    const struct evidence *evidence = &dut->run.evidence;
    bool compared = false;
    for (size_t i = 0; i < evidence->result_count; i++) {
        const struct result *result = &evidence->results[i];
        struct limits limits;
        struct error err;
        if (result->retried || !text_equal(result->name, known->name) ||
            (known->location && !text_equal(result->location, known->location)))
            continue;
        if (!golden_limits(known, result->unit, &limits, &err))
            return arena_printf(&dut->arena, "the known %s: %s", known->name, err.message);
        if (limits_judge(limits, result->value, 0) != VERDICT_PASS)
            return arena_printf(&dut->arena, "%s%s%s is %s, not %s", result->location,
                                *result->location ? " " : "", result->name,
                                quantity_show(result->value, result->unit).text,
                                show_limits(limits, result->unit).text);
        compared = true;
    }
    return compared ? NULL
                    : arena_printf(&dut->arena, "the recipe measures no %s%s%s", known->name,
                                   known->location ? " at " : "",
                                   known->location ? known->location : "");
}

bool golden_judge(struct line *line, struct dut *dut, struct error *err)
{
    const struct run *run = &dut->run;
    bool complete = run->verdict == VERDICT_PASS || run->verdict == VERDICT_FAIL;
    if (!complete || !text_equal(run->purpose, "golden") || !is_golden_serial(line, run->serial))
        return true;
    if (run->verdict == VERDICT_FAIL)
        dut->drift = "it failed the recipe";
    for (size_t i = 0; i < RULE_SETS; i++) {
        const struct golden_rule *rule = &rule_set(line, i)->golden;
        for (size_t j = 0; text_equal(rule->serial, run->serial) && j < rule->value_count; j++)
            if (!dut->drift)
                dut->drift = drift_from(&rule->values[j], dut);
    }
    return line_note(line, run->id, "golden", dut->drift ? "drifted" : "ok", dut->drift, err);
}

static bool find_due(struct line *line, const struct golden_rule *rule,
                     const struct golden_check *last, bool *due, struct error *err)
{
    *due = !last->judged || (rule->every_boards && last->boards_since >= rule->every_boards);
    return *due || rule->every_s == 0 ||
           calendar_has_passed(line, last->number, last->started, rule->every_s, due, err);
}

bool golden_review(struct line *line, struct error *err)
{
    for (size_t i = 0; i < RULE_SETS && !line->hold.kind; i++) {
        const struct golden_rule *rule = &rule_set(line, i)->golden;
        struct run scope = line_blank_run(line);
        struct golden_check last;
        scope.serial = rule->serial;
        if (!rule->serial)
            continue;
        bool due;
        if (!db_golden_check(line->db, &scope, &last, err) ||
            !find_due(line, rule, &last, &due, err))
            return false;
        if (last.drifted)
            line_hold(
                line, HOLD_GOLDEN_DRIFT,
                "golden board %s has drifted: %s; have the station checked, then test %s again",
                rule->serial, last.drift, rule->serial);
        else if (due)
            line_hold(line, HOLD_GOLDEN_DUE, "the golden board is due; load and scan %s",
                      rule->serial);
    }
    return true;
}
