/* The steps for what only this chip has: SYNC and its resets. Each is tried on one column. */
#include "drivers/chips/bu16501/bu16501.h"

#include "drivers/lighting.h"
#include "drivers/power.h"

#include <math.h>

/* Shares of a column's nominal current that count as lit and as dark. */
static const double lit_share = 0.5, dark_share = 0.05, ripple = 0.1;
/* Halfway between the two values that the datasheet gives for a cleared pattern, 0 and 8. */
enum { UNCLEARED_LEVEL = 4 };

static bool is_bu16501(const struct device *device)
{
    return device->chip == &bu16501 && device->leds.count;
}

static struct picture column_at(const struct device *device, unsigned level, struct arena *arena)
{
    return picture_of(leds_on_fullest_sink(device->leds, arena),
                      (struct setting){.level = level, .duty = BU_TOP_PWM}, arena);
}

/* That column's nominal mean current over a frame. */
static double column_a(const struct device *device, unsigned level, struct arena *arena)
{
    return picture_draw(column_at(device, level, arena), device->leds.items[0]->rail).mean_a;
}

/* The most that the rail's other loads, and its chips, may add to a reading or change by. */
static double unsure_a(const struct plan *plan, const struct device *device)
{
    const struct rail *rail = device->leds.items[0]->rail;
    return rail_background_a(plan, rail) - rail->other_load.most_a;
}

/* Reads the rail with the chip at rest, if it feeds anything else, and then lights the column. */
static bool light_column(struct test *test, const struct device *device, unsigned level,
                         struct reading *rest, struct error *err)
{
    struct picture rated = column_at(device, BU_RATED_LEVEL, &test->scratch);
    if (!power_up_to(test, STAGE_LEDS_ON, err) || !lighting_count_clock(test, device, err))
        return false;
    struct metering need = lighting_metering(test, &rated, 1, ripple);
    need.readings = 4;
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    *rest = reading_exact(0);
    if (rail_background_a(test->plan, rated.lit->led->rail) > 0)
        timed_list_read_meter(test->list, rest);
    lighting_show(test, column_at(device, level, &test->scratch));
    return true;
}

static bool put_out(struct test *test, const struct device *device, struct error *err)
{
    lighting_go_dark(test);
    return bu_check(test, device->family, err);
}

enum { ACTIVE_LOW_ON, ACTIVE_LOW_OFF, ACTIVE_HIGH_ON, ACTIVE_HIGH_OFF };

static bool plan_sync(struct plan *plan, struct step *step, struct error *err)
{
    for (size_t i = 0; i < step->target_count; i++) {
        const struct device *device = step->targets[i].device;
        double amps = column_a(device, BU_RATED_LEVEL, &plan->arena);
        struct limits on = at_least(lit_share * amps);
        struct limits off = at_most(dark_share * amps + unsure_a(plan, device));
        if (!device_is_wired(device, "SYNC"))
            continue;
        step_expect(plan, step, ACTIVE_LOW_ON, device->name, on);
        step_expect(plan, step, ACTIVE_LOW_OFF, device->name, off);
        step_expect(plan, step, ACTIVE_HIGH_ON, device->name, on);
        step_expect(plan, step, ACTIVE_HIGH_OFF, device->name, off);
    }
    return step->expectation_count ||
           fail(err, BLAME_INPUT, "step: it needs %s.SYNC, which is not connected; remove the step",
                step->targets[0].device->name);
}

static bool try_sync(struct test *test, const struct device *device, struct error *err)
{
    static const struct {
        unsigned polarity;
        bool high;
    } cases[] = {[ACTIVE_LOW_ON] = {0, false},
                 [ACTIVE_LOW_OFF] = {0, true},
                 [ACTIVE_HIGH_ON] = {BU_SYNCACT, true},
                 [ACTIVE_HIGH_OFF] = {BU_SYNCACT, false}};
    struct reading rest, amps[COUNT(cases)];
    if (!light_column(test, device, BU_RATED_LEVEL, &rest, err))
        return false;
    for (size_t i = 0; i < COUNT(cases); i++) {
        bu_write(test, device, BU_CLOCK, BU_SYNCON | cases[i].polarity);
        timed_list_add_op(test->list, (struct op){OP_GATE, .args = {cases[i].high}});
        timed_list_read_meter(test->list, &amps[i]);
    }
    if (!put_out(test, device, err))
        return false;
    for (size_t i = 0; i < COUNT(cases); i++)
        test_record(test, i, device->name, reading_minus(amps[i], rest));
    return true;
}

static bool run_sync(struct test *test, const struct step *step, struct error *err)
{
    for (size_t i = 0; i < step->target_count; i++)
        if (device_is_wired(step->targets[i].device, "SYNC") &&
            !try_sync(test, step->targets[i].device, err))
            return false;
    return true;
}

const struct step_kind bu_sync = {
    .name = "sync",
    .help = "Switches one column with SYNC, in both polarities",
    .measures = {{"active_low_on", "Its mean current, SYNC low", "A", "sync", .symptom = true},
                 {"active_low_off", "Its mean current, SYNC high", "A", "sync", .symptom = true},
                 {"active_high_on", "With SYNCACT, SYNC high", "A", "sync", .symptom = true},
                 {"active_high_off", "With SYNCACT, SYNC low", "A", "sync", .symptom = true}},
    .effect = EFFECT_BRIEF,
    .suits = is_bu16501,
    .needs = "a BU16501KS2",
    .plan = plan_sync,
    .run = run_sync,
};

enum { PATTERN_CLEAR, SOFTWARE_RESET, HARDWARE_RESET };

static bool plan_reset(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    for (size_t i = 0; i < step->target_count; i++) {
        const struct device *device = step->targets[i].device;
        step_expect(plan, step, PATTERN_CLEAR, device->name,
                    at_least(lit_share * column_a(device, UNCLEARED_LEVEL, &plan->arena)));
        struct limits dark = at_most(dark_share * column_a(device, BU_RATED_LEVEL, &plan->arena) +
                                     unsure_a(plan, device));
        step_expect(plan, step, SOFTWARE_RESET, device->name, dark);
        step_expect(plan, step, HARDWARE_RESET, device->name, dark);
    }
    return true;
}

static bool try_resets(struct test *test, const struct device *device, struct error *err)
{
    struct reading rest, lit, cleared, reset;
    if (!light_column(test, device, UNCLEARED_LEVEL, &rest, err))
        return false;
    timed_list_read_meter(test->list, &lit);
    bu_write(test, device, BU_CLRA, 1);
    timed_list_read_meter(test->list, &cleared);
    lighting_show(test, column_at(device, BU_RATED_LEVEL, &test->scratch));
    bu_write(test, device, BU_SFTRST, 1);
    timed_list_read_meter(test->list, &reset);
    if (!put_out(test, device, err))
        return false;
    struct reading change = reading_minus(cleared, lit);
    change.value = fabs(change.value);
    test_record(test, PATTERN_CLEAR, device->name, change);
    test_record(test, SOFTWARE_RESET, device->name, reading_minus(reset, rest));
    return true;
}

/* RESETB is an edge of the power sequence, so the board goes to standby with the column lit. */
static bool try_reset_pin(struct test *test, const struct device *device, struct error *err)
{
    const struct rail *vinsw = device->leds.items[0]->rail;
    struct reading rest, reset;
    if (!light_column(test, device, BU_RATED_LEVEL, &rest, err))
        return false;
    test_device(test, device)->in_use = false; /* or it would be put out first */
    if (!power_standby_of(test, vinsw, err))
        return false;
    timed_list_read_meter(test->list, &reset);
    if (!timed_list_run(test->list, err))
        return false;
    test_record(test, HARDWARE_RESET, device->name, reading_minus(reset, rest));
    return power_up_to(test, STAGE_LEDS_ON, err);
}

static bool run_reset(struct test *test, const struct step *step, struct error *err)
{
    for (size_t i = 0; i < step->target_count; i++)
        if (!try_resets(test, step->targets[i].device, err) ||
            !try_reset_pin(test, step->targets[i].device, err))
            return false;
    return true;
}

const struct step_kind bu_reset = {
    .name = "reset",
    .help = "Tries CLRA, SFTRST and RESETB, each with one column lit",
    .measures = {[PATTERN_CLEAR] = {"pattern_clear", "How far CLRA moves its mean current", "A",
                                    "reset", .symptom = true},
                 [SOFTWARE_RESET] = {"software_reset", "Its mean current after SFTRST", "A",
                                     "reset", .symptom = true},
                 [HARDWARE_RESET] = {"hardware_reset", "Its mean current with RESETB low", "A",
                                     "reset", .symptom = true}},
    .effect = EFFECT_BRIEF,
    .suits = is_bu16501,
    .needs = "a BU16501KS2",
    .plan = plan_reset,
    .run = run_reset,
};
