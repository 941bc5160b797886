/* Published answers. The data sets are not ours to ship, so each test skips where they are absent.
 */
#include "reports/stats/control.h"
#include "reports/stats/gauge.h"
#include "reports/stats/series.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

struct data {
    double values[1001];
    size_t count;
};

/* The last column of each row after the heading. */
static struct data load(const char *name)
{
    struct data data = {0};
    char line[512];
    snprintf(line, sizeof line, SOURCE_DIR "/../shared/reference/%s", name);
    FILE *file = fopen(line, "r");
    if (!file)
        cr_skip_test("the reference data set %s is absent", name);
    cr_assert(fgets(line, sizeof line, file));
    while (data.count < COUNT(data.values) && fgets(line, sizeof line, file)) {
        const char *comma = strrchr(line, ',');
        data.values[data.count++] = strtod(comma ? comma + 1 : line, NULL);
    }
    fclose(file);
    return data;
}

static void agrees_to_the_last_digit(double value, const char *published)
{
    char rounded[32];
    snprintf(rounded, sizeof rounded, "%.*f", (int)strlen(strchr(published, '.') + 1), value);
    cr_expect_str_eq(rounded, published, "%.12g is not %s", value, published);
}

Test(reference, nist_numerical_accuracy)
{
    const struct {
        const char *name;
        double mean, sd;
    } sets[] = {{"nist_numacc1.csv", 10000002, 1},
                {"nist_numacc3.csv", 1000000.2, 0.1},
                {"nist_numacc4.csv", 10000000.2, 0.1}};
    for (size_t i = 0; i < COUNT(sets); i++) {
        struct data data = load(sets[i].name);
        struct series series = series_of(data.values, data.count);
        cr_expect_float_eq(series.mean / sets[i].mean, 1, 1e-14);
        cr_expect_float_eq(series_sd(&series) / sets[i].sd, 1, 1e-8);
    }
}

Test(reference, nist_flow_rate_individuals_chart)
{
    struct data data = load("nist_flowrate.csv");
    struct arena arena = {0};
    struct control chart = control_individuals(&arena, data.values, data.count);
    agrees_to_the_last_digit(chart.center, "50.81");
    agrees_to_the_last_digit(chart.lower, "45.8159");
    agrees_to_the_last_digit(chart.upper, "55.8041");
    arena_free(&arena);
}

Test(reference, montgomery_piston_rings)
{
    struct data data = load("pistonrings.csv");
    struct arena arena = {0};
    struct subgroup_charts charts = control_subgroups(&arena, data.values, 25 * (size_t)5, 5);
    agrees_to_the_last_digit(charts.means.center, "74.00118");
    agrees_to_the_last_digit(charts.means.lower, "73.98805");
    agrees_to_the_last_digit(charts.means.upper, "74.0143");
    agrees_to_the_last_digit(charts.ranges.center, "0.02276");
    agrees_to_the_last_digit(charts.ranges.lower, "0.0");
    agrees_to_the_last_digit(charts.ranges.upper, "0.04812533");
    agrees_to_the_last_digit(charts.sigma, "0.009785039");

    double mean = charts.means.center;
    struct indices both = capability_of(mean, charts.sigma, (struct limits){73.95, 74.05});
    struct indices lower = capability_of(mean, charts.sigma, (struct limits){73.95, INFINITY});
    agrees_to_the_last_digit(both.potential, "1.70");
    agrees_to_the_last_digit(both.actual, "1.66");
    agrees_to_the_last_digit(lower.actual, "1.74");
    arena_free(&arena);
}

Test(reference, aiag_gauge_study)
{
    struct data data = load("grr_aiag.csv");
    cr_assert_eq(data.count, 90);
    struct gauge gauge = gauge_of(data.values, (struct design){10, 3, 3});
    agrees_to_the_last_digit(gauge.anova[SOURCE_PART].squares, "88.3619");
    agrees_to_the_last_digit(gauge.anova[SOURCE_APPRAISER].squares, "3.1673");
    agrees_to_the_last_digit(gauge.anova[SOURCE_INTERACTION].squares, "0.3590");
    agrees_to_the_last_digit(gauge.anova[SOURCE_ERROR].squares, "2.7589");
    agrees_to_the_last_digit(gauge.anova[SOURCE_INTERACTION].f, "0.434");
    agrees_to_the_last_digit(gauge.anova[SOURCE_INTERACTION].p, "0.974");
    agrees_to_the_last_digit(gauge.grr, "0.09143");
    agrees_to_the_last_digit(gauge.repeatability, "0.03997");
    agrees_to_the_last_digit(gauge.reproducibility, "0.05146");
    agrees_to_the_last_digit(100 * gauge.grr / gauge.total, "7.76");
    agrees_to_the_last_digit(100 * gauge.part / gauge.total, "92.24");
    agrees_to_the_last_digit(100 * sqrt(gauge.grr / gauge.total), "27.86");
    agrees_to_the_last_digit(100 * sqrt(gauge.repeatability / gauge.total), "18.42");
    agrees_to_the_last_digit(100 * sqrt(gauge.reproducibility / gauge.total), "20.90");
    agrees_to_the_last_digit(100 * sqrt(gauge.part / gauge.total), "96.04");
    cr_expect(gauge.pooled && gauge.ndc == 4);
}
