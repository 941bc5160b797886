#include "reports/stats/control.h"

#include "reports/stats/series.h"

#include <math.h>

/* The mean and the standard deviation of the range of n standard normal values. */
static const struct {
    double d2, d3;
} range_of[SUBGROUP_MOST + 1] = {
    [2] = {1.128, 0.8525033}, [3] = {1.693, 0.8883697}, [4] = {2.059, 0.8798108},
    [5] = {2.326, 0.8640855}, [6] = {2.534, 0.8480442}, [7] = {2.704, 0.8332108},
    [8] = {2.847, 0.8198378}, [9] = {2.970, 0.8078413}, [10] = {3.078, 0.7970584},
};

/* A point breaks a rule when it and enough of those just before it lie far out on one side. */
static const struct rule {
    size_t needed, window;
    double sigmas;
} rules[CONTROL_RULES] = {{1, 1, 3}, {2, 3, 2}, {4, 5, 1}, {8, 8, 0}};

const char *const control_rule_names[CONTROL_RULES] = {
    "beyond 3σ", "2 of 3 beyond 2σ", "4 of 5 beyond 1σ", "8 in a row on one side"};

static bool breaks(const struct control *chart, size_t at, const struct rule *rule)
{
    double side = chart->points[at] > chart->center ? 1 : -1;
    double edge = rule->sigmas * (chart->upper - chart->center) / 3;
    size_t beyond = 0;
    for (size_t back = 0; back < rule->window && back <= at; back++) {
        beyond += side * (chart->points[at - back] - chart->center) > edge;
        if (!beyond)
            return false;
    }
    return beyond >= rule->needed;
}

void control_judge(struct arena *arena, struct control *chart, size_t rule_count)
{
    chart->rules = arena_alloc(arena, chart->count);
    for (size_t at = 0; at < chart->count; at++)
        for (size_t i = 0; i < rule_count && !chart->rules[at]; i++)
            if (breaks(chart, at, &rules[i]))
                chart->rules[at] = (unsigned char)(i + 1);
}

static struct control chart_of(const double *points, size_t count, double sigma)
{
    double center = count ? series_of(points, count).mean : NAN;
    return (struct control){.points = points,
                            .count = count,
                            .center = center,
                            .lower = center - 3 * sigma,
                            .upper = center + 3 * sigma};
}

struct control control_individuals(struct arena *arena, const double *values, size_t count)
{
    struct series series = series_of(values, count);
    struct control chart = chart_of(values, count, series_within(&series));
    control_judge(arena, &chart, CONTROL_RULES);
    return chart;
}

struct subgroup_charts control_subgroups(struct arena *arena, const double *values, size_t count,
                                         size_t size)
{
    size_t groups = count / size;
    double *means = arena_alloc(arena, groups * sizeof *means);
    double *ranges = arena_alloc(arena, groups * sizeof *ranges);
    for (size_t i = 0; i < groups; i++) {
        struct series group = series_of(values + i * size, size);
        means[i] = group.mean;
        ranges[i] = group.most - group.least;
    }
    double sigma = groups ? series_of(ranges, groups).mean / range_of[size].d2 : NAN;
    struct subgroup_charts charts = {
        .means = chart_of(means, groups, sigma / sqrt((double)size)),
        .ranges = chart_of(ranges, groups, sigma * range_of[size].d3),
        .sigma = sigma,
    };
    if (charts.ranges.lower < 0)
        charts.ranges.lower = 0;
    control_judge(arena, &charts.means, CONTROL_RULES);
    /* Ranges are skewed, so the zone rules would give false alarms. */
    control_judge(arena, &charts.ranges, 1);
    return charts;
}
