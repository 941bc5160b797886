#include "station/line/wording.h"

#include "station/language/language.h"

#include <math.h>

bool result_failed(const struct result *result)
{
    return !result->retried && result->verdict != VERDICT_PASS;
}

double result_plain_value(const struct result *result)
{
    const double negligible = 1e-3; /* of the least that it should be */
    return fabs(result->value) < negligible * result->limits.low ? 0 : result->value;
}

static void add_at(struct text *out, const char *location, const char *what)
{
    text_add_plain(out, location, 0);
    text_add(out, location && *location ? " " : "");
    text_add_plain(out, what, 0);
}

void describe_result(struct text *out, const struct result *result)
{
    add_at(out, result->location, result->name);
    text_printf(out, " is %s; it should be %s",
                quantity_show(result_plain_value(result), result->unit).text,
                show_limits(result->limits, result->unit).text);
}

void describe_finding(struct text *out, const struct finding *finding)
{
    add_at(out, finding->location, finding->kind);
    text_add(out, ": ");
    text_add_plain(out, finding->message, 0);
    for (size_t i = 0; i < finding->candidate_count; i++) {
        text_add(out, i ? ", " : " (candidates: ");
        add_at(out, finding->candidates[i].location, finding->candidates[i].kind);
    }
    text_add(out, finding->candidate_count ? ")" : "");
}

const char *dut_advice(const struct dut *dut)
{
    const struct run *run = &dut->run;
    if (run->verdict == VERDICT_ABORTED)
        return TRANSLATABLE("The test was stopped. Scan the board again to test it.");
    if (run->verdict != VERDICT_PASS && run->verdict != VERDICT_FAIL)
        return TRANSLATABLE(
            "A station problem, not the board's. Scan it again; if this repeats, call an "
            "engineer.");
    if (dut->drift)
        return TRANSLATABLE("The golden board has drifted. Call an engineer.");
    if (text_equal(run->purpose, "golden"))
        return TRANSLATABLE("Put the golden board back in its place.");
    if (!text_equal(run->purpose, "production"))
        return TRANSLATABLE("Keep the board with the study.");
    if (run->verdict == VERDICT_FAIL)
        return TRANSLATABLE("Put the board in the repair bin.");
    if (dut->after_run.outcome && !text_equal(dut->after_run.outcome, "ok"))
        return TRANSLATABLE(
            "It passed, but the step after the test did not finish. Set it aside and call an "
            "engineer.");
    return TRANSLATABLE("Put the board with the good ones.");
}

const char *dut_near_twin_warning(const struct dut *dut, struct arena *arena)
{
    return arena_printf(arena,
                        "the serial %s is recorded as another board than %s; if they are one, "
                        "check Caps Lock and tell an engineer",
                        dut->run.serial, dut->near_twin);
}

enum mark cell_mark(const struct cell *cell, const struct run *run)
{
    enum mark mark = run->verdict == VERDICT_PASS ? MARK_GOOD : MARK_UNJUDGED;
    for (size_t i = 0; run->verdict == VERDICT_FAIL && i < run->evidence.finding_count; i++) {
        const struct finding *finding = &run->evidence.findings[i];
        if (cell_is_at(cell, finding->location))
            return MARK_BAD;
        for (size_t j = 0; j < finding->candidate_count; j++)
            if (cell_is_at(cell, finding->candidates[j].location))
                mark = MARK_SUSPECT;
    }
    return mark;
}
