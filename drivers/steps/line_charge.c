/*
 * Whether a matrix's lines have too much capacitance for a probe to drain in the time allowed.
 *
 * A line that keeps its charge looks leaky, bridged or stuck on. But such a fault holds one line at
 * a steady voltage, while capacitance leaves every line high and still falling.
 */
#include "base/text.h"
#include "drivers/lighting.h"
#include "drivers/steps/cross_check.h"
#include "drivers/steps/pin_voltages.h"

/* After the usual drain, a line with the capacitance allowed for is far below this. */
static const double drained_v = 0.5;
static const double further_drain_s = 0.1;

struct line {
    const char *pin;
    struct reading first_v, later_v;
};

/* Drives the LED's anode, lets it go, and reads it after the usual drain and after a longer one. */
static void charge_and_drain(struct test *test, const struct led *led, struct line *line)
{
    struct setting anode_only = led->device->chip->dimming.rated;
    anode_only.duty = 0;
    line->pin = led->anode;
    lighting_show(test, picture_of_one(led, anode_only, &test->scratch));
    timed_list_wait(test->list, lighting_frame_s(led->device), COST_DATASHEET);
    lighting_go_dark(test);
    timed_list_drain_probe(test->list, line->pin, drained_v / 2, PROBE_DRAIN_S);
    timed_list_read_probe(test->list, line->pin, &line->first_v);
    timed_list_drain_probe(test->list, line->pin, drained_v / 2, further_drain_s);
    timed_list_read_probe(test->list, line->pin, &line->later_v);
}

static bool is_still_falling(const struct line *line)
{
    struct reading fall_v = reading_minus(line->first_v, line->later_v);
    return line->first_v.value > drained_v && fall_v.value > 2 * fall_v.uncertainty;
}

/* Two lines are tried, so that one faulty line cannot speak for the bench. */
bool line_charge_check(struct test *test, const struct device *device, struct error *err)
{
    struct line lines[2] = {0};
    size_t count = 0;
    timed_list_bypass_meter(test->list);
    for (size_t i = 0; i < device->leds.count && count < COUNT(lines); i++) {
        const struct led *led = device->leds.items[i];
        if (led->anode && pin_is_probed(device, led->anode) &&
            !text_equal(led->anode, lines[0].pin))
            charge_and_drain(test, led, &lines[count++]);
    }
    if (!timed_list_run(test->list, err))
        return false;
    if (count == COUNT(lines) && is_still_falling(&lines[0]) && is_still_falling(&lines[1]))
        test->doubt = arena_printf(
            &test->evidence->arena,
            "%s and %s are still falling from %s and %s after %s on a probe, so they have more "
            "capacitance than pin_voltages can drain; shorten the probes' cable, or take these "
            "pins out of board.probes",
            lines[0].pin, lines[1].pin, quantity_show(lines[0].first_v.value, "V").text,
            quantity_show(lines[1].first_v.value, "V").text,
            quantity_show(PROBE_DRAIN_S, "s").text);
    return true;
}
