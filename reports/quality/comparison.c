#include "reports/quality/comparison.h"

#include <math.h>
#include <stddef.h>
#include <stdlib.h>

/* Each kind of test has its share of the risk, so that the many places do not blunt the rest. */
enum kind { OF_MEAN, OF_PLACE, OF_YIELD, KINDS };
static const double risk_shares[KINDS] = {
    [OF_MEAN] = 4 / 6.0, [OF_PLACE] = 1 / 6.0, [OF_YIELD] = 1 / 6.0};

static const struct {
    const char *word;
    size_t offset;
} groupings[] = {{"station", offsetof(struct brief_run, station)},
                 {"revision", offsetof(struct brief_run, revision)},
                 {"lot", offsetof(struct brief_run, lot)},
                 {"meter", offsetof(struct brief_run, meter)},
                 {"operator", offsetof(struct brief_run, operator_name)}};

/* Something that has a value for each board. A yield's is 1 for a pass and 0 for a failure. */
struct quantity {
    enum kind kind;
    const struct spec *spec;
    struct series *by_group;
    struct series widths, uncertainties; /* of its places */
};

/* One product and stage. */
struct test {
    struct arena *arena;
    const struct specs *specs;
    struct run_list runs;
    const char **groups;
    size_t group_count;
    size_t *group_of_run;
    struct quantity yield;
    struct quantity *means, *places; /* by the index of a spec's family, and of its measurement */
    double *uncertainties;           /* by spec; 0 if all the runs are from one bench */
    bool limits_changed;
    struct progress progress;
};

/* The width of the limits. A lone limit gets a partner as far from the mean on the other side. */
static double tolerance_of(const struct test *test, const struct quantity *quantity)
{
    const struct quantity *family = &test->means[quantity->spec->family];
    struct limits limits = quantity->spec->limits;
    struct series all = {0};
    for (size_t i = 0; i < test->group_count; i++)
        series_merge(&all, &family->by_group[i]);
    double tolerance = quantity->widths.mean;
    if (!isfinite(tolerance))
        tolerance = 2 * fmin(fabs(limits.high - all.mean), fabs(all.mean - limits.low));
    return isfinite(tolerance) && tolerance > 0 ? tolerance : NAN;
}

static void add_value(struct test *test, struct quantity *quantity, size_t group, double value)
{
    if (!quantity->by_group)
        quantity->by_group = arena_alloc(test->arena, test->group_count * sizeof(struct series));
    series_add(&quantity->by_group[group], value);
}

struct reader {
    struct test *test;
    struct run_list passes;
    size_t *group_of_pass;
    /* Each value is taken from the first of its place. A board that lacks a place, where others
       have a current twice as high, then keeps its mean. By measurement. */
    double *origins;
    struct board_mean {
        double sum;
        size_t places;
    } * board; /* by family */
};

static void note_spec(struct reader *reader, const struct spec *spec, double value)
{
    struct test *test = reader->test;
    struct quantity *place = &test->places[spec->measurement], *mean = &test->means[spec->family];
    if (place->spec == spec)
        return;
    test->limits_changed |= place->spec != NULL;
    if (!place->spec) {
        reader->origins[spec->measurement] = value;
        struct quantity *both[] = {mean, place};
        for (size_t i = 0; i < COUNT(both); i++) {
            series_add(&both[i]->widths, spec->limits.high - spec->limits.low);
            series_add(&both[i]->uncertainties, test->uncertainties[spec - test->specs->items]);
        }
    }
    place->kind = OF_PLACE;
    place->spec = mean->spec = spec;
}

static void read_board(void *context, const struct samples *samples)
{
    struct reader *reader = context;
    struct test *test = reader->test;
    const struct sample *end = samples->items + samples->count;
    size_t group = reader->group_of_pass[samples->run];
    progress_show(&test->progress, samples->run);
    for (const struct sample *sample = samples->items; sample < end; sample++) {
        const struct spec *spec = &test->specs->items[sample->spec];
        note_spec(reader, spec, sample->value);
        reader->board[spec->family].sum += sample->value - reader->origins[spec->measurement];
        reader->board[spec->family].places++;
    }
    for (const struct sample *sample = samples->items; sample < end; sample++) {
        const struct spec *spec = &test->specs->items[sample->spec];
        const struct board_mean *mean = &reader->board[spec->family];
        if (mean->places > 1)
            add_value(test, &test->places[spec->measurement], group,
                      sample->value - mean->sum / (double)mean->places);
    }
    for (const struct sample *sample = samples->items; sample < end; sample++) {
        size_t family = test->specs->items[sample->spec].family;
        struct board_mean *mean = &reader->board[family];
        if (mean->places)
            add_value(test, &test->means[family], group, mean->sum / (double)mean->places);
        *mean = (struct board_mean){0};
    }
}

/* Undoes the origins: a mean is then in its own unit, and a place's is its offset from that. */
static void restore_origins(struct test *test, const double *origins)
{
    for (size_t i = 0; i < test->specs->count; i++) {
        struct quantity *mean = &test->means[i];
        struct series origin = {0};
        size_t end = i;
        for (; mean->by_group && end < test->specs->count && test->specs->items[end].family == i;
             end++)
            if (test->places[end].spec)
                series_add(&origin, origins[end]);
        for (size_t group = 0; mean->by_group && group < test->group_count; group++) {
            mean->by_group[group].mean += origin.mean;
            for (size_t place = i; place < end; place++)
                if (test->places[place].by_group)
                    test->places[place].by_group[group].mean -= origin.mean;
        }
    }
}

/* On one bench, its errors are the same for every group. */
static bool read_uncertainties(struct db *db, struct test *test, struct run_list passes,
                               struct error *err)
{
    bool one_bench = true;
    for (size_t i = 1; i < passes.count; i++)
        one_bench &= same(passes.items[i].station, passes.items->station) &&
                     same(passes.items[i].meter, passes.items->meter);
    test->uncertainties = arena_alloc(test->arena, test->specs->count * sizeof(double));
    return one_bench || db_read_uncertainties(db, passes, test->specs, test->uncertainties, err);
}

static bool read_test(struct report *report, struct test *test, struct error *err)
{
    size_t specs = test->specs->count;
    struct arena scratch = {0};
    struct reader reader = {
        .test = test,
        .passes.items = arena_alloc(&scratch, test->runs.count * sizeof(struct brief_run)),
        .group_of_pass = arena_alloc(&scratch, test->runs.count * sizeof(size_t)),
        .origins = arena_alloc(&scratch, specs * sizeof(double)),
        .board = arena_alloc(&scratch, specs * sizeof(struct board_mean))};
    test->means = arena_alloc(test->arena, specs * sizeof *test->means);
    test->places = arena_alloc(test->arena, specs * sizeof *test->places);
    test->yield.kind = OF_YIELD;
    for (size_t i = 0; i < test->runs.count; i++) {
        add_value(test, &test->yield, test->group_of_run[i], test->runs.items[i].passed);
        reader.group_of_pass[reader.passes.count] = test->group_of_run[i];
        reader.passes.items[reader.passes.count] = test->runs.items[i];
        reader.passes.count += test->runs.items[i].passed;
    }
    test->progress = report_progress(report, "compare", reader.passes.count);
    bool ok = test->group_count < 2 ||
              (read_uncertainties(report->db, test, reader.passes, err) &&
               db_each_samples(report->db, reader.passes, test->specs, read_board, &reader, err));
    progress_end(&test->progress);
    restore_origins(test, reader.origins);
    arena_free(&scratch);
    return ok;
}

static bool find_groups(struct test *test, size_t grouping, struct error *err)
{
    test->group_of_run = arena_alloc(test->arena, test->runs.count * sizeof(size_t));
    for (size_t i = 0; i < test->runs.count; i++) {
        const char *run = (const char *)&test->runs.items[i];
        const char *name = *(const char *const *)(run + groupings[grouping].offset);
        test->group_of_run[i] =
            index_of_name(test->arena, &test->groups, &test->group_count, name ? name : "(none)");
        if (test->group_count > COMPARED_MOST_GROUPS)
            return fail(err, BLAME_INPUT,
                        "more than %d groups by %s are too many to compare; choose with --since",
                        COMPARED_MOST_GROUPS, groupings[grouping].word);
    }
    return true;
}

static struct proportion proportion_of(const struct series *passes)
{
    return (struct proportion){(size_t)lround(passes->mean * (double)passes->n), passes->n};
}

/* Marks the groups that have enough boards, and counts them. */
static size_t fill_pool(const struct test *test, const struct quantity *quantity, bool *pool)
{
    size_t count = 0;
    for (size_t i = 0; i < test->group_count; i++) {
        pool[i] = quantity->by_group && quantity->by_group[i].n >= COMPARED_LEAST_BOARDS;
        count += pool[i];
    }
    return count;
}

double difference_share(const struct difference *difference)
{
    return difference->interval.estimate / difference->tolerance;
}

static struct difference against_pool(const struct test *test, const struct quantity *quantity,
                                      const bool *pool, size_t group, double risk)
{
    const struct series *own = &quantity->by_group[group];
    struct series others = {0};
    for (size_t i = 0; i < test->group_count; i++)
        if (pool[i] && i != group)
            series_merge(&others, &quantity->by_group[i]);
    struct difference difference = {.product = test->runs.items->product,
                                    .stage = test->runs.items->stage,
                                    .spec = quantity->spec,
                                    .at_one_place = quantity->kind == OF_PLACE,
                                    .group = test->groups[group],
                                    .boards = own->n,
                                    .other_boards = others.n,
                                    .mean = own->mean,
                                    .other_mean = others.mean,
                                    .tolerance = NAN};
    if (quantity->kind == OF_YIELD) {
        difference.interval =
            difference_of_proportions(proportion_of(own), proportion_of(&others), risk);
        difference.differs = interval_excludes_zero(difference.interval);
        return difference;
    }
    difference.interval = difference_of_means(own, &others, risk);
    difference.tolerance = tolerance_of(test, quantity);
    /* Without limits, take those that would just make it capable. */
    double yardstick = isnan(difference.tolerance) ? 8 * series_sd(&others) : difference.tolerance;
    double excused = fmin(2 * quantity->uncertainties.mean, COMPARISON_MOST_EXCUSED * yardstick);
    difference.least = fmax(COMPARISON_LEAST_SHARE * yardstick, excused);
    difference.differs = interval_excludes_zero(difference.interval) &&
                         fabs(difference.interval.estimate) >= difference.least;
    return difference;
}

/* How far beyond doubt it is: above 1, the interval excludes zero. */
static double certainty(const struct difference *difference)
{
    struct interval interval = difference->interval;
    return fabs(interval.estimate) / (interval.estimate > 0 ? interval.estimate - interval.low
                                                            : interval.high - interval.estimate);
}

static const char *name_pool(const struct test *test, const bool *pool, size_t but)
{
    enum { MOST_NAMED = 3 };
    const char *names = NULL;
    size_t count = 0;
    for (size_t i = 0; i < test->group_count; i++)
        if (pool[i] && i != but && count++ < MOST_NAMED)
            names = names ? arena_printf(test->arena, "%s, %s", names, test->groups[i])
                          : test->groups[i];
    return count > MOST_NAMED ? arena_printf(test->arena, "%zu others", count) : names;
}

/*
 * A group that is off would make all the others seem off the other way. So the one that differs
 * most certainly leaves the pool, and the rest are compared again without it. Of the last two, the
 * later is compared with the earlier.
 */
static void compare_quantity(const struct test *test, const struct quantity *quantity, double risk,
                             struct comparison *comparison)
{
    bool pool[COMPARED_MOST_GROUPS];
    for (size_t left = fill_pool(test, quantity, pool); left > 1; left--) {
        struct difference furthest = {0};
        size_t furthest_group = 0;
        bool skip = left == 2;
        for (size_t group = 0; group < test->group_count; group++) {
            if (!pool[group] || skip) {
                skip &= !pool[group];
                continue;
            }
            struct difference difference = against_pool(test, quantity, pool, group, risk);
            if (!furthest.group || difference.differs > furthest.differs ||
                (difference.differs == furthest.differs &&
                 certainty(&difference) > certainty(&furthest))) {
                furthest = difference;
                furthest_group = group;
            }
        }
        if (furthest.differs || quantity->kind != OF_PLACE) {
            furthest.against = name_pool(test, pool, furthest_group);
            *ARENA_PUSH(test->arena, comparison->differences, comparison->difference_count) =
                furthest;
        }
        if (!furthest.differs)
            return;
        pool[furthest_group] = false;
    }
}

/* The test's quantities one by one, from 0; then NULL. */
static const struct quantity *nth_quantity(const struct test *test, size_t index)
{
    size_t specs = test->specs->count;
    if (index < 2 * specs)
        return index < specs ? &test->means[index] : &test->places[index - specs];
    return index == 2 * specs ? &test->yield : NULL;
}

static bool is_wanted(const struct report *report, const struct quantity *quantity)
{
    const struct report_request *request = report->request;
    if (!quantity->spec)
        return quantity->kind == OF_YIELD;
    return !request->measurement || same(request->measurement, quantity->spec->name);
}

/* Bonferroni's rule: each test gets an equal part of its kind's share of the risk. */
static void compare_tests(const struct report *report, const struct test *tests, size_t count,
                          struct comparison *comparison)
{
    size_t totals[KINDS] = {0};
    const struct quantity *quantity;
    bool pool[COMPARED_MOST_GROUPS];
    for (const struct test *test = tests; test < tests + count; test++) {
        for (size_t i = 0; (quantity = nth_quantity(test, i)); i++) {
            size_t groups = is_wanted(report, quantity) ? fill_pool(test, quantity, pool) : 0;
            totals[quantity->kind] += groups > 2 ? groups : groups / 2;
        }
    }
    comparison->tests = totals[OF_MEAN] + totals[OF_PLACE] + totals[OF_YIELD];
    for (const struct test *test = tests; test < tests + count; test++)
        for (size_t i = 0; (quantity = nth_quantity(test, i)); i++)
            if (is_wanted(report, quantity) && totals[quantity->kind])
                compare_quantity(test, quantity,
                                 COMPARISON_RISK * risk_shares[quantity->kind] /
                                     (double)totals[quantity->kind],
                                 comparison);
}

bool comparison_make(struct report *report, const char *by, struct run_list runs,
                     struct comparison *comparison, struct error *err)
{
    size_t grouping = 0, count = 0;
    struct test *tests = NULL;
    while (grouping < COUNT(groupings) && !same(groupings[grouping].word, by))
        grouping++;
    if (grouping == COUNT(groupings))
        return fail(err, BLAME_INPUT,
                    "a comparison is by station, revision, lot, meter or operator, not \"%s\"", by);
    *comparison = (struct comparison){.naming = test_naming_of(runs)};
    if (!report_specs(report, &comparison->specs, err))
        return false;
    while (runs.count) {
        struct test *test = ARENA_PUSH(report->arena, tests, count);
        *test = (struct test){
            .arena = report->arena, .specs = &comparison->specs, .runs = take_alike(&runs)};
        if (!find_groups(test, grouping, err) || !read_test(report, test, err))
            return false;
        comparison->limits_changed |= test->limits_changed;
        for (size_t i = 0; i < test->group_count; i++)
            *ARENA_PUSH(report->arena, comparison->groups, comparison->group_count) =
                (struct compared_group){test->runs.items->product, test->runs.items->stage,
                                        test->groups[i], proportion_of(&test->yield.by_group[i])};
    }
    compare_tests(report, tests, count, comparison);
    return true;
}
