#include "reports/quality/comparison.h"

#include "reports/quality/grouped_test.h"

#include <math.h>

/* Each kind of test has its share of the risk, so that the many places do not blunt the rest. */
static const double risk_shares[KINDS] = {
    [OF_MEAN] = 4 / 6.0, [OF_PLACE] = 1 / 6.0, [OF_YIELD] = 1 / 6.0};

/* The width of the limits; with only one limit, twice its distance from the mean. */
static double tolerance_of(const struct grouped_test *test, const struct quantity *quantity)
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

static struct proportion proportion_of(const struct series *passes)
{
    return (struct proportion){(size_t)lround(passes->mean * (double)passes->n), passes->n};
}

/* Marks the groups that have enough boards, and counts them. */
static size_t fill_pool(const struct grouped_test *test, const struct quantity *quantity,
                        bool *pool)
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

static struct difference against_pool(const struct grouped_test *test,
                                      const struct quantity *quantity, const bool *pool,
                                      size_t group, double risk)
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
    /* Without limits, use 8 sigmas: the tolerance that would give a Cp of 1.33. */
    double yardstick = isnan(difference.tolerance) ? 8 * series_sd(&others) : difference.tolerance;
    double excused = fmin(2 * quantity->uncertainties.mean, COMPARISON_MOST_EXCUSED * yardstick);
    difference.least = fmax(COMPARISON_LEAST_SHARE * yardstick, excused);
    /* The benches explain a difference only if they could explain its whole interval. */
    double far_end = fmax(fabs(difference.interval.low), fabs(difference.interval.high));
    difference.differs = interval_excludes_zero(difference.interval) && far_end >= excused &&
                         fabs(difference.interval.estimate) >= COMPARISON_LEAST_SHARE * yardstick;
    return difference;
}

/* The difference over its interval's half-width. Above 1, the interval excludes zero. */
static double certainty(const struct difference *difference)
{
    struct interval interval = difference->interval;
    return fabs(interval.estimate) / (interval.estimate > 0 ? interval.estimate - interval.low
                                                            : interval.high - interval.estimate);
}

static const char *name_pool(const struct grouped_test *test, const bool *pool, size_t but)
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
static void compare_quantity(const struct grouped_test *test, const struct quantity *quantity,
                             double risk, struct comparison *comparison)
{
    bool pool[COMPARED_MOST_GROUPS];
    for (size_t left = fill_pool(test, quantity, pool); left > 1; left--) {
        struct difference furthest = {0};
        size_t furthest_group = 0;
        size_t first = 0;
        while (!pool[first])
            first++;
        for (size_t group = left == 2 ? first + 1 : first; group < test->group_count; group++) {
            if (!pool[group])
                continue;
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
static const struct quantity *nth_quantity(const struct grouped_test *test, size_t index)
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
    return !request->measurement || text_equal(request->measurement, quantity->spec->name);
}

/* Bonferroni's rule: each test gets an equal part of its kind's share of the risk. */
static void compare_tests(const struct report *report, const struct grouped_test *tests,
                          size_t count, struct comparison *comparison)
{
    size_t totals[KINDS] = {0};
    const struct quantity *quantity;
    bool pool[COMPARED_MOST_GROUPS];
    for (const struct grouped_test *test = tests; test < tests + count; test++) {
        for (size_t i = 0; (quantity = nth_quantity(test, i)); i++) {
            size_t groups = is_wanted(report, quantity) ? fill_pool(test, quantity, pool) : 0;
            totals[quantity->kind] += groups > 2 ? groups : groups / 2;
        }
    }
    comparison->tests = totals[OF_MEAN] + totals[OF_PLACE] + totals[OF_YIELD];
    for (const struct grouped_test *test = tests; test < tests + count; test++)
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
    size_t count = 0;
    struct grouped_test *tests = NULL;
    *comparison = (struct comparison){.naming = test_naming_of(runs)};
    if (!grouping_check(by, err) || !report_specs(report, &comparison->specs, err))
        return false;
    while (runs.count) {
        struct grouped_test *test = ARENA_PUSH(report->arena, tests, count);
        *test = (struct grouped_test){
            .arena = report->arena, .specs = &comparison->specs, .runs = run_list_take_test(&runs)};
        if (!grouped_test_read(report, test, by, err))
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
