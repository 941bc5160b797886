/*
 * The step "(meter check)". A blown fuse reads as zero, just like a good board's dark current. A
 * running chip always draws some current, so reading its supply shows whether the meter works.
 */
#include "drivers/power.h"
#include "drivers/steps/steps.h"

#include <math.h>

static const double noise_a = 10e-6, burden_v = 0.3; /* our own choices */

static bool read_supply(struct test *test, const struct device *device, struct error *err)
{
    const struct rail *rail = device_supply(device);
    struct metering need = {.rail = rail->name,
                            .peak = rail_background_a(test->plan, rail),
                            .noise = noise_a,
                            .burden_v = burden_v,
                            .readings = 1};
    struct reading amps;
    if (!power_up_to(test, STAGE_BY_HAND, err) || !timed_list_use_meter(test->list, &need, err))
        return false;
    timed_list_read_meter(test->list, &amps);
    return timed_list_run(test->list, err);
}

static bool run_meter_check(struct test *test, const struct step *step, struct error *err)
{
    const struct device *device = &test->plan->devices[0];
    (void)step;
    if (!read_supply(test, device, err))
        return false;
    if (!timed_list_meter_is_unproven(test->list))
        return true;
    if (device->chip->look_for_shutdown && !device->chip->look_for_shutdown(test, device, err))
        return false;
    return fail(err, BLAME_STATION,
                "the meter reads nothing even in %s; check its current fuse and leads, and that "
                "this rail's bypass relay opens",
                device_supply(device)->name);
}

/* A chip that has shut down may draw nothing, so only a rail that falls shows a blown fuse. */
static bool run_fuse_check(struct test *test, const struct step *step, struct error *err)
{
    (void)step;
    return read_supply(test, &test->plan->devices[0], err);
}

const struct step meter_check = {
    .kind = &(const struct step_kind){.run = run_meter_check},
    .name = "(meter check)",
    .timeout_s = INFINITY,
};

const struct step fuse_check = {
    .kind = &(const struct step_kind){.run = run_fuse_check},
    .name = "(meter check)",
    .timeout_s = INFINITY,
};
