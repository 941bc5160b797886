/* The other reports in brief, with the trims of the boards that passed. */
#include "reports/quality/distribution.h"
#include "reports/stats/series.h"

#include <math.h>

/* Errors are fractions of the target. */
struct trimming {
    struct series codes, before, after;
    struct histogram code_bins, after_bins;
};

static bool was_measured(const struct trim *trim)
{
    return isfinite(trim->before / trim->target) && isfinite(trim->after / trim->target);
}

static void sum_trim(void *context, const struct trim *trim)
{
    struct trimming *trimming = context;
    if (was_measured(trim)) {
        series_add(&trimming->codes, trim->code);
        series_add(&trimming->before, trim->before / trim->target - 1);
        series_add(&trimming->after, trim->after / trim->target - 1);
    }
}

static void bin_trim(void *context, const struct trim *trim)
{
    struct trimming *trimming = context;
    if (was_measured(trim)) {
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

static bool add_trims(struct job *job, struct block *list, struct run_list runs, struct error *err)
{
    struct trimming trimming = {0};
    const struct series *codes = &trimming.codes, *before = &trimming.before;
    const struct series *after = &trimming.after;
    if (!db_each_trim(job->db, runs, sum_trim, &trimming, err))
        return false;
    if (!codes->n)
        return true;
    trimming.code_bins = histogram_over(codes->least, codes->most, codes->n, 1);
    trimming.after_bins = histogram_over(after->least, after->most, after->n, 0);
    if (!db_each_trim(job->db, runs, bin_trim, &trimming, err))
        return false;

    const char *product = runs.items->product;
    struct block *section = page_add(list, BLOCK_SECTION, NULL, NULL);
    ROW(page_add(section, BLOCK_FACTS, NULL, NULL), {"product", NULL, as_text(product)},
        {"stage", NULL, as_text(runs.items->stage)}, {"channels", NULL, as_count(codes->n)});
    add_spread(section, "lcdac", codes);
    add_spread(section, "error_before", before);
    add_spread(section, "error_after", after);
    add_histogram(section, "lcdac_histogram", arena_printf(job->arena, "Trim codes of %s", product),
                  &trimming.code_bins, "")
        ->caption = arena_printf(job->arena, "%s of boards that passed, from %.0f to %.0f.",
                                 counted(codes->n, "channel").text, codes->least, codes->most);
    struct block *errors = add_histogram(section, "error_after_histogram", "Error after trimming",
                                         &trimming.after_bins, "ratio");
    errors->plot->guides[0] = (struct guide){.name = "target"};
    errors->caption = arena_printf(
        job->arena, "From %+.2f %% to %+.2f %%; before, from %+.1f %% to %+.1f %%.",
        100 * after->least, 100 * after->most, 100 * before->least, 100 * before->most);
    return true;
}

bool lot_report(struct job *job, struct error *err)
{
    struct run_list passes;
    if (!yield_summary(job, err) || !pareto_summary(job, err) || !capability_summary(job, err) ||
        !db_list_runs(job->db, FINAL_PASSES, job->arena, &passes, err))
        return false;
    struct block *list = page_add(job->page, BLOCK_LIST, "trims", NULL);
    for (struct run_list rest = passes; rest.count;)
        if (!add_trims(job, list, take_alike(&rest, false), err))
            return false;
    return outliers_summary(job, passes, err);
}
