#include "base/json.h"
#include "station/coverage/print.h"

static void add_counts(struct text *out, struct tally tally)
{
    json_number(out, "faults", (double)tally.faults);
    json_number(out, "caught", (double)tally.caught);
    json_number(out, "located", (double)tally.located);
    json_number(out, "escaped", (double)(tally.faults - tally.caught));
}

static void add_sensitivities(struct text *out, const struct coverage *coverage, const char *kind)
{
    json_open(out, "smallest_caught", "[");
    for (size_t i = 0; i < coverage->sensitivity_count; i++) {
        const struct sensitivity *found = &coverage->sensitivities[i];
        if (!text_equal(found->kind, kind))
            continue;
        json_open(out, NULL, "{");
        json_string(out, "side", found->below ? "low" : "high");
        json_number(out, "size", found->smallest);
        json_string(out, "unit", found->unit);
        json_string(out, "hardest", found->hardest);
        text_add(out, "}");
    }
    text_add(out, "]");
}

static void add_kinds(struct text *out, const struct coverage *coverage)
{
    json_open(out, "kinds", "[");
    for (size_t first = 0; first < coverage->count;) {
        struct tally tally = coverage_tally_kind(coverage, first);
        const char *kind = tally.trials->fault.kind;
        json_open(out, NULL, "{");
        json_string(out, "kind", kind);
        add_counts(out, tally);
        json_bool(out, "accepted",
                  names_have(&coverage->recipe->accepted_escapes, kind) ||
                      (tally.caught < tally.faults && !tally.unaccepted));
        add_sensitivities(out, coverage, kind);
        text_add(out, "}");
        first += tally.faults;
    }
    text_add(out, "]");
}

static void add_escape(struct text *out, const struct trial *trial)
{
    json_bool(out, "accepted", trial->accepted);
    json_string(out, "remedy", trial->remedy.advice);
    if (!trial->remedy.change) {
        json_string(out, "change", NULL);
        return;
    }
    json_open(out, "change", "{");
    text_printf(out, "%s}", trial->remedy.change);
}

static void add_trials(struct text *out, const struct coverage *coverage, bool escapes)
{
    json_open(out, escapes ? "escapes" : "not_located", "[");
    for (const struct trial *trial = coverage->trials; trial < coverage->trials + coverage->count;
         trial++) {
        if (trial->located || (trial->verdict != VERDICT_FAIL) != escapes)
            continue;
        json_open(out, NULL, "{");
        json_string(out, "fault", trial->fault.spec);
        json_string(out, "kind", trial->fault.kind);
        json_number(out, "fault_set", trial->fault.set);
        json_string(out, "location", trial->fault.location);
        json_string(out, "verdict", verdict_name(trial->verdict));
        if (escapes)
            add_escape(out, trial);
        else
            json_string(out, "reported_as", trial->note);
        text_add(out, "}");
    }
    text_add(out, "]");
}

static void add_proofs(struct text *out, const struct coverage *coverage)
{
    json_open(out, "steps", "[");
    for (size_t i = 0; i < coverage->proof_count; i++) {
        json_open(out, NULL, "{");
        json_string(out, "step", coverage->proofs[i].step);
        json_string(out, "only_catches", coverage->proofs[i].only_catches);
        text_add(out, "}");
    }
    text_add(out, "]");
    json_open(out, "unproven", "[");
    for (size_t i = 0; i < coverage->proof_count; i++)
        if (!coverage->proofs[i].only_catches)
            json_string(out, NULL, coverage->proofs[i].step);
    text_add(out, "]");
}

void coverage_add_json(struct text *out, const struct coverage *coverage)
{
    text_add(out, "{");
    json_string(out, "recipe", coverage->recipe->name);
    json_string(out, "recipe_hash", coverage->recipe->hash.hex);
    json_number(out, "fault_set", coverage->recipe->fault_set);
    add_counts(out, coverage_tally_all(coverage));
    add_kinds(out, coverage);
    add_trials(out, coverage, true);
    add_trials(out, coverage, false);
    add_proofs(out, coverage);
    json_open(out, "warnings", "[");
    for (size_t i = 0; i < coverage->warnings.count; i++)
        json_string(out, NULL, coverage->warnings.items[i]);
    text_add(out, "]}\n");
}
