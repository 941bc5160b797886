#include "reports/stats/interval.h"

#include <math.h>

bool interval_excludes_zero(struct interval interval)
{
    return interval.low > 0 || interval.high < 0;
}

double normal_critical(double risk)
{
    enum { HALVINGS = 50 };
    double low = 0, high = 40;
    for (int i = 0; i < HALVINGS; i++) {
        double middle = (low + high) / 2;
        if (erfc(middle / M_SQRT2) > risk)
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* The Cornish-Fisher expansion in powers of 1 / freedom. */
double student_critical(double risk, double freedom)
{
    double z = normal_critical(risk), z2 = z * z;
    double terms[] = {
        (z2 + 1) / 4,
        ((5 * z2 + 16) * z2 + 3) / 96,
        (((3 * z2 + 19) * z2 + 17) * z2 - 15) / 384,
        ((((79 * z2 + 776) * z2 + 1482) * z2 - 1920) * z2 - 945) / 92160,
    };
    double factor = 1;
    for (int power = 1; power <= 4; power++)
        factor += terms[power - 1] / pow(freedom, power);
    return z * factor;
}

struct interval difference_of_means(const struct series *a, const struct series *b, double risk)
{
    double difference = a->mean - b->mean;
    double of_a = pow(series_sd(a), 2) / (double)a->n, of_b = pow(series_sd(b), 2) / (double)b->n;
    double variance = of_a + of_b;
    if (variance == 0)
        return (struct interval){difference, difference, difference};
    double freedom = 1 / (pow(of_a / variance, 2) / (double)(a->n - 1) +
                          pow(of_b / variance, 2) / (double)(b->n - 1));
    double margin = student_critical(risk, freedom) * sqrt(variance);
    return (struct interval){difference, difference - margin, difference + margin};
}

static struct interval wilson(struct proportion sample, double z)
{
    double n = (double)sample.of, share = (double)sample.hits / n;
    double centre = (share + z * z / (2 * n)) / (1 + z * z / n);
    double margin = z * sqrt(share * (1 - share) / n + z * z / (4 * n * n)) / (1 + z * z / n);
    return (struct interval){share, centre - margin, centre + margin};
}

struct interval difference_of_proportions(struct proportion a, struct proportion b, double risk)
{
    double z = normal_critical(risk);
    struct interval of_a = wilson(a, z), of_b = wilson(b, z);
    double difference = of_a.estimate - of_b.estimate;
    return (struct interval){
        difference, difference - hypot(of_a.estimate - of_a.low, of_b.high - of_b.estimate),
        difference + hypot(of_a.high - of_a.estimate, of_b.estimate - of_b.low)};
}

/*
 * The variance of Cpk is 1 / 9n from the mean, and Cpk^2 / 2v from a sigma with v degrees of
 * freedom. The mean of n - 1 moving ranges has a relative variance of 0.826 / (n - 1), as
 * neighbouring ranges share a value; setting that equal to 1 / 2v gives v = 0.605 (n - 1).
 */
struct interval cpk_interval(double cpk, size_t n, double risk)
{
    double freedom = 0.605 * ((double)n - 1);
    double margin = normal_critical(risk) * sqrt(1 / (9 * (double)n) + cpk * cpk / (2 * freedom));
    return (struct interval){cpk, cpk - margin, cpk + margin};
}
