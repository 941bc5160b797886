/*
 * How fast a rail really settles. The recipe's capacitance and the table's burden give only a
 * bound, which is twice too slow for most boards and too quick if the recipe is wrong. So the first
 * steps in a rail's current are each read twice: once early, and once when the bound says it is
 * safe.
 */
#include "drivers/measure/error_budget.h"
#include "drivers/measure/timed_list_state.h"

#include <math.h>

/* The early reading starts this many of the bound's time constants after the step. */
static const double early_time_constants = 1.5;
/* A step must be this many times the noise for the early reading to tell anything. */
static const double least_step_over_noise = 100;
/* From the step to the trigger, beyond the wait: two operations and a look at the interlocks. */
static const double most_trigger_delay_s = 75e-6;
/* After a bound has proved too quick, the next try allows this much more than was seen. */
static const double slow_rail_margin = 2;
enum { MOST_CORRECTIONS = 4 };

static double bound_s(const struct timed_list *list)
{
    return metering_most_ohms(list->method.setup.range) * timed_list_rail(list)->most_farads;
}

size_t settling_readings_to_watch(const struct timed_list *list)
{
    const struct metering *need = &list->need;
    if (!need->rail || !need->differential || need->period_s > 0 || need->constant ||
        list->readings < 2 || list->method.batch < 2 * MOST_WATCHED)
        return 0;
    const struct rail_knowledge *known = timed_list_rail(list);
    if (!(known->most_farads > 0) || known->settling.ohms == list->method.setup.range->ohms)
        return 0;
    return list->readings < MOST_WATCHED ? list->readings : MOST_WATCHED;
}

double settling_early_wait_s(const struct timed_list *list)
{
    const struct bench_figures *figures = &list->playback.instruments->figures;
    return fmax(0, early_time_constants * bound_s(list) - figures->least_latency_s);
}

/* What one step shows: the time constant lies between these. */
struct span_s {
    double least_s, most_s;
};

static struct span_s judge_step(const struct timed_list *list, double step, double missing)
{
    const struct bench_figures *figures = &list->playback.instruments->figures;
    double wait_s = settling_early_wait_s(list), aperture_s = list->method.setup.aperture_s;
    double noise = M_SQRT2 * list->method.noise;
    double wander = board_rail(list->playback.board, list->need.rail)->other_load.varies_a;
    return (struct span_s){
        budget_time_constant_s((missing - noise - wander) / step, wait_s + figures->least_latency_s,
                               aperture_s),
        budget_time_constant_s((missing + noise) / step,
                               wait_s + figures->most_latency_s + most_trigger_delay_s, aperture_s),
    };
}

bool settling_learn(struct timed_list *list, const double *settled, const double *early,
                    size_t count)
{
    struct rail_knowledge *known = timed_list_rail(list);
    double least_s = 0, most_s = INFINITY, bound = bound_s(list);
    for (size_t i = 1; i < count; i++) {
        double step = fabs(settled[i] - settled[i - 1]), missing = fabs(settled[i] - early[i]);
        if (!isfinite(step + missing) || step < least_step_over_noise * list->method.noise)
            continue;
        struct span_s found = judge_step(list, step, missing);
        least_s = fmax(least_s, found.least_s);
        most_s = fmin(most_s, found.most_s);
    }
    if (least_s > bound && known->corrections < MOST_CORRECTIONS) {
        known->corrections++;
        known->most_farads *= slow_rail_margin * fmin(least_s / bound, slow_rail_margin);
        return false;
    }
    if (isfinite(most_s))
        known->settling = (struct seen_settling){list->method.setup.range->ohms,
                                                 fmin(fmax(most_s, least_s), bound)};
    return true;
}
