#include "station/line/json.h"

#include "db/json.h"
#include "station/line/timing.h"
#include "station/line/wording.h"

void hold_json(struct text *out, const struct hold *hold)
{
    static const char *const kinds[] = {
        [HOLD_CALIBRATION] = "calibration",
        [HOLD_SAME_FINDING] = "same-finding",
        [HOLD_GOLDEN_DUE] = "golden-due",
        [HOLD_GOLDEN_DRIFT] = "golden-drift",
    };
    json_open(out, "hold", hold->kind ? "{" : "null");
    if (!hold->kind)
        return;
    json_string(out, "kind", kinds[hold->kind]);
    json_string(out, "message", hold->message);
    text_add(out, "}");
}

void dut_json(struct text *out, const struct line *line, const struct dut *dut, bool timing)
{
    const struct run *run = &dut->run;
    text_add(out, "{");
    run_add_json_facts(out, run);
    run_add_json_findings(out, run);
    json_open(out, "failed_results", "[");
    for (size_t i = 0; i < run->evidence.result_count; i++)
        if (result_failed(&run->evidence.results[i]))
            result_to_json(out, &run->evidence.results[i]);
    text_add(out, "]");
    /* A programmer must never be handed the trims of a board that did not pass. */
    if (run->verdict == VERDICT_PASS)
        run_add_json_trims(out, run);
    else
        json_open(out, "trims", "[]");
    json_string(out, "warning", dut->warning);
    json_string(out, "near_twin", dut->near_twin);
    hold_json(out, &line->hold);
    if (dut->after_run.outcome) {
        json_open(out, "after_run", "{");
        json_string(out, "outcome", dut->after_run.outcome);
        json_string(out, "message", dut->after_run.message);
        text_add(out, "}");
    }
    if (timing) {
        json_open(out, "timing", "");
        timing_json(out, dut);
    }
    text_add(out, "}");
}
