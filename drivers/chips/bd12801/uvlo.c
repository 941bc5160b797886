/*
 * The step `uvlo`: how far VCC can fall before the chip loses its registers.
 *
 * The logic inputs take at most VREG33 + 0.2 V, and VREG33 falls with VCC. So the bus and the
 * clocks are low during each dip, and only afterwards is the chip asked whether it was reset.
 */
#include "drivers/chips/bd12801/bd12801.h"

#include "drivers/power.h"
#include "drivers/rail_sweep.h"

static const struct limits detection_v = {2.55, 2.85};
static const struct limits searched_v = {2.3, 3.1};
static const double resolution_v = 0.025;
static const double meter_noise_v = 1e-3;

static bool plan_uvlo(struct plan *plan, struct step *step, struct error *err)
{
    for (size_t i = 0; i < plan->board.part_count; i++) {
        const struct device *device = plan_device(plan, plan->board.parts[i].name);
        if (!device || device->chip != &bd12801)
            return fail(err, BLAME_INPUT,
                        "%s might come to harm in a dip; only a board of BD12801s can be tested so",
                        plan->board.parts[i].name);
    }
    for (size_t i = 0; i < step->target_count; i++) {
        const struct device *device = step->targets[i].device;
        rail_sweep_plan(plan, device_supply(device), 0);
        step_expect(plan, step, 0, device->name, detection_v);
    }
    return true;
}

/* By the meter if the rail is a test point, since its monitor is far coarser. */
static bool read_rail(struct test *test, const struct rail *rail, struct reading *volts,
                      struct error *err)
{
    struct metering need = {
        .point = rail->name, .peak = rail->volts, .noise = meter_noise_v, .readings = 1};
    struct reading by_monitor;
    timed_list_read_monitor(test->list, rail, ADC_RAIL, &by_monitor);
    if (!timed_list_run(test->list, err))
        return false;
    *volts = by_monitor;
    if (!names_have(&test->board->test_points, rail->name))
        return true;
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    timed_list_read_meter(test->list, volts);
    if (!timed_list_run(test->list, err))
        return false;
    return volts->value > by_monitor.value / 2 ||
           fail(err, BLAME_STATION,
                "the meter reads %s on %s; check its voltage leads and that test pin",
                quantity_show(volts->value, "V").text, rail->name);
}

static bool look_after_dip(struct test *test, const struct threshold_search *search,
                           double setting_v, struct sighting *sightings, struct error *err)
{
    const struct device *const *devices = search->context;
    struct bd_reply replies[BD_MOST_CHIPS];
    struct reading volts;
    if (!power_up_to(test, STAGE_AWAKE, err) || !power_silence(test, err) ||
        !rail_sweep_to(test, search->rail, setting_v, err) ||
        !read_rail(test, search->rail, &volts, err) || !rail_sweep_restore(test, search->rail, err))
        return false;
    power_resume_spi(test);
    for (size_t i = 0; i < search->count; i++)
        bd_read_block(test, devices[i], BD_SSMASK, 1, &replies[i]);
    if (!timed_list_run(test->list, err))
        return false;
    for (size_t i = 0; i < search->count; i++) {
        bool kept = bd_data(test, devices[i], &replies[i])[0] == bd_state(test, devices[i])->mark;
        sightings[i] = (struct sighting){.above = kept, .volts = volts};
    }
    return true;
}

static bool test_rail_of(struct test *test, const struct step *step, const struct rail *rail,
                         struct error *err)
{
    const struct device *devices[BD_MOST_CHIPS];
    struct threshold_search search = {rail, searched_v, resolution_v, .look = look_after_dip,
                                      .context = devices};
    for (size_t i = 0; i < step->target_count; i++)
        if (device_supply(step->targets[i].device) == rail)
            devices[search.count++] = step->targets[i].device;
    if (!search.count)
        return true;
    const struct threshold *thresholds = thresholds_find(test, &search, err);
    for (size_t i = 0; thresholds && i < search.count; i++) {
        struct reading volts;
        if (threshold_volts(&thresholds[i], &volts))
            test_record(test, 0, devices[i]->name, volts);
        else
            test_blame(test, "supply", devices[i]->name,
                       "its undervoltage lockout does not lie between %s and %s",
                       quantity_show(searched_v.low, "V").text,
                       quantity_show(searched_v.high, "V").text);
    }
    return thresholds != NULL;
}

static bool run_uvlo(struct test *test, const struct step *step, struct error *err)
{
    for (size_t i = 0; i < test->board->rail_count; i++)
        if (!test_rail_of(test, step, &test->board->rails[i], err))
            return false;
    return true;
}

const struct step_kind bd_uvlo = {
    .name = "uvlo",
    .help = "Dips VCC with a programmable supply, to find where each chip resets",
    .measures = {{"uvlo", "The falling threshold", "V", .finding = "supply"}},
    .suits = bd_is_device,
    .needs = "a BD12801MUF-M",
    .plan = plan_uvlo,
    .run = run_uvlo,
};
