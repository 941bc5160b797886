#include "reports/report.h"

#include "reports/quality/common.h"

static const struct kind {
    const char *name, *title;
    bool (*build)(struct report *report, struct error *err);
} kinds[] = {
    {"unit", "Test certificate", unit_report},
    {"yield", "Yield", yield_report},
    {"pareto", "Pareto of findings", pareto_report},
    {"capability", "Process capability", capability_report},
    {"grr", "Gauge R&R", grr_report},
    {"lot", "Lot report", lot_report},
    {"hold", "Boards on hold", hold_report},
    {"compare", "Comparison", compare_report},
    {"repairs", "Repairs", repairs_report},
    {"dashboard", "Dashboard", dashboard_report}, /* no command; only its JSON is of use */
};

static const struct kind *kind_named(const char *name, struct error *err)
{
    struct nearest nearest = {.word = name};
    for (size_t i = 0; i < COUNT(kinds); i++) {
        if (text_equal(kinds[i].name, name))
            return &kinds[i];
        nearest_offer(&nearest, kinds[i].name);
    }
    fail(err, BLAME_INPUT, "there is no report \"%s\"; did you mean \"%s\"?", name, nearest.best);
    return NULL;
}

/* JSON gives the filter's times in UTC, and people see them in the report's zone. */
static struct value as_selection(const struct report *report)
{
    const struct run_filter *filter = &report->request->filter;
    struct text text = {0};
    run_filter_describe(&text, filter);
    struct value value = as_text(arena_copy(report->arena, text.data));
    if (report->zone) {
        text_clear(&text);
        run_filter_describe_with(&text, filter, report_time(report, filter->since.text).shown,
                                 report_time(report, filter->until.text).shown);
        value.shown = arena_copy(report->arena, text.data);
    }
    text_free(&text);
    return value;
}

static void describe_selection(struct report *report)
{
    ROW(page_add(report->page, BLOCK_FACTS, NULL, NULL),
        {"selection", "Selection", as_selection(report)},
        {"first_run_at", "First run", report_time(report, report->selected.first.text)},
        {"last_run_at", "Last run", report_time(report, report->selected.last.text)},
        {"timezone", report->zone ? "Time zone" : NULL, as_text(zone_name(report->zone))});
    if (!report->selected.runs)
        page_note(report->page, "No runs match this selection.");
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
    struct zone *zone;
    if (!zone_open(request->timezone, &zone, err))
        return false;

    struct arena arena = {0};
    struct report report = {.db = db,
                            .request = request,
                            .zone = zone,
                            .for_people = format != REPORT_JSON,
                            .arena = &arena};
    report.page = page_new(&arena, subject ? arena_printf(&arena, "%s: %s", kind->title, subject)
                                           : kind->title);
    report.page->simulated = db_is_simulated(db);
    bool ok = db_select(db, &request->filter, &report.selected, err);
    if (ok && !unit)
        describe_selection(&report);
    ok = ok && kind->build(&report, err);
    db_deselect(db);
    if (ok)
        writers[format](report.page, out);
    arena_free(&arena);
    zone_close(zone);
    return ok;
}
