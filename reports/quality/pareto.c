#include "db/outcomes.h"
#include "reports/quality/common.h"

#include <stdlib.h>
#include <string.h>

struct kind {
    const char *name;
    size_t count;
    const struct defect *commonest;
};

struct pareto {
    struct defects defects;
    struct kind *kinds;
    size_t kind_count, findings, boards;
};

static int by_count(const void *left, const void *right)
{
    const struct kind *a = left, *b = right;
    return a->count != b->count ? (a->count < b->count ? 1 : -1) : strcmp(a->name, b->name);
}

static bool gather(struct report *report, struct pareto *pareto, struct error *err)
{
    *pareto = (struct pareto){0};
    if (!db_defects(report->db, report->arena, &pareto->defects, err))
        return false;
    for (size_t i = 0; i < pareto->defects.product_count; i++)
        pareto->boards += pareto->defects.products[i].boards;
    for (size_t i = 0; i < pareto->defects.count; i++) {
        const struct defect *defect = &pareto->defects.items[i];
        size_t at = 0;
        while (at < pareto->kind_count && !text_equal(pareto->kinds[at].name, defect->kind))
            at++;
        if (at == pareto->kind_count)
            *ARENA_PUSH(report->arena, pareto->kinds, pareto->kind_count) =
                (struct kind){.name = defect->kind, .commonest = defect};
        pareto->kinds[at].count += defect->boards;
        pareto->findings += defect->boards;
    }
    if (pareto->kinds)
        qsort(pareto->kinds, pareto->kind_count, sizeof *pareto->kinds, by_count);
    if (report->selected.runs && !pareto->boards)
        page_note(report->page, "No board failed in production within this selection.");
    return true;
}

static struct block *add_chart(struct report *report, const struct pareto *pareto, size_t most_bars)
{
    size_t bars = pareto->kind_count < most_bars ? pareto->kind_count : most_bars;
    const char **labels = arena_alloc(report->arena, bars * sizeof *labels);
    double *counts = arena_alloc(report->arena, bars * sizeof *counts);
    double *sums = arena_alloc(report->arena, bars * sizeof *sums);
    for (size_t i = 0, sum = 0; i < pareto->kind_count; i++) {
        size_t bar = i < bars ? i : bars - 1;
        sum += pareto->kinds[i].count;
        labels[bar] = i < bars ? pareto->kinds[i].name : "others";
        counts[bar] += (double)pareto->kinds[i].count;
        sums[bar] = (double)sum;
    }
    return page_plot(report->page, "Findings by kind",
                     (struct plot){.count = bars,
                                   .x_to = 1,
                                   .labels = labels,
                                   .traces = {{"Findings", counts, .bars = true},
                                              {"Cumulative", .values = sums}}});
}

static struct block *add_kinds(struct report *report, const struct pareto *pareto)
{
    struct block *table = page_add(report->page, BLOCK_TABLE, "by_kind", "By kind");
    double all = (double)pareto->findings, sum = 0;
    for (size_t i = 0; i < pareto->kind_count; i++) {
        const struct kind *kind = &pareto->kinds[i];
        const char *place = kind->commonest->location;
        sum += (double)kind->count;
        ROW(table, {"kind", "Kind", as_text(kind->name)},
            {"count", "Findings", as_count(kind->count)},
            {"share", "Share", as_percent((double)kind->count / all)},
            {"cumulative", "Cumulative", as_percent(sum / all)},
            {NULL, "Most often at",
             as_text(arena_printf(report->arena, "%s (%zu)", *place ? place : "the whole board",
                                  kind->commonest->boards))});
    }
    return table;
}

static struct block *add_places(struct block *parent, const struct pareto *pareto,
                                const char *title)
{
    const struct defects *defects = &pareto->defects;
    struct block *table = page_add(parent, BLOCK_TABLE, "by_location", title);
    for (size_t i = 0; i < defects->count; i++) {
        const struct defect *defect = &defects->items[i];
        ROW(table,
            {"product", defects->product_count > 1 ? "Product" : NULL, as_text(defect->product)},
            {"kind", "Kind", as_text(defect->kind)},
            {"location", "Location", as_text(defect->location)},
            {"count", "Boards", as_count(defect->boards)},
            {NULL, "", as_bar((double)defect->boards / (double)defects->items[0].boards)},
            {"share", "Share", as_percent((double)defect->boards / (double)pareto->findings)});
    }
    return table;
}

/* Returns how many rows the maps have. */
static size_t add_maps(struct report *report, struct block *parent, const struct defects *defects)
{
    size_t rows = 0;
    for (size_t i = 0; i < defects->product_count; i++) {
        const struct failed_product *product = &defects->products[i];
        if (!product->layout)
            continue;
        struct board_map map = map_new(report->arena, product->layout);
        size_t elsewhere = 0;
        for (const struct defect *defect = defects->items; defect < defects->items + defects->count;
             defect++)
            if (text_equal(defect->product, product->name) &&
                !map_count(&map, defect->location, defect->boards))
                elsewhere += defect->boards;
        struct block *block =
            page_map(parent, arena_printf(report->arena, "Places on %s", product->name), map);
        block->half = parent->half;
        rows += product->layout->rows;
        const char *lines =
            product->layout->rows > 1 ? "A whole row or column counts at each of its places. " : "";
        if (elsewhere)
            block->caption =
                arena_printf(report->arena, "%sNot drawn: %s of a whole chip, a rail or the board.",
                             lines, counted(elsewhere, "finding").text);
        else if (*lines)
            block->caption = lines;
    }
    return rows;
}

bool pareto_report(struct report *report, struct error *err)
{
    struct pareto pareto;
    if (!gather(report, &pareto, err))
        return false;
    ROW(page_add(report->page, BLOCK_FIGURES, NULL, NULL),
        {"failed_boards", "Boards that failed", as_count(pareto.boards)},
        {"findings", "Findings", as_count(pareto.findings)},
        {NULL, "Commonest kind", as_text(pareto.kinds ? pareto.kinds[0].name : NULL)});
    add_chart(report, &pareto, 16);
    add_maps(report, report->page, &pareto.defects);
    add_kinds(report, &pareto)->half = true;
    struct block *places = add_places(report->page, &pareto, "By kind and place");
    places->half = true;
    places->most_shown = report_top(report, 20);
    places->caption = "A finding that comes again at a board's retest counts once.";
    return true;
}

bool pareto_summary(struct report *report, struct error *err)
{
    struct pareto pareto;
    if (!gather(report, &pareto, err))
        return false;
    add_chart(report, &pareto, 8)->half = true;
    add_kinds(report, &pareto)->hidden = true;
    struct block *beside = page_add(report->page, BLOCK_SECTION, NULL, NULL);
    beside->half = true;
    /* The page has room for the list only under a flat map. */
    bool flat = add_maps(report, beside, &pareto.defects) <= 2;
    struct block *places = add_places(beside, &pareto, NULL);
    places->hidden = !flat;
    places->most_shown = report_top(report, 3);
    return true;
}
