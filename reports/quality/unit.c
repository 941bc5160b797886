/* A board's certificate: its standing, and every run and repair of its serial. */
#include "base/trim_image.h"
#include "db/repair_history.h"
#include "reports/quality/standing.h"

#include <math.h>

/* A golden board has thousands of runs, so the older ones come without their measurements. */
enum { USUAL_RUNS_IN_FULL = 20 };

struct certificate {
    struct report *report;
    struct block *history, *runs, *appendix;
    struct past_repair *repairs; /* oldest first */
    size_t repair_count, repairs_told, visited;
};

static const char *describe_repair(struct arena *arena, const struct past_repair *repair)
{
    return arena_printf(arena, "%s%s%s", repair->location,
                        *repair->location && *repair->action ? ": " : "", repair->action);
}

/* Adds the repairs that came before this tick to the history. */
static void add_repairs_until(struct certificate *certificate, int64_t tick)
{
    const struct report *report = certificate->report;
    for (; certificate->repairs_told < certificate->repair_count; certificate->repairs_told++) {
        const struct past_repair *repair = &certificate->repairs[certificate->repairs_told];
        struct value no_run = as_count(0);
        no_run.shown = "";
        if (repair->tick >= tick)
            return;
        ROW(certificate->history, {NULL, "Run", no_run},
            {NULL, "Time", report_time(report, repair->occurred_at)},
            {NULL, "Stage", as_text(NULL)},
            {NULL, "What",
             as_text(text_equal(repair->kind, "no-fault") ? "no fault found" : repair->kind)},
            {NULL, "Station", as_text(repair->station)},
            {NULL, "Operator", as_text(repair->operator_name)}, {NULL, "Verdict", as_text(NULL)},
            {NULL, "Cause or action", as_prose(describe_repair(report->arena, repair))});
    }
}

static void add_history(struct certificate *certificate, const struct run *run)
{
    const struct report *report = certificate->report;
    const struct finding *cause = run->evidence.finding_count ? run->evidence.findings : NULL;
    const char *why =
        cause ? arena_printf(report->arena, "%s %s", cause->location, cause->kind) : run->reason;
    add_repairs_until(certificate, run->tick);
    ROW(certificate->history, {NULL, "Run", as_count(certificate->visited)},
        {NULL, "Time", report_time(report, run->started_at.text)},
        {NULL, "Stage", as_text(run->stage)}, {NULL, "What", as_text(run->purpose)},
        {NULL, "Station", as_text(run->station)}, {NULL, "Operator", as_text(run->operator_name)},
        {NULL, "Verdict", as_verdict(run->verdict)}, {NULL, "Cause or action", as_prose(why)});
}

static void add_repairs_to_json(const struct certificate *certificate)
{
    struct block *table = page_add(certificate->report->page, BLOCK_TABLE, "repairs", NULL);
    for (size_t i = 0; i < certificate->repair_count; i++) {
        const struct past_repair *repair = &certificate->repairs[i];
        ROW(table, {"repair_id", NULL, as_text(repair->id)}, {"kind", NULL, as_text(repair->kind)},
            {"location", NULL, as_text(repair->location)},
            {"action", NULL, as_text(repair->action)}, {"station", NULL, as_text(repair->station)},
            {"operator", NULL, as_text(repair->operator_name)},
            {"occurred_at", NULL, as_time(repair->occurred_at)},
            {"run_id", NULL, as_text(repair->run_id)},
            {"retest_verdict", NULL, as_text(repair->retest_verdict)});
    }
}

static void add_fields(struct block *section, const struct run *run)
{
    struct field *fields = arena_alloc(section->arena, run->field_count * sizeof *fields);
    for (size_t i = 0; i < run->field_count; i++) {
        const char *name = arena_copy(section->arena, run->fields[i].name);
        fields[i] = (struct field){name, name, as_text(run->fields[i].value)};
    }
    page_row(page_add(page_add(section, BLOCK_SECTION, "fields", NULL), BLOCK_FACTS, NULL, NULL),
             fields, run->field_count);
}

static void add_identity(const struct report *report, struct block *section, const struct run *run)
{
    ROW(page_add(section, BLOCK_FACTS, NULL, NULL),
        {"verdict", "Verdict", as_verdict(run->verdict)},
        {"reason", "Reason", as_prose(run->reason)},
        {"started_at", "Started", report_time(report, run->started_at.text)},
        {"clock_doubt", "Time in doubt", toned(as_text(run->clock_doubt), TONE_WARN)},
        {"bench_seconds", "Bench time", as_quantity(run->bench_seconds, "s", 3)},
        {"product", "Product", as_text(run->product)}, {"stage", "Stage", as_text(run->stage)},
        {"purpose", "Purpose", as_text(run->purpose)},
        {"attempt", "Attempt", as_count(run->attempt)}, {"lot", "Lot", as_text(run->lot)},
        {"station", "Station", as_text(run->station)},
        {"operator", "Operator", as_text(run->operator_name)},
        {"recipe", "Recipe", as_text(run->recipe)},
        {"recipe_revision", "Revision", as_text(run->recipe_revision)},
        {"recipe_hash", "Recipe's SHA-256", as_text(run->recipe_hash)},
        {"run_id", "Run id", as_text(run->id)}, {"meter", "Meter", as_text(run->meter)},
        {"calibration_due", "Its calibration is due", as_text(run->calibration_due)},
        {"controller", "Controller", as_text(run->controller)},
        {"software", "Software", as_text(run->software)});
    add_fields(section, run);
}

static void add_finding(struct block *table, const struct finding *finding)
{
    struct block *candidates = page_new(table->arena, NULL);
    struct text list = {0};
    candidates->kind = BLOCK_TABLE;
    for (size_t i = 0; i < finding->candidate_count; i++) {
        const struct cause *cause = &finding->candidates[i];
        ROW(candidates, {"kind", NULL, as_text(cause->kind)},
            {"location", NULL, as_text(cause->location)});
        text_printf(&list, "%s%s %s", i ? ", " : "", cause->location, cause->kind);
    }
    ROW(table, {"kind", "Kind", toned(as_text(finding->kind), TONE_BAD)},
        {"location", "Location", as_text(finding->location)},
        {"message", "Finding", as_prose(finding->message)},
        {NULL, "Candidates", as_prose(list.data)}, {"candidates", NULL, as_block(candidates)});
    text_free(&list);
}

static void add_findings(struct block *section, const struct run *run)
{
    const struct evidence *evidence = &run->evidence;
    struct block *table = page_add(section, BLOCK_TABLE, "findings", "Findings, root cause first");
    for (size_t i = 0; i < evidence->finding_count; i++)
        add_finding(table, &evidence->findings[i]);
    if (!run->layout || !evidence->finding_count)
        return;
    struct board_map map = map_new(section->arena, run->layout);
    bool marked = false;
    for (size_t i = 0; i < evidence->finding_count; i++)
        marked |= map_count(&map, evidence->findings[i].location, 1);
    map.crosses = true;
    if (marked)
        page_map(section, "Places on the board", map);
}

static void add_steps(struct block *section, const struct evidence *evidence)
{
    struct block *table = page_add(section, BLOCK_TABLE, "steps", "Steps");
    table->half = true;
    for (size_t i = 0; i < evidence->try_count; i++) {
        const struct step_try *try = &evidence->tries[i];
        ROW(table, {"step", "Step", as_text(try->step)}, {"try", "Try", as_count(try->number)},
            {"seconds", "Time", as_quantity(try->seconds, "s", 3)},
            {"verdict", "Verdict", as_verdict(try->verdict)});
    }
}

static void add_trims(struct block *section, const struct evidence *evidence)
{
    struct block *table = page_add(section, BLOCK_TABLE, "trims", "Trims");
    bool only_lcdac = true;
    for (size_t i = 0; i < evidence->trim_count; i++)
        only_lcdac &= trim_is_lcdac(&evidence->trims[i]);
    table->half = only_lcdac;
    for (size_t i = 0; i < evidence->trim_count; i++) {
        const struct trim *trim = &evidence->trims[i];
        ROW(table, {"location", "Location", as_text(trim->location)},
            {"register", only_lcdac ? NULL : "Register", as_text(trim_register_name(trim))},
            {"code", "Code", as_count(trim->code)},
            {"lcdac", NULL, as_decimal(trim_is_lcdac(trim) ? (double)trim->code : NAN, 1)},
            {"level", only_lcdac ? NULL : "At level", as_count(trim->level)},
            {"imax", only_lcdac ? NULL : "IMAX", as_count(trim->imax)},
            {"target", "Target", as_quantity(trim->target, "A", 4)},
            {"measured_before", "Before", as_quantity(trim->before, "A", 4)},
            {"measured_after", "After", as_quantity(trim->after, "A", 4)},
            {NULL, "Error", as_fixed(trim->after / trim->target - 1, "ratio", 1e-4)});
    }
}

static void add_result(struct block *table, const struct result *result, bool shows_try)
{
    struct shown limits = show_limits(result->limits, result->unit);
    ROW(table, {"step", "Step", as_text(result->step)},
        {"try", shows_try ? "Try" : NULL, as_count(result->try_number)},
        {"name", "Measurement", as_text(result->name)},
        {"location", "Location", as_text(result->location)},
        {"value", "Value", as_quantity(result->value, result->unit, 5)},
        {"unit", NULL, as_text(result->unit)},
        {"uncertainty", "Uncertainty",
         as_quantity(result->uncertainty > 0 ? result->uncertainty : NAN, result->unit, 2)},
        {NULL, "Limits", as_text(limits.text)}, {"low", NULL, as_decimal(result->limits.low, 1)},
        {"high", NULL, as_decimal(result->limits.high, 1)},
        {"verdict", "Verdict", as_verdict(result->verdict)});
}

static void add_margins(struct block *section, const struct evidence *evidence)
{
    const double edge = 1.5;
    double *places = arena_alloc(section->arena, evidence->result_count * sizeof *places);
    unsigned char *marks = arena_alloc(section->arena, evidence->result_count);
    size_t count = 0;
    for (size_t i = 0; i < evidence->result_count; i++) {
        const struct result *result = &evidence->results[i];
        struct limits limits = result->limits;
        double place = (2 * result->value - limits.high - limits.low) / (limits.high - limits.low);
        if (result->retried || !isfinite(place))
            continue;
        marks[count] = result->verdict != VERDICT_PASS;
        places[count++] = fmin(fmax(place, -edge), edge);
    }
    page_plot(section, "Share of the tolerance used",
              (struct plot){.count = count,
                            .x_from = 0.5,
                            .x_to = (double)count + 0.5,
                            .x_title = "measurements with two limits, in order",
                            .y_unit = "ratio",
                            .traces = {{.values = places, .marks = marks}},
                            .guides = {{"low", -1, TONE_BAD}, {"high", 1, TONE_BAD}}});
}

/* The long tables go to the end for people, so that each run's findings come early. */
static void add_evidence(struct block *section, struct block *appendix,
                         const struct evidence *evidence)
{
    struct block *failed = page_add(section, BLOCK_TABLE, NULL, "Outside the limits");
    failed->most_shown = 12;
    add_margins(section, evidence);
    add_steps(section, evidence);
    add_trims(section, evidence);
    struct block *all = page_add(appendix, BLOCK_TABLE, NULL, NULL);
    struct block *retried = page_add(appendix, BLOCK_TABLE, NULL, "Earlier tries");
    ROW(page_add(section, BLOCK_FACTS, NULL, NULL), {"results", NULL, as_block(all)},
        {"retried_results", NULL, as_block(retried)});
    bool shows_try = false;
    for (size_t i = 0; i < evidence->result_count; i++)
        shows_try |= evidence->results[i].try_number > 1;
    for (size_t i = 0; i < evidence->result_count; i++) {
        const struct result *result = &evidence->results[i];
        add_result(result->retried ? retried : all, result, shows_try);
        if (!result->retried && result->verdict != VERDICT_PASS)
            add_result(failed, result, shows_try);
    }
}

static bool add_run(void *context, const struct run *run, struct error *err)
{
    struct certificate *certificate = context;
    struct report *report = certificate->report;
    (void)err;
    certificate->visited++;
    add_history(certificate, run);
    struct block *section = page_add(
        certificate->runs, BLOCK_SECTION, NULL,
        arena_printf(report->arena, "Run %zu of %zu", certificate->visited, report->selected.runs));
    add_identity(report, section, run);
    add_findings(section, run);
    if (report->selected.runs - certificate->visited < report_top(report, USUAL_RUNS_IN_FULL))
        add_evidence(section,
                     page_add(certificate->appendix, BLOCK_SECTION, NULL,
                              arena_printf(report->arena, "All measurements of run %zu",
                                           certificate->visited)),
                     &run->evidence);
    return true;
}

bool unit_report(struct report *report, struct error *err)
{
    const struct run_filter *filter = &report->request->filter;
    struct certificate certificate = {.report = report};
    struct standing standing;
    if (!db_standing(report->db, filter->serial, filter->product, report->arena, &standing, err) ||
        !db_board_repairs(report->db, filter->serial, filter->product, report->arena,
                          &certificate.repairs, &certificate.repair_count, err))
        return false;
    bool known = report->selected.runs;
    for (size_t i = 0; i < standing.run_count; i++)
        known |= !standing.runs[i].number &&
                 (!filter->stage || text_equal(standing.runs[i].stage, filter->stage));
    if (!known) {
        struct text selection = {0};
        run_filter_describe(&selection, filter);
        fail(err, BLAME_INPUT, "this database has no finished run with %s", selection.data);
        text_free(&selection);
        return false;
    }

    struct block *top = page_add(report->page, BLOCK_SECTION, NULL, NULL);
    certificate_add_standing(report, top, &standing);
    if (report->selected.runs > report_top(report, USUAL_RUNS_IN_FULL))
        page_note(top, "Only the latest %zu runs come with their measurements; --top gives more.",
                  report_top(report, USUAL_RUNS_IN_FULL));
    certificate.history = page_add(report->page, BLOCK_TABLE, NULL, "History");
    certificate.history->hidden = report->selected.runs == 1 && !certificate.repair_count;
    certificate.runs = page_add(report->page, BLOCK_LIST, "runs", NULL);
    certificate.appendix = page_add(report->page, BLOCK_LIST, NULL, NULL);
    certificate.runs->last_first = certificate.appendix->last_first = true;
    if (!db_each_selected(report->db, add_run, &certificate, err))
        return false;
    add_repairs_until(&certificate, INT64_MAX);
    add_repairs_to_json(&certificate);
    return true;
}
