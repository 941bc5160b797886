/* The step `dark_current`, and the same reading as a precaution before any LED is lit. */
#include "drivers/steps/dark_current.h"

#include "base/text.h"
#include "drivers/power.h"
#include "drivers/steps/dark_subtraction.h"
#include "drivers/steps/overcurrent.h"
#include "drivers/steps/steps.h"

#include <math.h>

/* No datasheet limits what a rail of channels leaks. This is far below what makes an LED glow. */
static const double channel_rail_a = 55e-6;

/* A reading's noise, and its whole uncertainty, may each be this share of the limit. */
static const double noise_share = 1.0 / 8, uncertainty_share = 1.0 / 4;
/* What the meter may take from the rail on a fine range. */
static const double fine_burden_v = 0.2;

/*
 * The share of one LED's current above which something is conducting by itself. A dot that is stuck
 * on shows for only its slot of the scan.
 */
static const double dangerous_share[] = {
    [TOPOLOGY_CHANNELS] = 0.25, [TOPOLOGY_MATRIX] = 0.5, [TOPOLOGY_CHARLIEPLEX] = 0.1};

static enum topology topology_of(const struct led *led)
{
    return led->device->chip->topology;
}

static const char *place_of(const struct led *led)
{
    if (topology_of(led) == TOPOLOGY_CHANNELS)
        return led->rail->name;
    return topology_of(led) == TOPOLOGY_MATRIX ? led->device->name : led->anode;
}

static struct dark_places places_of(struct leds leds, struct arena *arena)
{
    struct dark_places places = {0};
    for (size_t i = 0; i < leds.count; i++) {
        const char *location = place_of(leds.items[i]);
        size_t known = 0;
        while (known < places.count && !text_equal(places.items[known].location, location))
            known++;
        if (known == places.count)
            *ARENA_PUSH(arena, places.items, places.count) =
                (struct dark_place){.location = location, .led = leds.items[i]};
    }
    return places;
}

/*
 * Behind a switch, whatever else the rail carries can be measured with the switch open, and
 * subtracted. Channels hang on the rail itself, so their limit has to allow for it.
 */
static bool is_subtracted(const struct plan *plan, const struct led *led)
{
    bool shared = rail_background_a(plan, led->rail) > 0;
    for (size_t i = 0; i < plan->leds.count; i++)
        shared |= plan->leds.items[i]->rail == led->rail && !plan->leds.items[i]->anode;
    return led->anode && shared;
}

/* What else may show in the place's reading. */
static double allowance_a(const struct plan *plan, const struct led *led)
{
    if (!led->anode)
        return rail_background_a(plan, led->rail);
    /* A matrix cannot open its switches without stopping its scan, and with it its own draw. */
    bool own_supply =
        topology_of(led) == TOPOLOGY_MATRIX && device_supply(led->device) == led->rail;
    return led->rail->other_load.varies_a + (own_supply ? led->device->chip->supply.working_a : 0);
}

static double default_limit_a(const struct plan *plan, const struct led *led, struct arena *arena)
{
    if (led->anode)
        return led->device->most_dark_a + allowance_a(plan, led);
    double amps = channel_rail_a + allowance_a(plan, led);
    for (size_t i = 0; i < plan->device_count; i++)
        if (leds_on_rail(plan->devices[i].leds, led->rail, arena).count)
            amps += plan->devices[i].most_dark_a;
    return amps;
}

/* A column that conducts does so only in the slots of its dots: this share of the scan. */
static double sparsest_column(const struct device *device)
{
    unsigned dots[CHIP_SINKS] = {0};
    double share = 1;
    for (size_t i = 0; i < device->leds.count; i++)
        dots[device->leds.items[i]->sink_index]++;
    for (size_t sink = 0; sink < CHIP_SINKS; sink++)
        if (dots[sink])
            share = fmin(share, dots[sink] / (double)device->row_names.count);
    return share;
}

static double dangerous_a(const struct plan *plan, const struct led *led)
{
    double weakest_a = device_rated_a(led->device);
    for (size_t i = 0; !led->anode && i < plan->device_count; i++)
        for (size_t j = 0; j < plan->devices[i].leds.count; j++)
            if (plan->devices[i].leds.items[j]->rail == led->rail)
                weakest_a = fmin(weakest_a, device_rated_a(&plan->devices[i]));
    if (topology_of(led) == TOPOLOGY_MATRIX)
        weakest_a *= sparsest_column(led->device);
    return dangerous_share[topology_of(led)] * weakest_a + allowance_a(plan, led);
}

/* The picture that would light the LED, but with its sink off. */
static struct picture sink_off(struct test *test, const struct led *led)
{
    struct setting setting = led->device->chip->dimming.rated;
    setting.duty = 0;
    return picture_of_one(led, setting, &test->scratch);
}

static bool read_whole_rail(struct test *test, struct dark_place *place, struct metering *need,
                            double limit_a, struct error *err)
{
    const struct family *family = place->led->device->family;
    need->least_aperture_s = lighting_frame_s(place->led->device);
    need->constant = !place->led->anode;
    if (!timed_list_use_meter(test->list, need, err))
        return false;
    lighting_show(test, sink_off(test, place->led));
    if (!timed_list_read_leakage(test->list, limit_a, test->plan->guard_band, &place->amps, err))
        return false;
    lighting_go_dark(test);
    return !place->led->anode || family->chip->check(test, family, err);
}

/*
 * On the range that the LEDs will use, which can carry one that is stuck on. If that range can be
 * as quiet as `noise_a`, this reading saves a finer one.
 */
static bool read_coarsely(struct test *test, struct dark_place *place, double noise_a,
                          struct error *err)
{
    struct picture picture = sink_off(test, place->led);
    struct metering need = lighting_metering(test, &picture, 1, 0);
    need.differential = false;
    need.readings = test->plan->leds.count;
    struct metering quiet = need;
    quiet.noise = noise_a;
    quiet.readings = 1;
    place->is_fine = noise_a < need.noise && timed_list_can_meet(test->list, &quiet);
    if (place->is_fine)
        need = quiet;
    if (!read_whole_rail(test, place, &need, dangerous_a(test->plan, place->led), err))
        return false;
    test_rail(test, place->led->rail)->dark_a = fmax(0, place->amps.value);
    return true;
}

/* A leak that the coarse reading has shown must not meet a fine range's burden. */
static bool read_finely(struct test *test, struct dark_place *place, double limit_a,
                        struct error *err)
{
    struct metering need = {.rail = place->led->rail->name,
                            .peak = fmax(2 * limit_a, 2 * place->amps.value),
                            .noise = noise_share * limit_a,
                            .burden_v = fine_burden_v,
                            .readings = 1};
    return read_whole_rail(test, place, &need, limit_a, err);
}

static bool read_places(struct test *test, struct dark_places places, double noise_a,
                        struct error *err)
{
    struct exposures list = {0};
    for (struct dark_place *place = places.items; place < places.items + places.count; place++) {
        if (is_subtracted(test->plan, place->led)) {
            exposures_add(test, &list, sink_off(test, place->led));
            noise_a = fmin(noise_a, lighting_noise_a(place->led->device));
        } else if (!read_coarsely(test, place, noise_a, err)) {
            return false;
        }
    }
    if (!exposures_measure(test, list, (struct accuracy){.noise_a = noise_a, .against_rest = true},
                           err))
        return false;
    for (size_t i = 0, next = 0; i < places.count && next < list.count; i++)
        if (list.items[next].picture.lit->led == places.items[i].led)
            places.items[i].amps = list.items[next++].amps;
    return true;
}

/*
 * To the rail's monitors, a large current through the meter's burden looks like a blown fuse. So
 * after a collapse this starts again on a range with little burden, where only the fuse does it.
 */
static bool read_rail(struct test *test, const struct rail *rail, double noise_a,
                      struct dark_places *places, struct error *err)
{
    struct rail_state *state = test_rail(test, rail);
    *places = places_of(leds_on_rail(test->plan->leds, rail, &test->scratch), &test->scratch);
    while (!read_places(test, *places, noise_a, err)) {
        if (state->heavy || !timed_list_claim_collapse(test->list, rail->name))
            return false;
        state->heavy = true;
        if (!power_recover(test, err) || !power_up_to(test, STAGE_LEDS_ON, err))
            return false;
    }
    state->dark_read_at = freshness_now(test->freshness);
    return true;
}

static bool mark_dangerous(struct test *test, struct dark_places places)
{
    bool any = false;
    for (struct dark_place *place = places.items; place < places.items + places.count; place++) {
        place->too_high = place->amps.value > dangerous_a(test->plan, place->led);
        test_rail(test, place->led->rail)->heavy |= place->too_high;
        any |= place->too_high;
    }
    return any;
}

bool board_ready_to_light(struct test *test, struct error *err)
{
    const struct board *board = test->board;
    if (!power_up_to(test, STAGE_LEDS_ON, err))
        return false;
    for (const struct rail *rail = board->rails; rail < board->rails + board->rail_count; rail++) {
        struct dark_places places;
        if (freshness_holds(test->freshness, test_rail(test, rail)->dark_read_at, USE_AS_REFERENCE))
            continue;
        if (!read_rail(test, rail, INFINITY, &places, err))
            return false;
        if (mark_dangerous(test, places))
            return blame_dark_current(test, places, true, err) && test_halt(err);
    }
    return stop_at_overcurrent(test, err);
}

static bool plan_dark(struct plan *plan, struct step *step, struct error *err)
{
    struct dark_places places = places_of(step->leds, &plan->arena);
    (void)err;
    for (const struct dark_place *place = places.items; place < places.items + places.count;
         place++) {
        const struct led *led = place->led;
        double limit_a = default_limit_a(plan, led, &plan->arena);
        struct expectation *expected =
            step_expect(plan, step, 0, place->location, at_most(limit_a));
        expected->ceiling = fmax(limit_a, dangerous_a(plan, led));
        if (topology_of(led) == TOPOLOGY_CHANNELS)
            expected->if_raised =
                "one pin that leaks enough to trip its chip's ground detector, perhaps 0.3 mA, "
                "fails the board whatever the limit of dark_current";
        double hidden_a = led->anode ? allowance_a(plan, led)
                                     : allowance_a(plan, led) - led->rail->other_load.least_a;
        if (hidden_a > limit_a - allowance_a(plan, led))
            plan_warn(plan, "what else %s feeds can hide a leak of up to %s from dark_current",
                      led->rail->name, quantity_show(hidden_a, "A").text);
    }
    return true;
}

static bool judge_rail(struct test *test, const struct step *step, const struct rail *rail,
                       struct error *err)
{
    struct dark_places places;
    if (!read_rail(test, rail, noise_share * step_tolerance(step, 0), &places, err))
        return false;
    bool dangerous = mark_dangerous(test, places), failed = false;
    for (struct dark_place *place = places.items; place < places.items + places.count; place++) {
        const struct expectation *expected = step_expectation(step, 0, place->location);
        if (!expected)
            continue;
        double limit_a = limits_tolerance(expected->limits);
        struct reading amps = place->amps;
        bool is_vague = !place->is_fine && amps.uncertainty > uncertainty_share * limit_a;
        bool would_fail = amps.value + test->plan->guard_band * amps.uncertainty > limit_a;
        bool may_read_finely = !dangerous && !is_subtracted(test->plan, place->led);
        if ((is_vague || would_fail) && may_read_finely && !read_finely(test, place, limit_a, err))
            return false;
        bool fails = test_record_fails(test, 0, place->location, place->amps);
        place->too_high |= fails && !dangerous;
        failed |= fails;
    }
    if (dangerous)
        return blame_dark_current(test, places, true, err) && test_halt(err);
    return !failed || blame_dark_current(test, places, false, err);
}

static bool run_dark(struct test *test, const struct step *step, struct error *err)
{
    const struct board *board = test->board;
    if (!power_up_to(test, STAGE_LEDS_ON, err))
        return false;
    for (const struct rail *rail = board->rails; rail < board->rails + board->rail_count; rail++)
        if (leds_on_rail(step->leds, rail, &test->scratch).count &&
            !judge_rail(test, step, rail, err))
            return false;
    return true;
}

const struct step_kind step_dark_current = {
    .name = "dark_current",
    .help = "Measures what the LEDs' rails carry with every sink off",
    .measures = {{"dark_current", "The leakage of a rail, a matrix or an anode", "A", "leak",
                  .symptom = true}},
    .effect = EFFECT_BRIEF,
    .plan = plan_dark,
    .run = run_dark,
};
