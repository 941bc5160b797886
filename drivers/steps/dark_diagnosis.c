/* Where a dark current flows. The meter sees only the sum, so each topology has its own way. */
#include "base/text.h"
#include "drivers/power.h"
#include "drivers/steps/dark_current.h"
#include "drivers/steps/dark_subtraction.h"
#include "drivers/steps/diagnosis.h"
#include "drivers/steps/matrix_probing.h"
#include "drivers/steps/survey.h"

#include <math.h>

/* A channel whose shortfall is above this share of the worst one's is a candidate too. */
static const double rival_share = 0.6;
/* A current above this share of another counts as much the same. */
static const double alike_share = 0.7;

/* An LED that is on already adds next to nothing when it is lit. */
static bool blame_stuck_leds(struct test *test, struct leds leds, struct error *err)
{
    if (!leds.count)
        return true;
    const struct chip *chip = leds.items[0]->device->chip;
    struct setting full = setting_in_product(chip);
    struct exposures list = {0};
    struct leds stuck = {0};
    full.level = chip_top_level(chip);
    for (size_t i = 0; i < leds.count; i++)
        exposures_add_led(test, &list, leds.items[i], full);
    if (!exposures_measure(test, list, (struct accuracy){.ripple = 0.03}, err))
        return false;
    for (size_t i = 0; i < leds.count; i++) {
        const struct led *led = leds.items[i];
        if (test_device(test, led->device)->flags.open >> led->sink_index & 1)
            test_blame(test, "ground", led->location,
                       "the pin is shorted to ground, so its LEDs conduct uncontrolled");
        else if (exposure_on_amps(&list.items[i]).value <
                 chip->waveform(led->device, full, 0).amps / 4)
            leds_add(&stuck, led, &test->scratch);
    }
    blame_leds_or_sinks(test, stuck, "stuck-on", "cannot be turned off");
    return true;
}

static struct leds channels_on(struct test *test, const struct rail *rail, bool probed_only)
{
    struct leds channels = {0};
    for (size_t i = 0; i < test->plan->leds.count; i++) {
        const struct led *led = test->plan->leds.items[i];
        if (led->rail == rail && !led->anode &&
            (!probed_only || names_have(&test->board->probes, led->sink)))
            leds_add(&channels, led, &test->scratch);
    }
    return channels;
}

/*
 * A string drops less at a probe's microamps than at its working current, by a share that is much
 * the same for all strings. A leak adds to the microamps, and so makes that share smaller.
 */
static bool blame_leaky_channel(struct test *test, const struct dark_place *place,
                                struct error *err)
{
    struct leds probed = channels_on(test, place->led->rail, true);
    struct reading rail_v, *off_v = test_scratch(test, probed.count, sizeof *off_v);
    double *shares = test_scratch(test, probed.count, sizeof *shares);
    double *sorted = test_scratch(test, probed.count, sizeof *sorted);
    if (probed.count < 2)
        return true;
    if (!survey_take(test, probed, USE_AS_REFERENCE, err))
        return false;
    timed_list_read_monitor(test->list, place->led->rail, ADC_RAIL, &rail_v);
    for (size_t i = 0; i < probed.count; i++)
        timed_list_read_probe(test->list, probed.items[i]->sink, &off_v[i]);
    if (!timed_list_run(test->list, err))
        return false;

    size_t worst = 0;
    for (size_t i = 0; i < probed.count; i++) {
        const struct surveyed *lit = survey_of(test, probed.items[i]);
        double off_drop_v = rail_v.value - off_v[i].value;
        double lit_drop_v = lit->anode_v.value - lit->sink_v.value;
        sorted[i] = shares[i] = 1 - off_drop_v / lit_drop_v;
        if (shares[i] < shares[worst])
            worst = i;
    }
    const struct led *led = probed.items[worst];
    double usual = median(sorted, probed.count), shortfall = usual - shares[worst];
    if (!(shortfall * led_string_volts(led).high > 2 * off_v[worst].uncertainty))
        return true;
    struct suspicion *leak = test_blame(
        test, "leak", led->location, "it conducts while off; %s draws %s with every channel off",
        place->location, quantity_show(place->amps.value, "A").text);
    for (size_t i = 0; i < probed.count; i++)
        if (i != worst && usual - shares[i] > rival_share * shortfall)
            test_candidate(test, leak, "leak", probed.items[i]->location);
    return true;
}

/*
 * Before its LED rail comes on, a chip looks for pins that are held low. So a fault that has begun
 * since is found by starting again, with that rail off.
 */
static bool blame_conducting_channel(struct test *test, const struct dark_place *place,
                                     struct error *err)
{
    test_symptom(test_blame(test, "leak", place->location, "it draws %s with every channel off",
                            quantity_show(place->amps.value, "A").text));
    if (rail_is_switched_last(test->plan, place->led->rail))
        return power_down_to(test, STAGE_STANDBY, err) && power_up_to(test, STAGE_AWAKE, err);
    return blame_stuck_leds(test, channels_on(test, place->led->rail, false), err);
}

static struct dark_places anodes_of(struct test *test, struct dark_places places,
                                    const struct device *device)
{
    struct dark_places own = {0};
    for (size_t i = 0; i < places.count; i++)
        if (places.items[i].led->device == device)
            *ARENA_PUSH(&test->scratch, own.items, own.count) = places.items[i];
    return own;
}

/* The pin that only ever sinks, or NULL. */
static const char *cathode_only_pin(const struct device *device)
{
    for (size_t i = 0; i < device->leds.count; i++)
        if (device->leds.items[i]->sink_index >= device->column_names.count)
            return device->leds.items[i]->sink;
    return NULL;
}

/*
 * A leaking anode draws most when it is driven itself, since the others reach it only through an
 * LED. All of them reach a pin that only sinks that way, and so draw alike.
 */
static void blame_leaky_pin(struct test *test, struct dark_places anodes)
{
    if (!anodes.count)
        return;
    const struct dark_place *worst = anodes.items;
    const struct device *device = worst->led->device;
    size_t alike = 0;
    for (size_t i = 1; i < anodes.count; i++)
        if (anodes.items[i].amps.value > worst->amps.value)
            worst = &anodes.items[i];
    for (size_t i = 0; i < anodes.count; i++)
        alike += anodes.items[i].amps.value > alike_share * worst->amps.value;
    const char *cathode = alike > 1 ? cathode_only_pin(device) : NULL;
    bool grounded = cathode && worst->amps.value > device->current.high;
    test_blame(test, grounded ? "ground" : "leak", cathode ? cathode : worst->location,
               "%s flows from it to ground with every sink off",
               quantity_show(worst->amps.value, "A").text);
}

/* A sink's current falls with the chip's lowest range; that through a short or a leak does not. */
static bool blame_conducting_dots(struct test *test, struct dark_places anodes, struct error *err)
{
    if (!anodes.count)
        return true;
    const struct device *device = anodes.items[0].led->device;
    struct setting dimmed = {.scan = SCAN_HELD};
    struct exposures list = {0};
    double before_a = 0, after_a = 0;
    for (size_t i = 0; i < anodes.count; i++)
        exposures_add_led(test, &list, anodes.items[i].led, dimmed);
    if (!exposures_measure(test, list, (struct accuracy){.against_rest = true}, err))
        return false;
    for (size_t i = 0; i < anodes.count; i++) {
        before_a += anodes.items[i].amps.value;
        after_a += list.items[i].amps.value;
    }
    if (after_a > alike_share * before_a) {
        blame_leaky_pin(test, anodes);
        return true;
    }
    test_symptom(test_blame(test, "stuck-on", device->name, "it draws up to %s with every dot off",
                            quantity_show(before_a, "A").text));
    return blame_stuck_leds(test, device->leds, err);
}

static bool blame_place(struct test *test, struct dark_places places,
                        const struct dark_place *place, bool dangerous, struct error *err)
{
    const struct device *device = place->led->device;
    switch (device->chip->topology) {
    case TOPOLOGY_CHANNELS:
        return dangerous ? blame_conducting_channel(test, place, err)
                         : blame_leaky_channel(test, place, err);
    case TOPOLOGY_MATRIX:
        return matrix_blame_dark_current(test, device, place->amps.value, dangerous, err);
    default:
        if (dangerous)
            return blame_conducting_dots(test, anodes_of(test, places, device), err);
        blame_leaky_pin(test, anodes_of(test, places, device));
        return true;
    }
}

bool blame_dark_current(struct test *test, struct dark_places places, bool dangerous,
                        struct error *err)
{
    const struct device *done = NULL;
    for (const struct dark_place *place = places.items; place < places.items + places.count;
         place++) {
        if (!place->too_high || place->led->device == done)
            continue;
        done = place->led->device;
        if (!blame_place(test, places, place, dangerous, err))
            return false;
        if (dangerous)
            break;
    }
    return true;
}
