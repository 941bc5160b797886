/* The step `scan`: with SCANSET at N columns, a dot of the first is on for one slot in N. */
#include "drivers/chips/an32180a/an32180a.h"

#include "drivers/lighting.h"
#include "drivers/power.h"

enum { SCANSET_SHIFT = 5 };
/* The datasheet has no figure. Three columns and four differ by a third. */
static const struct limits ratio_limits = {0.88, 1.12};
/* Three frames of four slots hold whole frames of one, two and three as well. */
enum { FRAMES = 3 };
/* What the controller's clock error leaves of a pulse that fills one slot in four. */
static const double ripple = 0.02;

static const struct led *first_column_dot(const struct device *device)
{
    for (size_t i = 0; i < device->leds.count; i++)
        if (device->leds.items[i]->column == 0)
            return device->leds.items[i];
    return NULL;
}

static bool can_scan(const struct device *device)
{
    return device->chip == &an32180a && first_column_dot(device);
}

static bool plan_scan(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    for (size_t i = 0; i < step->target_count; i++)
        step_expect_several(plan, step, 0, step->targets[i].device->name, AN_ANODES - 1,
                            ratio_limits);
    return true;
}

static bool try_scans(struct test *test, const struct device *device, struct error *err)
{
    const struct led *dot = first_column_dot(device);
    if (!lighting_count_clock(test, device, err))
        return false;
    struct lit lit = {dot, setting_in_product(&an32180a)}, dark = lit;
    struct metering need = lighting_metering(test, &(struct picture){&lit, 1}, 1, ripple);
    struct reading off, amps[AN_ANODES];
    double frame_s = an_waveform(device, lit.setting, 0).period_s;
    need.period_s *= FRAMES;
    need.readings = AN_ANODES + 1;
    dark.setting.duty = 0;
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    lighting_show(test, (struct picture){&dark, 1});
    timed_list_read_meter(test->list, &off);
    lighting_show(test, (struct picture){&lit, 1});
    for (unsigned last = 0; last < AN_ANODES; last++) {
        an_write(test, device, AN_SLPTIME, last << SCANSET_SHIFT);
        timed_list_wait(test->list, frame_s, COST_SETTLING);
        timed_list_read_meter(test->list, &amps[last]);
    }
    lighting_go_dark(test);
    if (!an_check(test, device->family, err))
        return false;
    struct reading whole = reading_minus(amps[AN_ANODES - 1], off);
    if (whole.value < device_rated_a(device) / AN_ANODES / 2) {
        test_symptom(
            test_blame(test, "open", dot->location, "it draws too little to try the scan on"));
        return true;
    }
    for (unsigned columns = 1; columns < AN_ANODES; columns++) {
        struct reading ratio = reading_over(reading_minus(amps[columns - 1], off),
                                            reading_times(whole, (double)AN_ANODES / columns));
        test_record_as(test, 0, arena_printf(&test->evidence->arena, "scan%u", columns),
                       device->name, ratio);
    }
    return true;
}

static bool run_scan(struct test *test, const struct step *step, struct error *err)
{
    if (!power_up_to(test, STAGE_LEDS_ON, err))
        return false;
    for (size_t i = 0; i < step->target_count; i++)
        if (!try_scans(test, step->targets[i].device, err))
            return false;
    return true;
}

const struct step_kind an_scan = {
    .name = "scan",
    .help = "Measures one dot with one, two, three and all four columns scanned",
    .measures = {{"scan", "The mean current over the ideal, scaled from four columns", "ratio",
                  "pwm", .symptom = true}},
    .effect = EFFECT_BRIEF,
    .suits = can_scan,
    .needs = "an AN32180A with a dot in its first column",
    .plan = plan_scan,
    .run = run_scan,
};
