/* Every run of a serial, newest first. */
#include "reports/quality/job.h"

#include <math.h>

/* A golden board has thousands of runs, so the older ones come without their measurements. */
enum { USUAL_RUNS_IN_FULL = 20 };

/* The latest production run of one product and stage. */
struct standing {
    const char *product, *stage;
    enum verdict verdict;
};

struct certificate {
    struct job *job;
    struct block *history, *runs, *appendix;
    struct standing *standings;
    size_t standing_count, visited;
    const char *product, *tested_at; /* of the latest run */
    bool several_products;
};

static void note_standing(struct certificate *certificate, const struct run *run)
{
    struct arena *arena = certificate->job->arena;
    certificate->several_products |=
        certificate->product && !same(certificate->product, run->product);
    certificate->product = arena_copy(arena, run->product);
    if (!same(run->purpose, "production"))
        return;
    size_t at = 0;
    while (at < certificate->standing_count &&
           !(same(certificate->standings[at].product, run->product) &&
             same(certificate->standings[at].stage, run->stage)))
        at++;
    if (at == certificate->standing_count)
        *ARENA_PUSH(arena, certificate->standings, certificate->standing_count) = (struct standing){
            .product = certificate->product, .stage = arena_copy(arena, run->stage)};
    certificate->standings[at].verdict = run->verdict;
    certificate->tested_at = arena_copy(arena, run->started_at.text);
}

static void add_history(struct certificate *certificate, const struct run *run)
{
    const struct finding *cause = run->evidence.finding_count ? run->evidence.findings : NULL;
    const char *why =
        cause ? arena_printf(certificate->job->arena, "%s %s", cause->location, cause->kind)
              : run->reason;
    ROW(certificate->history, {NULL, "Run", as_count(certificate->visited)},
        {NULL, "Started", as_time(run->started_at.text)}, {NULL, "Stage", as_text(run->stage)},
        {NULL, "Purpose", as_text(run->purpose)}, {NULL, "Station", as_text(run->station)},
        {NULL, "Verdict", as_verdict(run->verdict)}, {NULL, "Cause", as_text(why)});
}

static void add_identity(struct block *section, const struct run *run)
{
    ROW(page_add(section, BLOCK_FACTS, NULL, NULL),
        {"verdict", "Verdict", as_verdict(run->verdict)},
        {"reason", "Reason", as_text(run->reason)},
        {"started_at", "Started", as_time(run->started_at.text)},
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
        {"controller", "Controller", as_text(run->controller)},
        {"software", "Software", as_text(run->software)});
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
        {"message", "Finding", as_text(finding->message)}, {NULL, "Candidates", as_text(list.data)},
        {"candidates", NULL, as_block(candidates)});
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
    table->half = true;
    for (size_t i = 0; i < evidence->trim_count; i++) {
        const struct trim *trim = &evidence->trims[i];
        ROW(table, {"location", "Location", as_text(trim->location)},
            {"lcdac", "Code", as_count(trim->code)},
            {"target", "Target", as_quantity(trim->target, "A", 4)},
            {"measured_before", "Before", as_quantity(trim->before, "A", 4)},
            {"measured_after", "After", as_quantity(trim->after, "A", 4)},
            {NULL, "Error", as_fixed(trim->after / trim->target - 1, "ratio", 1e-4)});
    }
}

static void add_result(struct block *table, const struct result *result)
{
    struct shown limits = show_limits(result->limits, result->unit);
    ROW(table, {"step", "Step", as_text(result->step)},
        {"try", result->retried ? "Try" : NULL, as_count(result->try_number)},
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
    for (size_t i = 0; i < evidence->result_count; i++) {
        const struct result *result = &evidence->results[i];
        add_result(result->retried ? retried : all, result);
        if (!result->retried && result->verdict != VERDICT_PASS)
            add_result(failed, result);
    }
}

static bool add_run(void *context, const struct run *run, struct error *err)
{
    struct certificate *certificate = context;
    struct job *job = certificate->job;
    (void)err;
    certificate->visited++;
    note_standing(certificate, run);
    add_history(certificate, run);
    struct block *section =
        page_add(certificate->runs, BLOCK_SECTION, NULL,
                 arena_printf(job->arena, "Run %zu of %zu", certificate->visited, job->run_count));
    add_identity(section, run);
    add_findings(section, run);
    if (job->run_count - certificate->visited < job_top(job, USUAL_RUNS_IN_FULL))
        add_evidence(
            section,
            page_add(certificate->appendix, BLOCK_SECTION, NULL,
                     arena_printf(job->arena, "All measurements of run %zu", certificate->visited)),
            &run->evidence);
    return true;
}

static void add_headline(const struct certificate *certificate, struct block *top)
{
    const struct job *job = certificate->job;
    enum verdict verdict = VERDICT_PASS;
    for (size_t i = 0; i < certificate->standing_count; i++)
        verdict = verdict_worse(verdict, certificate->standings[i].verdict);
    bool known = certificate->standing_count && !certificate->several_products;
    ROW(page_add(top, BLOCK_FIGURES, NULL, NULL),
        {"serial", NULL, as_text(job->request->filter.serial)},
        {"verdict", "Verdict", known ? as_verdict(verdict) : as_text(NULL)},
        {"product", "Product",
         as_text(certificate->several_products ? NULL : certificate->product)},
        {"tested_at", "Last tested", known ? as_time(certificate->tested_at) : as_text(NULL)},
        {NULL, "Runs", as_count(job->run_count)});
    if (certificate->several_products)
        page_note(top, "Several products have this serial; choose one with --product to get its "
                       "verdict.");
    else if (!known)
        page_note(top, "This board has no production run, and so no verdict.");
    else if (certificate->standing_count > 1)
        page_note(top, "The verdict is the worst among the latest runs of %zu stages.",
                  certificate->standing_count);
    if (job->run_count > job_top(job, USUAL_RUNS_IN_FULL))
        page_note(top, "Only the latest %zu runs come with their measurements; --top gives more.",
                  job_top(job, USUAL_RUNS_IN_FULL));
}

bool unit_report(struct job *job, struct error *err)
{
    if (!job->run_count) {
        struct text selection = {0};
        run_filter_describe(&selection, &job->request->filter);
        fail(err, BLAME_INPUT, "this database has no finished run with %s", selection.data);
        text_free(&selection);
        return false;
    }
    struct block *top = page_add(job->page, BLOCK_SECTION, NULL, NULL);
    struct certificate certificate = {.job = job};
    certificate.history = page_add(job->page, BLOCK_TABLE, NULL, "History");
    certificate.history->hidden = job->run_count == 1;
    certificate.runs = page_add(job->page, BLOCK_LIST, "runs", NULL);
    certificate.appendix = page_add(job->page, BLOCK_LIST, NULL, NULL);
    certificate.runs->last_first = certificate.appendix->last_first = true;
    if (!db_each_selected(job->db, add_run, &certificate, err))
        return false;
    add_headline(&certificate, top);
    return true;
}
