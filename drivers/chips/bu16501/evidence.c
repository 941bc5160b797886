/* This chip cannot be read. These checks show that it answers, scans safely and keeps running. */
#include "drivers/chips/bu16501/bu16501.h"

#include "drivers/lighting.h"

#include <math.h>

static const double count_s = 0.005, frame_s = BU_FRAME_CLOCKS / BU_SLOWEST_HZ;
static const double watch_count_s = 0.02, after_failure_s = 0.3;

static bool blame_shutdown(struct test *test, const struct device *device, const char *evidence,
                           struct error *err)
{
    test_device(test, device)->shut_down = true;
    test_blame(test, "thermal", device->name,
               "the chip worked and then %s, as in thermal shutdown; look for a hot spot, then for "
               "a loose joint",
               evidence);
    return test_halt(err);
}

bool bu_check(struct test *test, const struct family *family, struct error *err)
{
    if (!timed_list_run(test->list, err))
        return false;
    for (size_t i = 0; i < family->count; i++)
        if (!test_device(test, family->devices[i])->acknowledged)
            return blame_shutdown(test, family->devices[i], "stopped answering", err);
    return true;
}

bool bu_count_clock(struct test *test, const struct device *device, struct reading *hz,
                    struct error *err)
{
    struct device_state *state = test_device(test, device);
    *hz = reading_exact(0);
    bu_start_clock(test, device, true);
    if (device_is_wired(device, "CLKIO"))
        timed_list_count_clock(test->list, count_s, hz);
    bu_write(test, device, BU_SFTRST, 1);
    if (!timed_list_run(test->list, err))
        return false;
    if (hz->value == 0 && state->clock_hz > 0)
        return blame_shutdown(test, device, "stopped its clock", err);
    state->clock_hz = hz->value;
    state->clock_counted_at = freshness_now(test->freshness);
    return true;
}

static bool prove_link(struct test *test, const struct device *device, struct error *err)
{
    struct device_state *state = test_device(test, device);
    struct reading hz;
    state->acknowledged = true;
    if (!bu_count_clock(test, device, &hz, err))
        return false;
    bool silent = device_is_wired(device, "CLKIO") && hz.value == 0;
    if (!state->acknowledged)
        test_blame(test, "link", device->name,
                   "nothing answers at I2C address 0x%02X; check the chip, its supplies, RESETB, "
                   "IFMODE, CE, SDA and SCL",
                   device->part->address);
    else if (silent && device->part->bus == BUS_SPI)
        test_blame(test, "link", device->name,
                   "no clock comes from CLKIO when told to; check the chip, its supplies, RESETB, "
                   "IFMODE, CE, SDA, SCL and CLKIO");
    else if (silent)
        test_blame(test, "link", device->name,
                   "the chip answers, but no clock comes from CLKIO; check that pin's joint");
    else
        return true;
    return test_halt(err);
}

bool bu_prove_link(struct test *test, const struct family *family, struct error *err)
{
    for (size_t i = 0; i < family->count; i++)
        if (!prove_link(test, family->devices[i], err))
            return false;
    return true;
}

static bool blame_grounded_row(struct test *test, const struct device *device,
                               const struct rail *vinsw, struct error *err)
{
    const struct led *on_row[BU_ROWS] = {0};
    uint32_t rose[BU_ROWS];
    for (size_t i = 0; i < device->leds.count; i++)
        on_row[device->leds.items[i]->row] = device->leds.items[i];
    timed_list_watch_rail(test->list, vinsw, false);
    bu_start_clock(test, device, false);
    bu_write(test, device, BU_START, 1);
    for (unsigned row = 0; row < BU_ROWS; row++)
        if (on_row[row])
            timed_list_wait_for_probe(test->list, on_row[row]->anode,
                                      rail_volts(vinsw).low - on_row[row]->group->vf_min / 3, true,
                                      frame_s, &rose[row]);
    bu_write(test, device, BU_START, 0);
    if (!timed_list_run(test->list, err))
        return false;
    struct suspicion *ground = NULL;
    for (unsigned row = 0; row < BU_ROWS; row++) {
        if (!on_row[row] || rose[row])
            continue;
        if (ground)
            test_candidate(test, ground, "ground", on_row[row]->anode);
        else
            ground = test_blame(test, "ground", on_row[row]->anode,
                                "%s collapses while the rows are scanned: a row is grounded",
                                vinsw->name);
    }
    if (!ground)
        test_blame(test, "supply", vinsw->name,
                   "it dips while the rows are scanned with nothing lit");
    return test_halt(err);
}

/*
 * A grounded row shorts VINSW during its slot, and the controller would cut the power before we
 * knew which row. So for the first frame we watch the rail ourselves, on the supply's current
 * limit.
 */
bool bu_prove_rows(struct test *test, const struct device *device, struct error *err)
{
    const struct rail *vinsw = board_supply(device->board, device->part, "VINSW");
    uint32_t dipped = 0;
    timed_list_bypass_meter(test->list);
    timed_list_watch_rail(test->list, vinsw, false);
    bu_start_clock(test, device, false);
    bu_write(test, device, BU_START, 1);
    timed_list_wait_for_collapse(test->list, vinsw, frame_s, &dipped);
    bu_write(test, device, BU_SFTRST, 1);
    timed_list_wait(test->list,
                    0.001 + vinsw->capacitance_f * vinsw->volts / vinsw->current_limit_a,
                    COST_SETTLING);
    timed_list_watch_rail(test->list, vinsw, true);
    if (!timed_list_run(test->list, err))
        return false;
    return !dipped || blame_grounded_row(test, device, vinsw, err);
}

/* Shutdown stops the clock and ends by itself, so it shows as a short count with the LEDs lit. */
bool bu_watch_lit(struct test *test, const struct device *device, const struct lit *lit,
                  size_t count, double seconds, struct error *err)
{
    size_t counts = (size_t)ceil(seconds / watch_count_s);
    struct reading *hz = test_scratch(test, counts, sizeof *hz);
    /* A chip may shut down once in every count, so they must also match its count when cold. */
    double least_hz = INFINITY, most_hz = test_device(test, device)->clock_hz;
    bu_light_with_clock_out(test, device, lit, count);
    for (size_t i = 0; i < counts; i++)
        timed_list_count_clock(test->list, seconds / (double)counts, &hz[i]);
    if (!bu_check(test, device->family, err))
        return false;
    for (size_t i = 0; i < counts; i++) {
        least_hz = fmin(least_hz, hz[i].value);
        most_hz = fmax(most_hz, hz[i].value);
    }
    return least_hz > 0.98 * most_hz || blame_shutdown(test, device, "its clock dropped out", err);
}

bool bu_look_for_shutdown(struct test *test, const struct device *device, struct error *err)
{
    const struct device_state *state = test_device(test, device);
    struct bu_state *own = state->own;
    if (own->watched || state->clock_hz == 0 || !device->leds.count)
        return true;
    struct picture all = picture_of(device->leds, bu16501.dimming.rated, &test->scratch);
    own->watched = true;
    timed_list_bypass_meter(test->list);
    if (!bu_watch_lit(test, device, all.lit, all.count, after_failure_s, err))
        return false;
    bu_go_dark(test, device);
    return true;
}
