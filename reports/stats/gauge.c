#include "reports/stats/gauge.h"

#include "reports/stats/series.h"

#include <math.h>

/* The regularised incomplete beta function, by its continued fraction (DLMF 8.17.22). */
static double beta_below(double x, double a, double b)
{
    enum { TERMS = 1000 };
    double fraction = 1;
    for (int term = TERMS; term >= 1; term--) {
        double m = floor(term / 2.0);
        double top = term % 2 ? -(a + m) * (a + b + m) : m * (b - m);
        fraction = 1 + top * x / ((a + term - 1) * (a + term)) / fraction;
    }
    int sign;
    double log_beta = lgamma_r(a, &sign) + lgamma_r(b, &sign) - lgamma_r(a + b, &sign);
    return exp(a * log(x) + b * log1p(-x) - log_beta) / (a * fraction);
}

double f_tail(double f, double upper_freedom, double lower_freedom)
{
    double a = lower_freedom / 2, b = upper_freedom / 2, x = a / (a + b * f);
    /* The fraction converges quickly only below the mean. */
    return x < (a + 1) / (a + b + 2) ? beta_below(x, a, b) : 1 - beta_below(1 - x, b, a);
}

static void sum_squares(const double *values, struct design design, struct anova_row *anova)
{
    struct series parts = {0}, appraisers = {0}, cells = {0};
    size_t per_part = design.appraisers * design.trials;
    for (size_t part = 0; part < design.parts; part++)
        series_add(&parts, series_of(values + part * per_part, per_part).mean);
    for (size_t appraiser = 0; appraiser < design.appraisers; appraiser++) {
        struct series own = {0};
        for (size_t part = 0; part < design.parts; part++) {
            struct series cell =
                series_of(values + part * per_part + appraiser * design.trials, design.trials);
            anova[SOURCE_ERROR].squares += cell.squares;
            series_add(&own, cell.mean);
            series_add(&cells, cell.mean);
        }
        series_add(&appraisers, own.mean);
    }
    double between = cells.squares * (double)design.trials;
    anova[SOURCE_PART].squares = parts.squares * (double)per_part;
    anova[SOURCE_APPRAISER].squares = appraisers.squares * (double)(design.parts * design.trials);
    double rest = between - anova[SOURCE_PART].squares - anova[SOURCE_APPRAISER].squares;
    /* A remainder this small is rounding error, not an interaction. */
    anova[SOURCE_INTERACTION].squares = rest > 1e-12 * between ? rest : 0;
}

static void test_against(struct anova_row *row, const struct anova_row *noise)
{
    row->f = row->mean_square / noise->mean_square;
    row->p = f_tail(row->f, row->freedom, noise->freedom);
    if (isinf(row->f))
        row->f = NAN;
}

static void analyse(const double *values, struct design design, struct anova_row *anova)
{
    struct anova_row *interaction = &anova[SOURCE_INTERACTION], *error = &anova[SOURCE_ERROR];
    sum_squares(values, design, anova);
    anova[SOURCE_PART].freedom = (double)(design.parts - 1);
    anova[SOURCE_APPRAISER].freedom = (double)(design.appraisers - 1);
    interaction->freedom = anova[SOURCE_PART].freedom * anova[SOURCE_APPRAISER].freedom;
    error->freedom = (double)(design.parts * design.appraisers * (design.trials - 1));
    for (size_t i = 0; i < SOURCES; i++)
        anova[i].mean_square = anova[i].freedom > 0 ? anova[i].squares / anova[i].freedom : NAN;
    test_against(&anova[SOURCE_PART], design.appraisers > 1 ? interaction : error);
    test_against(&anova[SOURCE_APPRAISER], interaction);
    test_against(interaction, error);
    error->f = error->p = NAN;
}

/* A negative estimate, or none, counts as zero. */
static double component(double mean_square, double noise, size_t values_per_level)
{
    return fmax(0, (mean_square - noise) / (double)values_per_level);
}

struct gauge gauge_of(const double *values, struct design design)
{
    struct gauge gauge = {0};
    analyse(values, design, gauge.anova);
    struct anova_row interaction = gauge.anova[SOURCE_INTERACTION];
    struct anova_row error = gauge.anova[SOURCE_ERROR];
    gauge.pooled = !(interaction.p <= 0.05);
    if (gauge.pooled)
        error.mean_square = interaction.mean_square =
            (interaction.squares + error.squares) / (interaction.freedom + error.freedom);
    gauge.repeatability = error.mean_square;
    gauge.reproducibility = component(interaction.mean_square, error.mean_square, design.trials) +
                            component(gauge.anova[SOURCE_APPRAISER].mean_square,
                                      interaction.mean_square, design.parts * design.trials);
    gauge.grr = gauge.repeatability + gauge.reproducibility;
    gauge.part = component(gauge.anova[SOURCE_PART].mean_square, interaction.mean_square,
                           design.appraisers * design.trials);
    gauge.total = gauge.grr + gauge.part;
    gauge.ndc = gauge.grr > 0 ? floor(1.41 * sqrt(gauge.part / gauge.grr)) : NAN;
    return gauge;
}
