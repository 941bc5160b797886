/* The boards that must not ship: the hold report, and the top and the end of the lot page. */
#include "reports/holds.h"
#include "reports/quality/common.h"

/* Weightiest first. */
static const struct {
    const char *name, *key, *title;
    enum tone tone;
} reasons[] = {{"scrapped", "scrapped", "Scrapped", TONE_BAD},
               {"failed", "failed", "Failed", TONE_BAD},
               {"order in doubt", "order_in_doubt", "Order in doubt", TONE_WARN},
               {"incomplete", "incomplete", "Incomplete", TONE_WARN},
               {"outlier", "outlier", "Outliers", TONE_WARN}};

static void add_figures(struct report *report, const struct hold_list *holds)
{
    struct field by_reason[COUNT(reasons)];
    struct block *counts = page_new(report->arena, NULL);
    for (size_t i = 0; i < COUNT(reasons); i++) {
        size_t count = 0;
        for (size_t j = 0; j < holds->count; j++)
            count += text_equal(holds->items[j].reason, reasons[i].name);
        by_reason[i] = (struct field){reasons[i].key, NULL, as_count(count)};
    }
    page_row(page_add(counts, BLOCK_FACTS, NULL, NULL), by_reason, COUNT(reasons));

    struct field fields[4 + COUNT(reasons)] = {
        {"board_count", NULL, as_count(holds->board_count)},
        {"may_ship", "May ship", as_count(holds->board_count - holds->count)},
        {"held", "Held", toned(as_count(holds->count), holds->count ? TONE_BAD : TONE_GOOD)},
        {"held_by_reason", NULL, as_block(counts)}};
    fields[1].value.shown = arena_printf(report->arena, "%zu of %zu",
                                         holds->board_count - holds->count, holds->board_count);
    for (size_t i = 0; i < COUNT(reasons); i++)
        fields[4 + i] = (struct field){
            NULL, by_reason[i].value.number > 0 ? reasons[i].title : NULL, by_reason[i].value};
    page_row(page_add(report->page, BLOCK_FIGURES, NULL, NULL), fields, COUNT(fields));
}

/* Every board is named, however many, unless the request says otherwise. */
static void add_boards(struct report *report, const struct hold_list *holds, const char *key)
{
    bool one_product = true;
    for (size_t i = 1; i < holds->count; i++)
        one_product &= text_equal(holds->items[i].board.product, holds->items[0].board.product);
    struct block *table = page_add(report->page, BLOCK_TABLE, key, "Boards that must not ship");
    table->most_shown = report->request->top;
    for (size_t i = 0; i < COUNT(reasons); i++) {
        for (const struct hold *hold = holds->items; hold < holds->items + holds->count; hold++) {
            if (!text_equal(hold->reason, reasons[i].name))
                continue;
            ROW(table, {"serial", "Serial", as_text(hold->board.serial)},
                {"product", one_product ? NULL : "Product", as_text(hold->board.product)},
                {"reason", "Reason", toned(as_text(hold->reason), reasons[i].tone)},
                {"finding", "Finding", as_text(hold->finding)},
                {"message", "Why", as_prose(hold->message)}, {"stage", NULL, as_text(hold->stage)},
                {"run_id", NULL, as_text(hold->run_id)}, {"station", NULL, as_text(hold->station)},
                {"occurred_at", NULL, as_text(hold->occurred_at)});
        }
    }
}

static void add_screening(struct report *report, const struct hold_list *holds)
{
    struct block *parent = report->page;
    ROW(page_add(parent, BLOCK_FACTS, NULL, NULL),
        {"screened_boards", NULL, as_count(holds->outliers.screened)});
    if (holds->outliers.unscreened)
        page_note(parent, "Not screened for outliers: %s, because a lot needs %d that passed.",
                  counted(holds->outliers.unscreened, "board").text, OUTLIER_LEAST_BOARDS);
    if (holds->absent)
        page_note(parent, "%s", holds_absence_note(holds, report->arena));
    if (!holds->was_screened && report->request->screening == SCREEN_NEVER)
        page_note(parent, "Outliers were not looked for, as asked.");
    else if (!holds->was_screened)
        page_note(parent,
                  "Outliers were not looked for among more than %d boards. Name a lot with --lot, "
                  "or add --outliers hold.",
                  SCREENED_UNASKED);
}

static bool note_stages(struct report *report, const struct hold_list *holds, struct error *err)
{
    const struct run_filter *filter = &report->request->filter;
    struct partial_stage *stages = NULL;
    size_t count = 0;
    if (filter->stage)
        page_note(report->page, "Unless a board has a route, only stage %s is judged.",
                  filter->stage);
    if (holds->boards &&
        !db_list_partial_stages(report->db, filter, report->arena, &stages, &count, err))
        return false;
    for (size_t i = 0; i < count; i++)
        page_note(report->page,
                  "Only %zu of %zu boards of %s have been to stage %s. The rest are not held for "
                  "that, as no recipe names a route; line.route would.",
                  stages[i].boards, stages[i].of_boards, stages[i].product, stages[i].stage);
    return true;
}

bool hold_summary(struct report *report, enum screening screening, const char *key,
                  struct hold_list *holds, struct error *err)
{
    const struct report_request *request = report->request;
    if (!holds_find(report->db, &request->filter, screening, request->progress, report->arena,
                    holds, err))
        return false;
    add_figures(report, holds);
    if (!note_stages(report, holds, err))
        return false;
    add_screening(report, holds);
    add_boards(report, holds, key);
    return true;
}

bool hold_report(struct report *report, struct error *err)
{
    struct hold_list holds;
    return hold_summary(report, report->request->screening, "boards", &holds, err);
}

void outliers_summary(struct report *report, const struct hold_list *holds)
{
    const struct outliers *outliers = &holds->outliers;
    struct block *section =
        page_add(report->page, BLOCK_SECTION, NULL, "Passed, but outliers in their lot");
    struct block *table = page_add(section, BLOCK_TABLE, "outliers", NULL);
    table->most_shown = report_top(report, 8);
    bool one_lot = true;
    for (size_t i = 0; i < outliers->count; i++)
        one_lot &= text_equal(outliers->items[i].lot, report->request->filter.lot);
    for (size_t i = 0; i < outliers->count; i++) {
        const struct outlier *outlier = &outliers->items[i];
        const struct spec *spec = outlier->spec;
        struct shown limits = show_limits(spec->limits, spec->unit);
        ROW(table, {"serial", "Serial", as_text(outlier->board.serial)},
            {"product", NULL, as_text(outlier->board.product)},
            {"lot", one_lot ? NULL : "Lot", as_text(outlier->lot)},
            {"stage", NULL, as_text(outlier->stage)}, {"step", NULL, as_text(spec->step)},
            {"name", "Measurement", as_text(spec->name)},
            {"location", "Location", as_text(spec->location)}, {"unit", NULL, as_text(spec->unit)},
            {NULL, "Limits", as_text(limits.text)},
            {"value", "Value", as_quantity(outlier->value, spec->unit, 4)},
            {"median", "Lot's median", as_quantity(outlier->norm.median, spec->unit, 4)},
            {"robust_sigma", NULL, as_decimal(outlier->norm.sigma, 1)},
            {"sigmas", "Sigmas away", toned(as_decimal(outlier->sigmas, 0.1), TONE_WARN)},
            {"measurements", "Outlying values", as_count(outlier->measurements)});
    }
    if (outliers->screened)
        section->caption = arena_printf(
            report->arena,
            "Part average testing found %s among %zu with a value more than %d robust sigmas from "
            "the lot's median.",
            counted(outliers->count, "board").text, outliers->screened, OUTLIER_SIGMAS);
}
