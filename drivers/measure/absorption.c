/*
 * Dielectric absorption: a capacitor goes on drawing a falling current long after it is charged,
 * and the meter cannot tell that from the board's own. 10 µF may take microamperes after 50 ms.
 */
#include "base/quantity.h"
#include "drivers/measure/timed_list_state.h"

#include <math.h>

/*
 * X7R ceramics absorb up to about 2.5 % of their charge, spread evenly over the logarithm of time.
 * We take it that this share, the current times the rail's age, stays under half a percent. It only
 * sizes uncertainties and saves needless waits; no reading is corrected by it.
 */
static const double most_share_per_age = 0.005;
/* The rail's age grows by this factor from one look at a leakage to the next, up to the longest. */
static const double age_factor = 1.5, longest_age_s = 20;
/*
 * A current that falls no slower than the square root of time keeps 1 / sqrt(1.5) of itself from
 * one look to the next. The falls to come then add up to 1 / (sqrt(1.5) - 1) times the last.
 */
static const double falls_to_come = 4.5;
/* Beyond this age a difference is read all the same, with the wider uncertainty. */
static const double longest_wait_s = 3;
/* A current this many times the estimate above its limit is a leak, and is not waited for. */
static const double gross_leak = 20;

void absorption_begin(struct absorption *absorption, const struct rail *rail, double charged_at)
{
    absorption->charged_at = charged_at;
    absorption->most_coulombs = most_share_per_age * metering_most_farads(rail) * rail->volts;
}

double absorption_most_a(const struct absorption *absorption, double time)
{
    return absorption->most_coulombs > 0
               ? absorption->most_coulombs / (time - absorption->charged_at)
               : 0;
}

/* The capacitor cannot have drawn more than the whole rail did. */
void absorption_learn(struct absorption *absorption, double time, struct reading amps)
{
    double coulombs = (fabs(amps.value) + amps.uncertainty) * (time - absorption->charged_at);
    absorption->most_coulombs = fmin(absorption->most_coulombs, coulombs);
}

/*
 * A difference between two readings keeps as much as the absorption has fallen between them, which
 * is at most all of it. A gate magnifies that, as it does the noise.
 */
void absorption_outwait(struct timed_list *list)
{
    const struct absorption *absorption = &timed_list_rail(list)->absorption;
    double age_s = clock_now(list->playback.instruments->clock) - absorption->charged_at;
    double quiet_s =
        absorption->most_coulombs * list->method.scale / fmax(list->need.noise, list->method.noise);
    timed_list_wait(list, fmax(0, fmin(quiet_s, longest_wait_s) - age_s), COST_SETTLING);
}

static bool look(struct timed_list *list, struct reading *amps, struct error *err)
{
    timed_list_read_meter(list, amps);
    list->entries[list->count - 1].is_leakage = true;
    return timed_list_run(list, err);
}

bool timed_list_read_leakage(struct timed_list *list, double limit, double guard_band,
                             struct reading *amps, struct error *err)
{
    const struct absorption *absorption = &timed_list_rail(list)->absorption;
    const struct clock *clock = list->playback.instruments->clock;
    double may_fall = INFINITY;
    if (!look(list, amps, err))
        return false;
    for (;;) {
        double now = clock_now(clock), age_s = now - absorption->charged_at;
        double excess = amps->value + guard_band * amps->uncertainty - limit;
        if (excess <= 0 || excess > fmin(may_fall, gross_leak * absorption_most_a(absorption, now)))
            return true;
        if (age_s > longest_age_s)
            return fail(err, BLAME_STATION,
                        "%s draws %s and is still falling %s after it came on; raise the limit to "
                        "allow for its capacitors",
                        list->need.rail, quantity_show(amps->value, "A").text,
                        quantity_show(age_s, "s").text);
        struct reading before = *amps;
        timed_list_wait(list, (age_factor - 1) * age_s, COST_SETTLING);
        if (!look(list, amps, err))
            return false;
        struct reading fall = reading_minus(before, *amps);
        may_fall = falls_to_come * (fall.value + fall.uncertainty);
        if (age_factor * age_s > longest_age_s && reading_is_nil(fall))
            return true;
    }
}
