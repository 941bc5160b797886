#include "reports/report.h"

#include "reports/quality/job.h"

static const struct kind {
    const char *name, *title;
    bool (*build)(struct job *job, struct error *err);
} kinds[] = {
    {"unit", "Test certificate", unit_report},
    {"yield", "Yield", yield_report},
    {"pareto", "Pareto of findings", pareto_report},
    {"capability", "Process capability", capability_report},
    {"grr", "Gauge R&R", grr_report},
    {"lot", "Lot report", lot_report},
};

static const struct kind *kind_named(const char *name, struct error *err)
{
    struct nearest nearest = {.word = name};
    for (size_t i = 0; i < COUNT(kinds); i++) {
        if (same(kinds[i].name, name))
            return &kinds[i];
        nearest_offer(&nearest, kinds[i].name);
    }
    fail(err, BLAME_INPUT, "there is no report \"%s\"; did you mean \"%s\"?", name, nearest.best);
    return NULL;
}

static bool describe_selection(struct job *job, struct error *err)
{
    struct timestamp first, last;
    if (!db_selected_span(job->db, &first, &last, err))
        return false;
    struct text selection = {0};
    run_filter_describe(&selection, &job->request->filter);
    ROW(page_add(job->page, BLOCK_FACTS, NULL, NULL),
        {"selection", "Selection", as_text(selection.data)},
        {"first_run_at", "First run", job->run_count ? as_time(first.text) : as_text(NULL)},
        {"last_run_at", "Last run", job->run_count ? as_time(last.text) : as_text(NULL)});
    text_free(&selection);
    if (!job->run_count)
        page_note(job->page, "No runs match this selection.");
    return true;
}

bool report_write(struct db *db, const struct report_request *request, enum report_format format,
                  struct text *out, struct error *err)
{
    static void (*const writers[])(const struct block *page,
                                   struct text *out) = {[REPORT_TEXT] = page_write_text,
                                                        [REPORT_JSON] = page_write_json,
                                                        [REPORT_HTML] = page_write_html};
    const struct kind *kind = kind_named(request->name, err);
    if (!kind)
        return false;
    bool unit = kind->build == unit_report;
    const char *subject = unit ? request->filter.serial : request->filter.lot;
    if (unit && !subject)
        return fail(err, BLAME_INPUT, "the unit report needs a serial");

    struct arena arena = {0};
    struct job job = {.db = db, .request = request, .arena = &arena};
    job.page = page_new(&arena, subject ? arena_printf(&arena, "%s: %s", kind->title, subject)
                                        : kind->title);
    job.page->simulated = db_is_simulated(db);
    bool ok = db_select(db, &request->filter, &job.run_count, err) &&
              (unit || describe_selection(&job, err)) && kind->build(&job, err);
    db_deselect(db);
    if (ok)
        writers[format](job.page, out);
    arena_free(&arena);
    return ok;
}
