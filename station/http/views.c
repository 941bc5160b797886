#include "station/http/views.h"

#include "station/line/fields.h"
#include "station/line/json.h"
#include "station/line/wording.h"

#define STATION_FAULT_AT "@200ms" /* early enough for the shortest recipe */

static void add_names(struct text *out, const char *key, const char *const *names, size_t count)
{
    json_open(out, key, "[");
    for (size_t i = 0; i < count; i++)
        json_string(out, NULL, names[i]);
    text_add(out, "]");
}

void view_layout(struct text *out, const struct layout *layout)
{
    add_names(out, "rows", layout->row_labels, layout->rows);
    add_names(out, "columns", layout->column_labels, layout->columns);
    json_open(out, "cells", "[");
    for (size_t i = 0; i < layout->cell_count; i++) {
        json_open(out, NULL, "{");
        json_string(out, "location", layout->cells[i].location);
        json_number(out, "row", layout->cells[i].row);
        json_number(out, "column", layout->cells[i].column);
        text_add(out, "}");
    }
    text_add(out, "]");
}

static void add_faults(struct text *out, const struct sim *sim)
{
    static const char *const station_faults[] = {
        "meter-unplug" STATION_FAULT_AT, "link-drop" STATION_FAULT_AT, "lid-open" STATION_FAULT_AT};
    struct arena arena = {0};
    size_t count = 0;
    const struct sim_fault *faults = sim ? sim_board_faults(sim, &arena, &count) : NULL;
    json_open(out, "faults", "[");
    for (size_t i = 0; i < count; i++)
        json_string(out, NULL, faults[i].spec);
    for (size_t i = 0; sim && i < COUNT(station_faults); i++)
        json_string(out, NULL, station_faults[i]);
    text_add(out, "]");
    arena_free(&arena);
}

static void add_field_rules(struct text *out, const struct line_rules *rules)
{
    json_open(out, "fields", "[");
    for (size_t i = 0; i < rules->field_count; i++) {
        const struct field_rule *field = &rules->fields[i];
        json_open(out, NULL, "{");
        json_string(out, "name", field->name);
        json_string(out, "label", field->label);
        json_bool(out, "required", field->required);
        json_string(out, "per", field->per == PER_BOARD ? "board" : "shift");
        text_add(out, "}");
    }
    text_add(out, "]");
}

void view_setup(struct text *out, const struct line *line, const char *instance)
{
    const struct recipe *recipe = line->recipe;
    json_string(out, "instance", instance);
    json_string(out, "recipe", recipe->name);
    json_string(out, "revision", recipe->revision);
    json_string(out, "recipe_hash", recipe->hash.hex);
    json_string(out, "product", recipe->product);
    json_string(out, "stage", recipe->stage);
    json_string(out, "station", line->station->id);
    json_string(out, "purpose", line->purpose);
    json_bool(out, "simulated", line->simulated);
    json_number(out, "speed", line->dry.speed);
    json_open(out, "steps", "[");
    for (size_t i = 0; i < recipe->step_count; i++)
        json_string(out, NULL, recipe->steps[i].name);
    text_add(out, "]");
    add_field_rules(out, &recipe->line);
    view_layout(out, &recipe->plan.layout);
    add_faults(out, bench_sim(line->bench));
    add_names(out, "injected_faults", line->dry.faults, line->dry.fault_count);
    json_number(out, "defect_rate", line->dry.defect_rate);
}

void view_shift(struct text *out, const struct line *line)
{
    const struct shift *shift = &line->shift;
    json_string(out, "operator", line->operator_name);
    json_string(out, "lot", line->lot);
    json_open(out, "fields", "{");
    for (size_t i = 0; i < line->recipe->line.field_count; i++) {
        const char *name = line->recipe->line.fields[i].name;
        json_string(out, name, line_field(line, name));
    }
    text_add(out, "}");
    json_open(out, "shift", "{");
    json_number(out, "passed", shift->passed);
    json_number(out, "failed", shift->failed);
    json_number(out, "first_pass_yield", shift_yield(shift));
    text_add(out, "}");
}

void view_line(struct text *out, const struct line *line, const char *changed_file)
{
    view_shift(out, line);
    hold_json(out, &line->hold);
    json_string(out, "warning", *line->warning ? line->warning : NULL);
    json_string(out, "changed_file", changed_file);
}

void view_progress(struct text *out, const struct dut *dut, const struct evidence *evidence,
                   const struct step *running)
{
    json_string(out, "serial", dut->run.serial);
    json_string(out, "warning", dut->warning);
    json_string(out, "near_twin", dut->near_twin);
    json_string(out, "step", running ? running->name : NULL);
    json_open(out, "steps", "[");
    for (size_t i = 0; evidence && i < evidence->try_count; i++) {
        json_open(out, NULL, "{");
        json_string(out, "step", evidence->tries[i].step);
        json_string(out, "verdict", verdict_name(evidence->tries[i].verdict));
        text_add(out, "}");
    }
    text_add(out, "]");
}

void view_marks(struct text *out, const struct run *run)
{
    static const char *const marks[] = {[MARK_UNJUDGED] = "unjudged",
                                        [MARK_GOOD] = "good",
                                        [MARK_SUSPECT] = "suspect",
                                        [MARK_BAD] = "bad"};
    json_open(out, "marks", "[");
    for (size_t i = 0; i < run->layout->cell_count; i++)
        json_string(out, NULL, marks[cell_mark(&run->layout->cells[i], run)]);
    text_add(out, "]");
}

void view_outcome(struct text *out, const struct line *line, const struct dut *dut)
{
    view_progress(out, dut, &dut->run.evidence, NULL);
    json_string(out, "advice", dut_advice(dut));
    view_marks(out, &dut->run);
    json_open(out, "run", "");
    dut_json(out, line, dut, false);
}

void view_summary(struct text *out, const struct run *run)
{
    const struct finding *first = run->evidence.finding_count ? run->evidence.findings : NULL;
    json_string(out, "serial", run->serial);
    json_string(out, "verdict", verdict_name(run->verdict));
    json_string(out, "kind", first ? first->kind : NULL);
    json_string(out, "location", first ? first->location : NULL);
}

void view_test(struct text *out, const char *key, const struct nest_state *state,
               const struct kept_test *test, const struct text *members)
{
    json_open(out, key, "{");
    json_string(out, "id", test->id);
    json_number(out, "nest", state->number);
    json_bool(out, "done", test->done);
    json_open(out, NULL, members->data);
    text_add(out, "}");
}

void view_state(struct text *out, const struct nest_state *state, const struct bulletin *bulletin)
{
    text_add(out, "{");
    json_string(out, "instance", bulletin->instance);
    json_number(out, "version", (double)bulletin->version);
    json_number(out, "nest", state->number);
    json_string(out, "phase", phase_name(state->phase));
    json_open(out, NULL, state->line.api.data);
    json_string(out, "refusal", state->refusal.length ? state->refusal.data : NULL);
    json_bool(out, "unopened", state->unopened);
    json_bool(out, "may_override", *state->override.serial);
    json_open(out, "question", nest_state_is_asking(state) ? "{" : "null");
    if (nest_state_is_asking(state)) {
        json_number(out, "id", (double)state->question_id);
        json_string(out, "text", state->question.data);
        text_add(out, "}");
    }
    const struct kept_test *test = nest_state_test(state, 0);
    if (state->shows_test)
        view_test(out, "test", state, test, &test->view.api);
    else
        json_open(out, "test", "null");
    json_open(out, "recent", "[");
    for (unsigned long back = 0; (test = nest_state_test(state, back)); back++)
        if (test->judged)
            view_test(out, NULL, state, test, &test->summary.api);
    text_add(out, "]}");
}
