/* Part average testing: boards that passed, but lie far from the others of their lot. */
#include "reports/quality/job.h"
#include "reports/stats/series.h"

#include <math.h>
#include <stdlib.h>

enum {
    LEAST_BOARDS = 30,
    SIGMAS = 6,
    MOST_VALUES = 3500000, /* held at once; a larger lot is sampled evenly for its quartiles */
};

/* A board's furthest measurement. */
struct outlier {
    const struct brief_run *run;
    const struct spec *spec;
    double value, sigmas;
    struct robust norm;
    size_t measurements; /* how many are outliers */
};

struct screen {
    struct job *job;
    struct specs specs;
    struct samples samples;
    struct robust *norms; /* of the current lot, by measurement */
    struct outlier *outliers;
    size_t count, screened, unscreened, steps_done;
    struct progress progress;
};

static bool read_run(struct screen *screen, const struct brief_run *run, struct error *err)
{
    progress_show(&screen->progress, screen->steps_done / 2);
    return db_read_samples(screen->job->db, run->number, &screen->specs, &screen->samples, err);
}

static bool learn_norms(struct screen *screen, struct run_list lot, struct error *err)
{
    struct arena scratch = {0};
    struct column {
        double *values;
        size_t count;
    } *columns = arena_alloc(&scratch, screen->specs.count * sizeof *columns);
    bool ok = read_run(screen, lot.items, err);
    size_t stride = 1 + lot.count * screen->samples.count / MOST_VALUES;
    for (size_t i = 0; ok && i < lot.count; i += stride) {
        ok = read_run(screen, &lot.items[i], err);
        for (size_t j = 0; j < screen->samples.count; j++) {
            struct sample sample = screen->samples.items[j];
            struct column *column = &columns[screen->specs.items[sample.spec].measurement];
            size_t room = lot.count / stride + 1;
            if (!column->values)
                column->values = arena_alloc(&scratch, room * sizeof *column->values);
            if (column->count < room)
                column->values[column->count++] = sample.value;
        }
        screen->steps_done += i + stride < lot.count ? stride : lot.count - i;
    }
    for (size_t i = 0; i < screen->specs.count; i++) {
        size_t count = columns[i].count < LEAST_BOARDS ? 0 : columns[i].count;
        sort_values(columns[i].values, count);
        screen->norms[i] = robust_of(columns[i].values, count);
    }
    arena_free(&scratch);
    return ok;
}

static void judge(struct screen *screen, const struct brief_run *run)
{
    struct outlier worst = {0};
    size_t measurements = 0;
    for (size_t i = 0; i < screen->samples.count; i++) {
        struct sample sample = screen->samples.items[i];
        const struct spec *spec = &screen->specs.items[sample.spec];
        struct robust norm = screen->norms[spec->measurement];
        double sigmas = norm.sigma > 0 ? (sample.value - norm.median) / norm.sigma : 0;
        /* Being far on the safe side of a one-sided limit is no warning. */
        if (isinf(sigmas > 0 ? spec->limits.high : spec->limits.low) &&
            isfinite(sigmas > 0 ? spec->limits.low : spec->limits.high))
            continue;
        measurements += fabs(sigmas) > SIGMAS;
        if (fabs(sigmas) > fabs(worst.sigmas))
            worst = (struct outlier){run, spec, sample.value, sigmas, .norm = norm};
    }
    worst.measurements = measurements;
    if (measurements)
        *ARENA_PUSH(screen->job->arena, screen->outliers, screen->count) = worst;
}

static bool screen_lot(struct screen *screen, struct run_list lot, struct error *err)
{
    if (lot.count < LEAST_BOARDS) {
        screen->unscreened += lot.count;
        screen->steps_done += 2 * lot.count;
        return true;
    }
    bool ok = learn_norms(screen, lot, err);
    for (size_t i = 0; ok && i < lot.count; i++, screen->steps_done++) {
        ok = read_run(screen, &lot.items[i], err);
        judge(screen, &lot.items[i]);
    }
    screen->screened += lot.count;
    return ok;
}

static int furthest_first(const void *left, const void *right)
{
    double a = fabs(((const struct outlier *)left)->sigmas);
    double b = fabs(((const struct outlier *)right)->sigmas);
    return (a < b) - (a > b);
}

static void add_outliers(struct job *job, const struct screen *screen)
{
    struct block *section =
        page_add(job->page, BLOCK_SECTION, NULL, "Passed, but outliers in their lot");
    ROW(page_add(section, BLOCK_FACTS, NULL, NULL),
        {"screened_boards", NULL, as_count(screen->screened)});
    struct block *table = page_add(section, BLOCK_TABLE, "outliers", NULL);
    table->most_shown = job_top(job, 8);
    for (size_t i = 0; i < screen->count; i++) {
        const struct outlier *outlier = &screen->outliers[i];
        const struct spec *spec = outlier->spec;
        struct shown limits = show_limits(spec->limits, spec->unit);
        ROW(table, {"serial", "Serial", as_text(outlier->run->serial)},
            {"product", NULL, as_text(outlier->run->product)},
            {"lot", job->request->filter.lot ? NULL : "Lot", as_text(outlier->run->lot)},
            {"step", NULL, as_text(spec->step)}, {"name", "Measurement", as_text(spec->name)},
            {"location", "Location", as_text(spec->location)}, {"unit", NULL, as_text(spec->unit)},
            {NULL, "Limits", as_text(limits.text)},
            {"value", "Value", as_quantity(outlier->value, spec->unit, 4)},
            {"median", "Lot's median", as_quantity(outlier->norm.median, spec->unit, 4)},
            {"robust_sigma", NULL, as_decimal(outlier->norm.sigma, 1)},
            {"sigmas", "Sigmas away", toned(as_decimal(outlier->sigmas, 0.1), TONE_WARN)},
            {"measurements", "Outlying values", as_count(outlier->measurements)});
    }
    if (screen->screened)
        section->caption = arena_printf(
            job->arena,
            "Part average testing found %s among %zu with a value more than %d robust sigmas from "
            "the lot's median.",
            counted(screen->count, "board").text, screen->screened, SIGMAS);
    if (screen->unscreened)
        page_note(section, "Not screened: %s, because a lot needs %d that passed.",
                  counted(screen->unscreened, "board").text, LEAST_BOARDS);
}

bool outliers_summary(struct job *job, struct run_list passes, struct error *err)
{
    struct screen screen = {.job = job, .progress = job_progress(job, "outliers", passes.count)};
    if (!job_specs(job, &screen.specs, err))
        return false;
    screen.samples = samples_new(job->arena, &screen.specs);
    screen.norms = arena_alloc(job->arena, screen.specs.count * sizeof *screen.norms);
    bool ok = true;
    while (ok && passes.count)
        ok = screen_lot(&screen, take_alike(&passes, true), err);
    progress_end(&screen.progress);
    if (screen.count)
        qsort(screen.outliers, screen.count, sizeof *screen.outliers, furthest_first);
    add_outliers(job, &screen);
    return ok;
}
