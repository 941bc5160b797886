/* The step `supply_current`: what the chips draw from their own supplies, in reset and running. */
#include "drivers/lighting.h"
#include "drivers/power.h"
#include "drivers/steps/steps.h"

#include <math.h>

enum { STANDBY, RUNNING };

/* A standby current of this many times the board's working current stops the test. */
static const double harmful_factor = 4;
/* A reading's noise may be this share of its limit, and the meter may take this from the rail. */
static const double noise_share = 1.0 / 8, burden_v = 0.2;
/* A typical chip draws a third to two thirds of its running limit, and surely more than this. */
static const double least_running_share = 0.1;

/* The chips on one rail, which the meter cannot tell apart. */
struct supply {
    const struct rail *rail;
    double standby_a, running_a; /* the sums of their limits */
    double working_a;            /* in any state */
    double others_a;             /* the most that all else draws */
    struct picture lit;          /* LEDs that the running limit is for */
    bool leds_on;                /* a chip's limit is for the state with every rail on */
    struct reading standby;
};

/* LEDs on the very rail that is measured are enabled at level 0, so that they draw nothing. */
static void add_lit(struct supply *supply, const struct device *device, struct arena *arena)
{
    supply->leds_on = true;
    for (size_t i = 0; i < device->leds.count; i++) {
        struct lit *lit = ARENA_PUSH(arena, supply->lit.lit, supply->lit.count);
        *lit = (struct lit){device->leds.items[i], setting_in_product(device->chip)};
        if (lit->led->rail == supply->rail)
            lit->setting.level = 0;
    }
}

static struct supply supply_of(const struct plan *plan, const struct rail *rail,
                               struct arena *arena)
{
    struct supply supply = {.rail = rail};
    for (const struct device *device = plan->devices; device < plan->devices + plan->device_count;
         device++) {
        const struct supply_limits *limits = &device->chip->supply;
        /* The leakage of channels that hang on this rail shows even in reset. */
        if (device->chip->topology == TOPOLOGY_CHANNELS &&
            leds_on_rail(device->leds, rail, arena).count)
            supply.standby_a += device->most_dark_a;
        if (device_supply(device) != rail)
            continue;
        supply.standby_a += limits->standby_a;
        supply.running_a += limits->running_a;
        supply.working_a += limits->working_a;
        if (limits->running_lit)
            add_lit(&supply, device, arena);
    }
    if (supply.leds_on)
        supply.running_a = supply.working_a;
    supply.others_a = rail_background_a(plan, rail) - supply.working_a;
    /* In reset a chip's other supply pins draw next to nothing. */
    for (const struct device *device = plan->devices; device < plan->devices + plan->device_count;
         device++)
        if (device_supply(device) != rail &&
            board_supply(&plan->board, device->part, device->chip->logic_rail) == rail)
            supply.standby_a += device->chip->supply.standby_a;
    return supply;
}

static bool supplies_a_target(const struct step *step, const struct rail *rail)
{
    for (size_t i = 0; i < step->target_count; i++)
        if (device_supply(step->targets[i].device) == rail)
            return true;
    return false;
}

static bool has_other_load(const struct rail *rail)
{
    return rail->other_load.most_a > 0;
}

/*
 * No state of the chips leaves another load to be measured alone, so the standby limit has to allow
 * for it. The running current is taken less the standby reading, which cancels it.
 */
static bool plan_supply(struct plan *plan, struct step *step, struct error *err)
{
    const struct board *board = &plan->board;
    for (const struct rail *rail = board->rails; rail < board->rails + board->rail_count; rail++) {
        if (!supplies_a_target(step, rail))
            continue;
        struct supply supply = supply_of(plan, rail, &plan->arena);
        const struct other_load *load = &rail->other_load;
        step_expect(plan, step, STANDBY, rail->name, at_most(supply.standby_a + supply.others_a));
        step_expect(
            plan, step, RUNNING, rail->name,
            at_most(supply.running_a + (has_other_load(rail) ? load->varies_a : supply.others_a)));
        if (load->most_a + load->varies_a - load->least_a > supply.standby_a)
            plan_warn(plan, "the other load on %s can hide up to %s from standby_current",
                      rail->name,
                      quantity_show(load->most_a + load->varies_a - load->least_a, "A").text);
        if (!picture_fits_supplies(plan, supply.lit, err))
            return false;
    }
    return true;
}

static struct metering need_for(const struct step *step, const struct supply *supply,
                                size_t measure)
{
    double tolerance_a = limits_tolerance(step_limits(step, measure, supply->rail->name));
    /* The standby reading is then subtracted from the running one, so it must be as fine. */
    if (has_other_load(supply->rail))
        tolerance_a =
            fmin(tolerance_a, limits_tolerance(step_limits(step, RUNNING, supply->rail->name)));
    double running_a = supply->running_a + supply->others_a;
    return (struct metering){.rail = supply->rail->name,
                             .peak = measure == STANDBY ? supply->standby_a + supply->others_a
                                                        : running_a,
                             .next_peak = measure == STANDBY ? running_a : 0,
                             .constant = measure == STANDBY || !supply->lit.count,
                             .noise = noise_share * tolerance_a,
                             .burden_v = burden_v,
                             .readings = 1};
}

/*
 * A bad chip can pull the rail down through the burden of so fine a range. That must end as an
 * overload and a FAIL, not as a collapse that looks like a blown fuse; the next reading shows one.
 */
static bool read_standby(struct test *test, struct supply *supply, struct error *err)
{
    struct metering need = need_for(test->step, supply, STANDBY);
    double limit_a = step_limits(test->step, STANDBY, need.rail).high;
    if (!timed_list_prepare_meter(test->list, &need, err))
        return false;
    timed_list_bypass_meter(test->list); /* or the rail would still be recovering from its load */
    if (!power_standby_of(test, supply->rail, err))
        return false;
    timed_list_watch_rail(test->list, supply->rail, false);
    if (!timed_list_use_meter(test->list, &need, err) ||
        !timed_list_read_leakage(test->list, limit_a, test->plan->guard_band, &supply->standby,
                                 err))
        return false;
    bool fails = test_record_fails(test, STANDBY, need.rail, supply->standby);
    if (fails)
        timed_list_bypass_meter(test->list);
    timed_list_watch_rail(test->list, supply->rail, true);
    bool harmful = supply->standby.value > harmful_factor * (supply->working_a + supply->others_a);
    return !(fails && harmful) || test_halt(err);
}

static bool wake_and_read(struct test *test, const struct supply *supply,
                          const struct metering *need, struct reading *amps, struct error *err)
{
    if (!timed_list_prepare_meter(test->list, need, err) ||
        !power_up_to(test, supply->leds_on ? STAGE_LEDS_ON : STAGE_AWAKE, err) ||
        !timed_list_use_meter(test->list, need, err))
        return false;
    lighting_show(test, supply->lit);
    timed_list_read_meter(test->list, amps);
    lighting_go_dark(test);
    return supply->lit.count ? test_check_chips(test, err) : timed_list_run(test->list, err);
}

/* Both limits are upper ones, which any board meets if its current goes round the meter. */
static void doubt_too_little(struct test *test, const struct rail *rail, double running_a)
{
    double least_a = 0;
    for (size_t i = 0; i < test->plan->device_count; i++)
        if (device_supply(&test->plan->devices[i]) == rail)
            least_a += least_running_share * test->plan->devices[i].chip->supply.running_a;
    if (running_a < least_a)
        test->doubt = arena_printf(&test->evidence->arena,
                                   "%s reads only %s with the chip running; check the meter's "
                                   "current fuse, and that this rail's bypass relay opens",
                                   rail->name, quantity_show(running_a, "A").text);
}

/*
 * To the monitors, a bad chip's current through the meter's burden looks like a blown fuse. So
 * after a collapse this starts again on a range with little burden, where only the fuse does it.
 */
static bool read_running(struct test *test, const struct supply *supply, struct error *err)
{
    struct metering need = need_for(test->step, supply, RUNNING);
    struct reading amps;
    if (!wake_and_read(test, supply, &need, &amps, err)) {
        metering_allow_any_load(&need, supply->rail);
        if (!timed_list_claim_collapse(test->list, need.rail) || !power_recover(test, err) ||
            !wake_and_read(test, supply, &need, &amps, err))
            return false;
    }
    doubt_too_little(test, supply->rail, amps.value);
    if (has_other_load(supply->rail))
        amps = (struct reading){.value = amps.value - supply->standby.value,
                                .uncertainty = amps.uncertainty + supply->standby.uncertainty +
                                               supply->rail->other_load.varies_a};
    test_record(test, RUNNING, need.rail, amps);
    return true;
}

static bool prepare_meter(struct test *test, const struct step *step, struct error *err)
{
    const struct rail *rail = test->board->rails;
    while (!supplies_a_target(step, rail))
        rail++;
    struct supply supply = supply_of(test->plan, rail, &test->scratch);
    struct metering need = need_for(step, &supply, STANDBY);
    return timed_list_prepare_meter(test->list, &need, err);
}

static bool run_supply(struct test *test, const struct step *step, struct error *err)
{
    const struct board *board = test->board;
    struct supply supplies[FIXTURE_RAILS];
    size_t count = 0;
    for (const struct rail *rail = board->rails; rail < board->rails + board->rail_count; rail++)
        if (supplies_a_target(step, rail))
            supplies[count++] = supply_of(test->plan, rail, &test->scratch);
    for (size_t i = 0; i < count; i++)
        if (!read_standby(test, &supplies[i], err))
            return false;
    /* Chips whose limit is for the moment after waking come before those that need their LEDs. */
    for (size_t i = 0; i < count; i++)
        if (!supplies[i].leds_on && !read_running(test, &supplies[i], err))
            return false;
    for (size_t i = 0; i < count; i++)
        if (supplies[i].leds_on && !read_running(test, &supplies[i], err))
            return false;
    return true;
}

const struct step_kind step_supply_current = {
    .name = "supply_current",
    .help = "Measures the current into each chip's own supply, in reset and running",
    .measures = {[STANDBY] = {"standby_current", "With the chips in reset", "A",
                              .finding = "supply"},
                 [RUNNING] = {"running_current", "With the chips running", "A",
                              .finding = "supply"}},
    .effect = EFFECT_BRIEF,
    .plan = plan_supply,
    .run = run_supply,
    .prepare_meter = prepare_meter,
};
