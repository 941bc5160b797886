/*
 * The steps `open_threshold` and `short_threshold`: the pin voltage at which each channel's flag
 * changes, found by moving the LED rail with one channel lit at a time.
 */
#include "drivers/chips/bd12801/bd12801.h"

#include "drivers/lighting.h"
#include "drivers/power.h"
#include "drivers/rail_sweep.h"

#include <math.h>

#define MOST_PIN_V 20.0
#define DARK_STRING 0.7       /* the share of its forward voltage at which a string is dark */
#define SHORT_MARGIN_V 0.1    /* by which the pin must get past the highest threshold */
#define SURELY_NO_SHORT_V 3.0 /* above a dark string's voltage */
#define LEAST_PROBED_V 0.05

struct detector {
    const char *name;
    bool flags_above;       /* it flags a pin above its threshold, and not below */
    struct limits limits_v; /* the datasheet's */
    double resolution_v;    /* of the search */
    double error_v;         /* that the search and the probe may add together */
};

static const struct detector open_detector = {"open", false, {0.1, 0.3}, 0.03, 0.05};
static const struct detector short_detector = {"short", true, {4.5, 5.1}, 0.06, 0.1};

/* A chip at the very end of its range must not fail on the station's own error. */
static struct limits widened_limits(const struct detector *detector)
{
    return (struct limits){detector->limits_v.low - detector->error_v,
                           detector->limits_v.high + detector->error_v};
}

struct channels {
    const struct detector *detector;
    struct leds leds;
};

static bool look_at_channel(struct test *test, const struct detector *detector,
                            const struct led *led, struct sighting *sighting, struct error *err)
{
    const struct device *device = led->device;
    struct setting setting = device->chip->dimming.rated;
    if (detector->flags_above)
        setting.level = device->least_level; /* with 5 V on the pin, more would only heat it */
    lighting_show(test, picture_of_one(led, setting, &test->scratch));
    bd_clear_flags(test, device->family);
    bd_wait_frames(test, 2);
    timed_list_read_probe(test->list, led->location, &sighting->volts);
    if (!bd_read_flags(test, device->family, err))
        return false;
    const struct flags *flags = &test_device(test, device)->flags;
    bool flagged = (detector->flags_above ? flags->shorted : flags->open) >> led->column & 1;
    sighting->above = flagged == detector->flags_above;
    return true;
}

static bool look_at_channels(struct test *test, const struct threshold_search *search,
                             double setting_v, struct sighting *sightings, struct error *err)
{
    const struct channels *channels = search->context;
    if (!rail_sweep_to(test, search->rail, setting_v, err))
        return false;
    for (size_t i = 0; i < search->count; i++) {
        const struct led *led = channels->leds.items[i];
        if (!look_at_channel(test, channels->detector, led, &sightings[i], err))
            return false;
        if (setting_v == search->settings_v.high && sightings[i].above &&
            sightings[i].volts.value < LEAST_PROBED_V)
            return fail(err, BLAME_STATION,
                        "the probe on %s reads nothing at a pin that the chip sees as high; check "
                        "that it touches",
                        led->location);
    }
    lighting_go_dark(test);
    return true;
}

static void judge(struct test *test, const struct detector *detector, const struct led *led,
                  const struct threshold *threshold)
{
    struct reading volts;
    if (threshold_volts(threshold, &volts)) {
        test_record(test, 0, led->location, volts);
        return;
    }
    bool stayed_below = isinf(threshold->above_setting_v);
    struct suspicion *suspicion = test_blame(
        test, "detector", led->location, "its %s flag is %s set, whatever %s is at", detector->name,
        stayed_below == detector->flags_above ? "never" : "always", led->rail->name);
    test_candidate(test, suspicion, stayed_below ? "open" : "short", led->location);
}

/* `most_v` is 0 for the rail's own voltage. */
static bool find_thresholds(struct test *test, const struct step *step,
                            const struct detector *detector, double most_v, struct error *err)
{
    const struct board *board = test->board;
    for (const struct rail *rail = board->rails; rail < board->rails + board->rail_count; rail++) {
        struct channels channels = {detector, rail_sweep_leds(test, step, rail)};
        if (!channels.leds.count)
            continue;
        double least_v = INFINITY;
        for (size_t i = 0; i < channels.leds.count; i++)
            least_v = fmin(least_v, DARK_STRING * led_string_volts(channels.leds.items[i]).low);
        if (detector->flags_above)
            least_v += SURELY_NO_SHORT_V;
        struct threshold_search search = {.rail = rail,
                                          .settings_v = {least_v, fmax(most_v, rail->volts)},
                                          .resolution_v = detector->resolution_v,
                                          .count = channels.leds.count,
                                          .look = look_at_channels,
                                          .context = &channels};
        const struct threshold *thresholds = thresholds_find(test, &search, err);
        if (!thresholds)
            return false;
        for (size_t i = 0; i < channels.leds.count; i++)
            judge(test, detector, channels.leds.items[i], &thresholds[i]);
    }
    power_note_alteration(test); /* flags are left set, and perhaps LEDSH changed */
    return true;
}

static bool plan_open(struct plan *plan, struct step *step, struct error *err)
{
    return rail_sweep_plan_leds(plan, step, 0, widened_limits(&open_detector), err);
}

static bool run_open(struct test *test, const struct step *step, struct error *err)
{
    return power_up_to(test, STAGE_LEDS_ON, err) &&
           find_thresholds(test, step, &open_detector, 0, err);
}

static bool plan_short(struct plan *plan, struct step *step, struct error *err)
{
    double most_v = step->args[0].number;
    for (size_t i = 0; i < step->leds.count; i++) {
        const struct led *led = step->leds.items[i];
        double needed_v =
            led_string_volts(led).high + short_detector.limits_v.high + SHORT_MARGIN_V;
        if (most_v < needed_v - 1e-9)
            return fail(err, BLAME_INPUT,
                        "up_to: %s must reach %s for the pin %s to pass the highest threshold",
                        led->rail->name, quantity_show(needed_v, "V").text, led->location);
    }
    return rail_sweep_plan_leds(plan, step, most_v, widened_limits(&short_detector), err);
}

/* The datasheet gives limits only for the highest setting. */
static bool run_short(struct test *test, const struct step *step, struct error *err)
{
    if (!power_up_to(test, STAGE_LEDS_ON, err))
        return false;
    bd_write_all(test, BD_ERRSET1, BD_LEDSH_HIGHEST);
    bd_write_all(test, BD_ERREN, BD_TSDWEN | BD_LEDSHEN | BD_LEDOPEN);
    return find_thresholds(test, step, &short_detector, step->args[0].number, err);
}

const struct step_kind bd_open_threshold = {
    .name = "open_threshold",
    .help = "Lowers the LED rail with a programmable supply, until each probed channel flags open",
    .measures = {{"open_threshold", "The pin's voltage there", "V", .finding = "detector"}},
    .suits = bd_is_device,
    .needs = "a BD12801MUF-M",
    .plan = plan_open,
    .run = run_open,
};

const struct step_kind bd_short_threshold = {
    .name = "short_threshold",
    .help =
        "Raises the LED rail with a programmable supply, until each probed channel flags a short",
    .params = {{"up_to", "The most that the rail may be raised to, which all on it must stand",
                PARAM_QUANTITY, "V", .least = 1, .most = MOST_PIN_V, .required = true}},
    .measures = {{"short_threshold", "The pin's voltage there, at the highest LEDSH", "V",
                  .finding = "detector"}},
    .suits = bd_is_device,
    .needs = "a BD12801MUF-M",
    .plan = plan_short,
    .run = run_short,
};
