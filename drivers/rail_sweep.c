#include "drivers/rail_sweep.h"

#include <math.h>

#define SETTING_STEP_V 0.01 /* of the coarsest supply */
enum { MOST_LOOKS = 40 };

void rail_sweep_plan(struct plan *plan, const struct rail *rail, double most_v)
{
    double *planned_v = &plan->swept_to_v[rail - plan->board.rails];
    *planned_v = fmax(*planned_v, fmax(most_v, rail->volts));
}

static bool is_probed(const struct board *board, const struct led *led)
{
    return names_have(&board->probes, led->location);
}

bool rail_sweep_plan_leds(struct plan *plan, struct step *step, double most_v, struct limits limits,
                          struct error *err)
{
    for (size_t i = 0; i < step->leds.count; i++) {
        const struct led *led = step->leds.items[i];
        if (!is_probed(&plan->board, led))
            continue;
        if (!rail_is_switched_last(plan, led->rail))
            return fail(err, BLAME_INPUT, "%s also supplies a chip, so it cannot be swept for %s",
                        led->rail->name, led->location);
        rail_sweep_plan(plan, led->rail, most_v);
        step_expect(plan, step, 0, led->location, limits);
    }
    return step->expectation_count ||
           fail(err, BLAME_INPUT, "it needs at least one of its LED pins among board.probes");
}

struct leds rail_sweep_leds(struct test *test, const struct step *step, const struct rail *rail)
{
    struct leds leds = {0};
    for (size_t i = 0; i < step->leds.count; i++)
        if (step->leds.items[i]->rail == rail && is_probed(test->board, step->leds.items[i]))
            leds_add(&leds, step->leds.items[i], &test->scratch);
    return leds;
}

bool rail_sweep_to(struct test *test, const struct rail *rail, double volts, struct error *err)
{
    timed_list_bypass_meter(test->list);
    timed_list_watch_rail(test->list, rail, false);
    return timed_list_run(test->list, err) &&
           supplies_move(test->instruments->supplies, rail->name, volts, err);
}

bool rail_sweep_restore(struct test *test, const struct rail *rail, struct error *err)
{
    if (!rail_sweep_to(test, rail, rail->volts, err))
        return false;
    timed_list_watch_rail(test->list, rail, true);
    return timed_list_run(test->list, err);
}

static bool look_at(struct test *test, const struct threshold_search *search, double setting_v,
                    struct threshold *thresholds, struct error *err)
{
    struct sighting *sightings = test_scratch(test, search->count, sizeof *sightings);
    if (!search->look(test, search, setting_v, sightings, err))
        return false;
    for (size_t i = 0; i < search->count; i++) {
        struct threshold *threshold = &thresholds[i];
        if (sightings[i].above && setting_v < threshold->above_setting_v) {
            threshold->above = sightings[i];
            threshold->above_setting_v = setting_v;
        } else if (!sightings[i].above && setting_v > threshold->below_setting_v) {
            threshold->below = sightings[i];
            threshold->below_setting_v = setting_v;
        }
    }
    return true;
}

/* The middle of the widest gap that is left, or NAN if none needs narrowing. */
static double next_setting(const struct threshold_search *search,
                           const struct threshold *thresholds)
{
    double widest_v = search->resolution_v, setting_v = NAN;
    for (const struct threshold *each = thresholds; each < thresholds + search->count; each++) {
        double gap_v = each->above.volts.value - each->below.volts.value;
        double room_v = each->above_setting_v - each->below_setting_v;
        if (isfinite(room_v) && room_v > 1.5 * SETTING_STEP_V && gap_v > widest_v) {
            widest_v = gap_v;
            setting_v =
                round((each->below_setting_v + room_v / 2) / SETTING_STEP_V) * SETTING_STEP_V;
        }
    }
    return setting_v;
}

struct threshold *thresholds_find(struct test *test, const struct threshold_search *search,
                                  struct error *err)
{
    struct threshold *thresholds = test_scratch(test, search->count, sizeof *thresholds);
    for (size_t i = 0; i < search->count; i++)
        thresholds[i] =
            (struct threshold){.below_setting_v = -INFINITY, .above_setting_v = INFINITY};
    if (!look_at(test, search, search->settings_v.low, thresholds, err))
        return NULL;
    double setting_v = search->settings_v.high;
    for (int looks = 1; !isnan(setting_v) && looks < MOST_LOOKS; looks++) {
        if (!look_at(test, search, setting_v, thresholds, err))
            return NULL;
        setting_v = next_setting(search, thresholds);
    }
    return rail_sweep_restore(test, search->rail, err) ? thresholds : NULL;
}

bool threshold_volts(const struct threshold *threshold, struct reading *volts)
{
    struct reading below = threshold->below.volts, above = threshold->above.volts;
    *volts = (struct reading){.value = (below.value + above.value) / 2,
                              .uncertainty = fabs(above.value - below.value) / 2 +
                                             fmax(below.uncertainty, above.uncertainty)};
    return isfinite(threshold->above_setting_v - threshold->below_setting_v);
}
