#include "db/json.h"

#include "base/json.h"
#include "base/trim_image.h"

#include <math.h>

/* Starts an array's object with its first member. */
static void open_item(struct text *out, const char *key, const char *value)
{
    json_open(out, NULL, "{");
    json_string(out, key, value);
}

static void add_steps(struct text *out, const struct evidence *evidence)
{
    json_open(out, "steps", "[");
    for (size_t i = 0; i < evidence->try_count; i++) {
        const struct step_try *tried = &evidence->tries[i];
        open_item(out, "step", tried->step);
        json_number(out, "try", tried->number);
        json_string(out, "verdict", verdict_name(tried->verdict));
        json_number(out, "seconds", tried->seconds);
        text_add(out, "}");
    }
    text_add(out, "]");
}

void result_to_json(struct text *out, const struct result *result)
{
    open_item(out, "step", result->step);
    json_string(out, "name", result->name);
    json_string(out, "location", result->location);
    json_number(out, "value", result->value);
    json_string(out, "unit", result->unit);
    json_number(out, "low", result->limits.low);
    json_number(out, "high", result->limits.high);
    json_string(out, "verdict", verdict_name(result->verdict));
    json_number(out, "uncertainty", result->uncertainty);
    if (result->guard_band != 0) {
        struct limits specified = result_specified_limits(result);
        json_number(out, "guard_band", result->guard_band);
        json_number(out, "specified_low", specified.low);
        json_number(out, "specified_high", specified.high);
    }
    json_number(out, "try", result->try_number);
    json_bool(out, "retried", result->retried);
    text_add(out, "}");
}

void run_add_json_findings(struct text *out, const struct run *run)
{
    const struct evidence *evidence = &run->evidence;
    json_open(out, "findings", "[");
    for (size_t i = 0; i < evidence->finding_count; i++) {
        const struct finding *finding = &evidence->findings[i];
        open_item(out, "kind", finding->kind);
        json_string(out, "location", finding->location);
        json_string(out, "message", finding->message);
        if (finding->candidate_count)
            json_open(out, "candidates", "[");
        for (size_t c = 0; c < finding->candidate_count; c++) {
            open_item(out, "kind", finding->candidates[c].kind);
            json_string(out, "location", finding->candidates[c].location);
            text_add(out, "}");
        }
        text_add(out, finding->candidate_count ? "]}" : "}");
    }
    text_add(out, "]");
}

void run_add_json_trims(struct text *out, const struct run *run)
{
    json_open(out, "trims", "[");
    for (size_t i = 0; i < run->evidence.trim_count; i++) {
        const struct trim *trim = &run->evidence.trims[i];
        open_item(out, "location", trim->location);
        json_number(out, "chip", trim->chip);
        json_number(out, "channel", trim->channel);
        json_number(out, "lcdac", trim_is_lcdac(trim) ? (double)trim->code : NAN);
        json_string(out, "register", trim_register_name(trim));
        json_number(out, "code", trim->code);
        json_number(out, "level", trim->level);
        json_number(out, "imax", trim->imax);
        json_number(out, "target", trim->target);
        json_number(out, "measured_before", trim->before);
        json_number(out, "measured_after", trim->after);
        text_add(out, "}");
    }
    text_add(out, "]");
}

void run_add_json_facts(struct text *out, const struct run *run)
{
    const char *texts[][2] = {
        {"run_id", *run->id ? run->id : NULL},
        {"serial", run->serial},
        {"verdict", verdict_name(run->verdict)},
        {"reason", run->reason},
        {"product", run->product},
        {"stage", run->stage},
        {"recipe", run->recipe},
        {"recipe_revision", run->recipe_revision},
        {"recipe_hash", run->recipe_hash},
        {"station", run->station},
        {"operator", run->operator_name},
        {"lot", run->lot},
        {"purpose", run->purpose},
        {"software", run->software},
        {"controller", run->controller},
        {"meter", run->meter},
        {"started_at", *run->id ? run->started_at.text : NULL},
        {"calibration_due", run->calibration_due},
        {"bench_figures", run->bench_figures},
        {"clock_doubt", run->clock_doubt},
    };
    for (size_t i = 0; i < COUNT(texts); i++)
        json_string(out, texts[i][0], texts[i][1]);
    json_number(out, "attempt", run->attempt);
    json_number(out, "bench_seconds", run->bench_seconds);
    json_bool(out, "simulated", run->simulated);
    json_open(out, "route", run->route ? run->route : "null");
    json_open(out, "fields", "{");
    for (size_t i = 0; i < run->field_count; i++)
        json_string(out, run->fields[i].name, run->fields[i].value);
    text_add(out, "}");
}

void run_to_json(struct text *out, const struct run *run)
{
    text_add(out, "{");
    run_add_json_facts(out, run);
    json_string(out, "finished_at", *run->finished_at.text ? run->finished_at.text : NULL);
    json_string(out, "answers", run->answers);
    run_add_json_findings(out, run);
    run_add_json_trims(out, run);
    add_steps(out, &run->evidence);
    json_open(out, "results", "[");
    for (size_t i = 0; i < run->evidence.result_count; i++)
        result_to_json(out, &run->evidence.results[i]);
    text_add(out, "]}");
}
