/* What holds a lot, and the other reports in brief, with the trims of the boards that passed. */
#include "reports/holds.h"
#include "reports/quality/distribution.h"
#include "reports/stats/series.h"

#include <math.h>

/* The trims of one register. Errors are fractions of the target. */
struct trimming {
    const char *register_name;
    struct series codes, before, after;
    struct histogram code_bins, after_bins;
};

struct trimmings {
    struct arena *arena;
    struct trimming *items;
    size_t count;
};

/* NULL for a trim that was not measured. */
static struct trimming *trimming_of(struct trimmings *all, const struct trim *trim)
{
    if (!isfinite(trim->before / trim->target) || !isfinite(trim->after / trim->target))
        return NULL;
    for (size_t i = 0; i < all->count; i++)
        if (text_equal(all->items[i].register_name, trim->register_name))
            return &all->items[i];
    struct trimming *added = ARENA_PUSH(all->arena, all->items, all->count);
    added->register_name = arena_copy(all->arena, trim->register_name);
    return added;
}

static void sum_trim(void *context, const struct trim *trim)
{
    struct trimming *trimming = trimming_of(context, trim);
    if (trimming) {
        series_add(&trimming->codes, trim->code);
        series_add(&trimming->before, trim->before / trim->target - 1);
        series_add(&trimming->after, trim->after / trim->target - 1);
    }
}

static void bin_trim(void *context, const struct trim *trim)
{
    struct trimming *trimming = trimming_of(context, trim);
    if (trimming) {
        histogram_add(&trimming->code_bins, trim->code);
        histogram_add(&trimming->after_bins, trim->after / trim->target - 1);
    }
}

static void add_spread(struct block *section, const char *key, const struct series *series)
{
    ROW(page_add(page_add(section, BLOCK_SECTION, key, NULL), BLOCK_FACTS, NULL, NULL),
        {"mean", NULL, as_decimal(series->mean, 1)}, {"sd", NULL, as_decimal(series_sd(series), 1)},
        {"min", NULL, as_decimal(series->least, 1)}, {"max", NULL, as_decimal(series->most, 1)});
}

static struct shown show_error(double fraction, double resolution)
{
    return show_resolved(fraction, "ratio", 1, resolution);
}

static void add_trimming(struct block *list, const struct brief_run *run,
                         const struct trimming *trimming)
{
    struct arena *arena = list->arena;
    const struct series *codes = &trimming->codes, *before = &trimming->before;
    const struct series *after = &trimming->after;
    struct block *section = page_add(list, BLOCK_SECTION, NULL, NULL);
    ROW(page_add(section, BLOCK_FACTS, NULL, NULL), {"product", NULL, as_text(run->product)},
        {"stage", NULL, as_text(run->stage)}, {"register", NULL, as_text(trimming->register_name)},
        {"channels", NULL, as_count(codes->n)});
    add_spread(section, "code", codes);
    add_spread(section, "error_before", before);
    add_spread(section, "error_after", after);
    distribution_add_histogram(
        section, "code_histogram",
        arena_printf(arena, "%s codes of %s", trimming->register_name, run->product),
        &trimming->code_bins, "")
        ->caption = arena_printf(arena, "%s of boards that passed, from %.0f to %.0f.",
                                 counted(codes->n, "trim").text, codes->least, codes->most);
    if (text_equal(trimming->register_name, "LCDAC")) { /* release 1.0's names for them in JSON */
        add_spread(section, "lcdac", codes);
        distribution_add_histogram(section, "lcdac_histogram", NULL, &trimming->code_bins, "")
            ->hidden = true;
    }
    struct block *errors = distribution_add_histogram(
        section, "error_after_histogram", "Error after trimming", &trimming->after_bins, "ratio");
    errors->plot->guides[0] = (struct guide){.name = "target"};
    errors->caption =
        arena_printf(arena, "From %s to %s; before, from %s to %s.",
                     show_error(after->least, 1e-4).text, show_error(after->most, 1e-4).text,
                     show_error(before->least, 1e-3).text, show_error(before->most, 1e-3).text);
}

static bool add_trims(struct report *report, struct block *list, struct run_list runs,
                      struct error *err)
{
    struct trimmings all = {.arena = report->arena};
    if (!db_each_trim(report->db, runs, sum_trim, &all, err))
        return false;
    for (size_t i = 0; i < all.count; i++) {
        const struct series *codes = &all.items[i].codes, *after = &all.items[i].after;
        all.items[i].code_bins = histogram_over(codes->least, codes->most, codes->n, 1);
        all.items[i].after_bins = histogram_over(after->least, after->most, after->n, 0);
    }
    if (all.count && !db_each_trim(report->db, runs, bin_trim, &all, err))
        return false;
    for (size_t i = 0; i < all.count; i++)
        add_trimming(list, runs.items, &all.items[i]);
    return true;
}

bool lot_report(struct report *report, struct error *err)
{
    enum screening screening =
        report->request->screening == SCREEN_NEVER ? SCREEN_NEVER : SCREEN_ALWAYS;
    struct hold_list holds;
    struct run_list passes;
    if (!hold_summary(report, screening, "holds", &holds, err) || !yield_summary(report, err) ||
        !pareto_summary(report, err) || !capability_summary(report, err) ||
        !db_list_runs(report->db, FINAL_PASSES, report->arena, &passes, err))
        return false;
    struct block *list = page_add(report->page, BLOCK_LIST, "trims", NULL);
    while (passes.count)
        if (!add_trims(report, list, run_list_take_test(&passes), err))
            return false;
    outliers_summary(report, &holds);
    return true;
}
