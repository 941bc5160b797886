#include "reports/outliers.h"

#include "base/progress.h"

#include <math.h>
#include <stdlib.h>

/* The most values kept in memory. A larger lot's quartiles come from an even sample. */
enum { MOST_VALUES = 3500000 };

enum fate { NOT_PASSED, UNSCREENED, SCREENED };

struct screen {
    struct db *db;
    const struct outlier_request *request;
    struct specs specs;
    struct arena *arena;
    struct outliers *outliers;
    unsigned char *fates; /* by board */
    size_t *outlier_of;   /* by board: its place among the outliers, from 1; or 0 */
    struct progress progress;
    size_t runs_read;
};

/* One lot at one stage. */
struct lot {
    struct screen *screen;
    const struct lot_stage *name;
    struct arena scratch;
    struct run_list sampled, rest; /* the rest are only those of selected boards */
    struct column {
        const struct spec *spec; /* its latest */
        double *values;          /* by sampled run, NAN for none */
        struct robust norm;
    } * columns;           /* by measurement */
    double *uncertainties; /* by spec */
};

/* The board's index in the request, or SIZE_MAX if it was not asked about. */
static size_t board_of(const struct screen *screen, const struct brief_run *run)
{
    const struct board_name *boards = screen->request->boards, name = {run->serial, run->product};
    const struct board_name *found =
        bsearch(&name, boards, screen->request->board_count, sizeof name, board_name_compare);
    return found ? (size_t)(found - boards) : SIZE_MAX;
}

/* The bar starts again if the same boards are screened at a second stage or in a second lot. */
static void show_progress(struct screen *screen)
{
    progress_show(&screen->progress, screen->runs_read++ % screen->request->board_count);
}

static void keep_samples(void *context, const struct samples *samples)
{
    struct lot *lot = context;
    show_progress(lot->screen);
    for (size_t i = 0; i < samples->count; i++) {
        const struct spec *spec = &lot->screen->specs.items[samples->items[i].spec];
        struct column *column = &lot->columns[spec->measurement];
        if (!column->values) {
            column->values = arena_alloc(&lot->scratch, lot->sampled.count * sizeof(double));
            for (size_t run = 0; run < lot->sampled.count; run++)
                column->values[run] = NAN;
        }
        column->spec = spec;
        column->values[samples->run] = samples->items[i].value;
    }
}

static void learn_norms(struct lot *lot)
{
    double *copy = arena_alloc(&lot->scratch, lot->sampled.count * sizeof *copy);
    for (size_t i = 0; i < lot->screen->specs.count; i++) {
        struct column *column = &lot->columns[i];
        size_t count = 0;
        for (size_t run = 0; column->values && run < lot->sampled.count; run++)
            if (!isnan(column->values[run]))
                copy[count++] = column->values[run];
        if (count >= OUTLIER_LEAST_BOARDS)
            column->norm = robust_of_unsorted(copy, count);
    }
}

/* Keeps the run's furthest value in `worst`. */
static void weigh(const struct lot *lot, struct outlier *worst, const struct spec *spec,
                  double value)
{
    struct robust norm = lot->columns[spec->measurement].norm;
    double sigmas = norm.sigma > 0 ? (value - norm.median) / norm.sigma : 0;
    if (!(fabs(sigmas) > OUTLIER_SIGMAS))
        return;
    /* Where boards hardly differ, two readings of one board may be many sigmas apart. */
    if (fabs(value - norm.median) <= 2 * lot->uncertainties[spec - lot->screen->specs.items])
        return;
    /* Being far on the safe side of a one-sided limit is no warning. */
    if (isinf(sigmas > 0 ? spec->limits.high : spec->limits.low) &&
        isfinite(sigmas > 0 ? spec->limits.low : spec->limits.high))
        return;
    size_t measurements = worst->measurements + 1;
    if (fabs(sigmas) > fabs(worst->sigmas))
        *worst = (struct outlier){.spec = spec, .value = value, .sigmas = sigmas, .norm = norm};
    worst->measurements = measurements;
}

static void record(const struct lot *lot, const struct brief_run *run, struct outlier worst)
{
    struct screen *screen = lot->screen;
    struct outliers *outliers = screen->outliers;
    size_t board = worst.measurements ? board_of(screen, run) : SIZE_MAX;
    if (board == SIZE_MAX)
        return;
    if (!screen->outlier_of[board]) {
        (void)ARENA_PUSH(screen->arena, outliers->items, outliers->count);
        screen->outlier_of[board] = outliers->count;
    }
    struct outlier *known = &outliers->items[screen->outlier_of[board] - 1];
    worst.board = screen->request->boards[board];
    worst.stage = lot->name->stage;
    worst.lot = lot->name->lot;
    if (fabs(worst.sigmas) > fabs(known->sigmas))
        *known = worst;
}

static void judge_sampled(struct lot *lot)
{
    struct outlier *worst = arena_alloc(&lot->scratch, lot->sampled.count * sizeof *worst);
    for (size_t i = 0; i < lot->screen->specs.count; i++) {
        const struct column *column = &lot->columns[i];
        for (size_t run = 0; column->values && run < lot->sampled.count; run++)
            weigh(lot, &worst[run], column->spec, column->values[run]);
    }
    for (size_t run = 0; run < lot->sampled.count; run++)
        record(lot, &lot->sampled.items[run], worst[run]);
}

static void judge_samples(void *context, const struct samples *samples)
{
    struct lot *lot = context;
    struct outlier worst = {0};
    show_progress(lot->screen);
    for (size_t i = 0; i < samples->count; i++) {
        const struct spec *spec = &lot->screen->specs.items[samples->items[i].spec];
        weigh(lot, &worst, spec, samples->items[i].value);
    }
    record(lot, &lot->rest.items[samples->run], worst);
}

static void count_samples(void *context, const struct samples *samples)
{
    *(size_t *)context = samples->count;
}

static bool split(struct lot *lot, struct run_list passes, struct error *err)
{
    struct screen *screen = lot->screen;
    size_t values_a_run = 0;
    if (!db_each_samples(screen->db, (struct run_list){passes.items, 1}, &screen->specs,
                         count_samples, &values_a_run, err))
        return false;
    size_t stride = 1 + passes.count * values_a_run / MOST_VALUES;
    for (size_t i = 0; i < passes.count; i++) {
        struct run_list *list = i % stride ? &lot->rest : &lot->sampled;
        if (list == &lot->sampled || board_of(screen, &passes.items[i]) != SIZE_MAX)
            *ARENA_PUSH(&lot->scratch, list->items, list->count) = passes.items[i];
    }
    return true;
}

static bool screen_passes(struct lot *lot, struct run_list passes, struct error *err)
{
    struct screen *screen = lot->screen;
    enum fate fate = passes.count < OUTLIER_LEAST_BOARDS ? UNSCREENED : SCREENED;
    bool wanted = false;
    for (size_t i = 0; i < passes.count; i++) {
        size_t board = board_of(screen, &passes.items[i]);
        wanted |= board != SIZE_MAX;
        if (board != SIZE_MAX && screen->fates[board] < fate)
            screen->fates[board] = (unsigned char)fate;
    }
    if (fate == UNSCREENED || !wanted)
        return true;
    lot->columns = arena_alloc(&lot->scratch, screen->specs.count * sizeof *lot->columns);
    lot->uncertainties = arena_alloc(&lot->scratch, screen->specs.count * sizeof(double));
    if (!db_read_uncertainties(screen->db, passes, &screen->specs, lot->uncertainties, err) ||
        !split(lot, passes, err) ||
        !db_each_samples(screen->db, lot->sampled, &screen->specs, keep_samples, lot, err))
        return false;
    learn_norms(lot);
    judge_sampled(lot);
    return !lot->rest.count ||
           db_each_samples(screen->db, lot->rest, &screen->specs, judge_samples, lot, err);
}

static bool screen_lot(struct screen *screen, const struct lot_stage *name, struct error *err)
{
    struct lot lot = {.screen = screen, .name = name};
    struct run_list passes;
    bool ok = db_list_lot_passes(screen->db, name, &lot.scratch, &passes, err) &&
              screen_passes(&lot, passes, err);
    arena_free(&lot.scratch);
    return ok;
}

static int furthest_first(const void *left, const void *right)
{
    const struct outlier *a = left, *b = right;
    if (fabs(a->sigmas) != fabs(b->sigmas))
        return fabs(a->sigmas) < fabs(b->sigmas) ? 1 : -1;
    return board_name_compare(&a->board, &b->board);
}

bool outliers_find(struct db *db, const struct outlier_request *request, struct arena *arena,
                   struct outliers *outliers, struct error *err)
{
    size_t boards = request->board_count, lot_count = 0;
    struct lot_stage *lots = NULL;
    struct screen screen = {.db = db,
                            .request = request,
                            .arena = arena,
                            .outliers = outliers,
                            .fates = arena_alloc(arena, boards),
                            .outlier_of = arena_alloc(arena, boards * sizeof(size_t))};
    *outliers = (struct outliers){.has_pass = arena_alloc(arena, boards * sizeof(bool))};
    if (!boards)
        return true;
    bool ok = db_load_specs(db, arena, &screen.specs, err) &&
              db_list_lot_stages(db, request->stage, arena, &lots, &lot_count, err);
    screen.progress = progress_start("outliers", request->show_progress ? boards : 0);
    for (size_t i = 0; ok && i < lot_count; i++)
        ok = screen_lot(&screen, &lots[i], err);
    progress_end(&screen.progress);
    for (size_t i = 0; i < boards; i++) {
        outliers->has_pass[i] = screen.fates[i] != NOT_PASSED;
        outliers->screened += screen.fates[i] == SCREENED;
        outliers->unscreened += screen.fates[i] == UNSCREENED;
    }
    if (outliers->count)
        qsort(outliers->items, outliers->count, sizeof *outliers->items, furthest_first);
    return ok;
}
