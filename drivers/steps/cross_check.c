#include "drivers/steps/cross_check.h"

#include "drivers/steps/dark_current.h"
#include "drivers/steps/survey.h"

#include <math.h>

/* Of its nominal current. No inferred fact can make a good LED read this much. */
static const double overdriven_share = 1.25;

/* Whether the rail feeds LEDs and has been read. Every step reads its dark current first. */
static bool was_metered(const struct test *test, const struct rail *rail)
{
    const struct leds *leds = &test->plan->leds;
    for (size_t i = 0; i < leds->count; i++)
        if (leds->items[i]->rail == rail)
            return test->rails[rail - test->board->rails].dark_read_at != 0;
    return false;
}

/* Whether the meter has seen an LED's current in that rail, so that its bypass must have opened. */
static bool has_lit_led(const struct test *test, const struct rail *rail)
{
    const struct leds *leds = &test->plan->leds;
    for (size_t i = 0; test->survey && i < leds->count; i++) {
        const struct led *led = leds->items[i];
        if (led->rail == rail && !led_is_dead(led, survey_of(test, led)->amps.value))
            return true;
    }
    return false;
}

/* The step `pwm` passes only if the time for which an LED is on has been inferred correctly. */
static bool on_time_is_unconfirmed(const struct test *test, const struct device *device)
{
    const struct chip *chip = device->chip;
    return inferred_timing_applies(device) && test->survey &&
           !test_has_result(test, chip->dimming.pwm[0].result);
}

bool cross_check_is_due_after_pass(const struct test *test)
{
    const struct plan *plan = test->plan;
    for (size_t i = 0; i < plan->board.rail_count; i++) {
        const struct rail *rail = &plan->board.rails[i];
        if (was_metered(test, rail) && !has_lit_led(test, rail))
            return true;
    }
    for (size_t i = 0; i < plan->device_count; i++)
        if (on_time_is_unconfirmed(test, &plan->devices[i]))
            return true;
    return false;
}

static bool is_overdriven(const struct test *test, const struct led *led)
{
    const struct surveyed *surveyed = survey_of(test, led);
    return surveyed->flags.iset ||
           surveyed->amps.value > overdriven_share * device_rated_a(led->device);
}

bool cross_check_is_due_after_failure(const struct test *test, bool halted)
{
    static const char *const unsafe_kinds[] = {"supply", "link", "thermal", "ground"};
    for (size_t i = 0; i < COUNT(unsafe_kinds); i++)
        if (test_suspects(test, unsafe_kinds[i]))
            return false;
    /* A wrong resistor halts the test, but only because later results would mean nothing. */
    if (!test->survey || (halted && !test_suspects(test, "iset")))
        return false;
    for (size_t i = 0; i < test->plan->leds.count; i++)
        if (is_overdriven(test, test->plan->leds.items[i]))
            return false;
    return true;
}

static bool check_device(struct test *test, const struct device *device, bool has_failed,
                         struct error *err)
{
    bool charge_could_explain = test_suspects(test, "leak") || test_suspects(test, "bridge") ||
                                test_suspects(test, "stuck-on");
    if (charge_could_explain && !line_charge_check(test, device, err))
        return false;
    if (test->doubt || !inferred_timing_applies(device))
        return true;
    if (!has_failed && !on_time_is_unconfirmed(test, device))
        return true;
    return inferred_timing_check(test, device, err);
}

static bool run_cross_check(struct test *test, const struct step *step, struct error *err)
{
    const struct plan *plan = test->plan;
    bool has_failed = test->suspicion_count > 0;
    (void)step;
    if (!board_ready_to_light(test, err))
        return false;
    for (size_t i = 0; i < plan->board.rail_count && !test->doubt; i++) {
        const struct rail *rail = &plan->board.rails[i];
        bool is_due = was_metered(test, rail) && (has_failed || !has_lit_led(test, rail));
        if (is_due && !meter_path_check(test, rail, err))
            return false;
    }
    for (size_t i = 0; i < plan->device_count && !test->doubt; i++)
        if (!check_device(test, &plan->devices[i], has_failed, err))
            return false;
    return true;
}

const struct step cross_check = {
    .kind = &(const struct step_kind){.effect = EFFECT_BRIEF, .run = run_cross_check},
    .name = "(cross-check)",
    .timeout_s = INFINITY,
};
