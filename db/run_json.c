#include "db/json.h"

static void add_key(struct text *out, const char *key)
{
    text_add(out, ",\"");
    text_add(out, key);
    text_add(out, "\":");
}

void json_add_text(struct text *out, const char *key, const char *value)
{
    add_key(out, key);
    text_add_json(out, value);
}

void json_add_number(struct text *out, const char *key, double value)
{
    add_key(out, key);
    text_add_json_number(out, value);
}

/* Starts an array's object with its first member. */
static void open_item(struct text *out, size_t index, const char *key, const char *value)
{
    text_printf(out, "%s{\"%s\":", index ? "," : "", key);
    text_add_json(out, value);
}

static void add_steps(struct text *out, const struct evidence *evidence)
{
    text_add(out, ",\"steps\":[");
    for (size_t i = 0; i < evidence->try_count; i++) {
        const struct step_try *tried = &evidence->tries[i];
        open_item(out, i, "step", tried->step);
        json_add_number(out, "try", tried->number);
        json_add_text(out, "verdict", verdict_name(tried->verdict));
        json_add_number(out, "seconds", tried->seconds);
        text_add(out, "}");
    }
    text_add(out, "]");
}

static void add_results(struct text *out, const struct evidence *evidence)
{
    text_add(out, ",\"results\":[");
    for (size_t i = 0; i < evidence->result_count; i++) {
        const struct result *result = &evidence->results[i];
        open_item(out, i, "step", result->step);
        json_add_text(out, "name", result->name);
        json_add_text(out, "location", result->location);
        json_add_number(out, "value", result->value);
        json_add_text(out, "unit", result->unit);
        json_add_number(out, "low", result->limits.low);
        json_add_number(out, "high", result->limits.high);
        json_add_text(out, "verdict", verdict_name(result->verdict));
        json_add_number(out, "uncertainty", result->uncertainty);
        if (result->guard_band != 0) {
            struct limits specified = result_specified_limits(result);
            json_add_number(out, "guard_band", result->guard_band);
            json_add_number(out, "specified_low", specified.low);
            json_add_number(out, "specified_high", specified.high);
        }
        text_printf(out, ",\"try\":%u,\"retried\":%s}", result->try_number,
                    result->retried ? "true" : "false");
    }
    text_add(out, "]");
}

static void add_findings(struct text *out, const struct evidence *evidence)
{
    text_add(out, ",\"findings\":[");
    for (size_t i = 0; i < evidence->finding_count; i++) {
        const struct finding *finding = &evidence->findings[i];
        open_item(out, i, "kind", finding->kind);
        json_add_text(out, "location", finding->location);
        json_add_text(out, "message", finding->message);
        text_add(out, ",\"candidates\":[");
        for (size_t c = 0; c < finding->candidate_count; c++) {
            open_item(out, c, "kind", finding->candidates[c].kind);
            json_add_text(out, "location", finding->candidates[c].location);
            text_add(out, "}");
        }
        text_add(out, "]}");
    }
    text_add(out, "]");
}

void run_add_json_trims(struct text *out, const struct run *run)
{
    text_add(out, ",\"trims\":[");
    for (size_t i = 0; i < run->evidence.trim_count; i++) {
        const struct trim *trim = &run->evidence.trims[i];
        open_item(out, i, "location", trim->location);
        json_add_number(out, "chip", trim->chip);
        json_add_number(out, "channel", trim->channel);
        json_add_number(out, "lcdac", trim->code);
        json_add_number(out, "target", trim->target);
        json_add_number(out, "measured_before", trim->before);
        json_add_number(out, "measured_after", trim->after);
        text_add(out, "}");
    }
    text_add(out, "]");
}

void run_to_json(struct text *out, const struct run *run)
{
    const char *texts[][2] = {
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
        {"started_at", run->started_at.text},
        {"finished_at", run->finished_at.text[0] ? run->finished_at.text : NULL},
    };
    open_item(out, 0, "run_id", run->id);
    for (size_t i = 0; i < COUNT(texts); i++)
        json_add_text(out, texts[i][0], texts[i][1]);
    json_add_number(out, "attempt", run->attempt);
    json_add_number(out, "bench_seconds", run->bench_seconds);
    add_findings(out, &run->evidence);
    run_add_json_trims(out, run);
    add_steps(out, &run->evidence);
    add_results(out, &run->evidence);
    text_add(out, "}");
}
