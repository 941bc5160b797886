#include "station/line/json.h"

#include "station/line/timing.h"
#include "station/line/wording.h"

#include <string.h>

void json_open(struct text *out, const char *key, const char *start)
{
    if (out->length && !strchr("{[", out->data[out->length - 1]))
        text_add(out, ", ");
    if (key)
        text_printf(out, "\"%s\": ", key);
    text_add(out, start);
}

void json_string(struct text *out, const char *key, const char *value)
{
    json_open(out, key, "");
    text_add_json(out, value);
}

void json_number(struct text *out, const char *key, double value)
{
    json_open(out, key, "");
    text_add_json_number(out, value);
}

void json_bool(struct text *out, const char *key, bool value)
{
    json_open(out, key, value ? "true" : "false");
}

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

static void add_finding(struct text *out, const struct finding *finding)
{
    json_open(out, NULL, "{");
    json_string(out, "kind", finding->kind);
    json_string(out, "location", finding->location);
    json_string(out, "message", finding->message);
    if (finding->candidate_count) {
        json_open(out, "candidates", "[");
        for (size_t i = 0; i < finding->candidate_count; i++) {
            json_open(out, NULL, "{");
            json_string(out, "kind", finding->candidates[i].kind);
            json_string(out, "location", finding->candidates[i].location);
            text_add(out, "}");
        }
        text_add(out, "]");
    }
    text_add(out, "}");
}

static void add_failed_result(struct text *out, const struct result *result)
{
    json_open(out, NULL, "{");
    json_string(out, "step", result->step);
    json_string(out, "name", result->name);
    json_string(out, "location", result->location);
    json_number(out, "value", result->value);
    json_string(out, "unit", result->unit);
    json_number(out, "low", result->limits.low);
    json_number(out, "high", result->limits.high);
    text_add(out, "}");
}

static void add_trim(struct text *out, const struct trim *trim)
{
    json_open(out, NULL, "{");
    json_string(out, "location", trim->location);
    json_number(out, "chip", trim->chip);
    json_number(out, "channel", trim->channel);
    json_number(out, "lcdac", trim->code);
    text_add(out, "}");
}

static void add_evidence(struct text *out, const struct run *run)
{
    const struct evidence *evidence = &run->evidence;
    json_open(out, "findings", "[");
    for (size_t i = 0; i < evidence->finding_count; i++)
        add_finding(out, &evidence->findings[i]);
    text_add(out, "]");
    json_open(out, "failed_results", "[");
    for (size_t i = 0; i < evidence->result_count; i++)
        if (result_failed(&evidence->results[i]))
            add_failed_result(out, &evidence->results[i]);
    text_add(out, "]");
    /* A programmer must never be handed the trims of a board that did not pass. */
    json_open(out, "trims", "[");
    for (size_t i = 0; run->verdict == VERDICT_PASS && i < evidence->trim_count; i++)
        add_trim(out, &evidence->trims[i]);
    text_add(out, "]");
}

static void add_identity(struct text *out, const struct run *run)
{
    json_string(out, "product", run->product);
    json_string(out, "stage", run->stage);
    json_string(out, "recipe", run->recipe);
    json_string(out, "recipe_hash", run->recipe_hash);
    json_string(out, "station", run->station);
    json_string(out, "operator", run->operator_name);
    json_string(out, "lot", run->lot);
    json_string(out, "purpose", run->purpose);
    json_number(out, "attempt", run->attempt);
    json_string(out, "started_at", *run->id ? run->started_at.text : NULL);
}

void job_json(struct text *out, const struct line *line, const struct job *job, bool timing)
{
    const struct run *run = &job->run;
    text_add(out, "{");
    json_string(out, "run_id", *run->id ? run->id : NULL);
    json_string(out, "serial", run->serial);
    json_string(out, "verdict", verdict_name(run->verdict));
    json_number(out, "bench_seconds", run->bench_seconds);
    json_string(out, "reason", run->reason);
    add_evidence(out, run);
    add_identity(out, run);
    json_bool(out, "simulated", line->simulated);
    json_string(out, "warning", job->warning);
    hold_json(out, &line->hold);
    if (job->after_run.outcome) {
        json_open(out, "after_run", "{");
        json_string(out, "outcome", job->after_run.outcome);
        json_string(out, "message", job->after_run.message);
        text_add(out, "}");
    }
    if (timing) {
        json_open(out, "timing", "");
        timing_json(out, job);
    }
    text_add(out, "}");
}
