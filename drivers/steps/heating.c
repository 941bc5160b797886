/*
 * A chip that dissipates P settles at a rise of P θ, which it nears as 1 - exp(-t / τ). The level
 * is the highest at which the supplies hold and a good chip stays within its operating temperature,
 * with P at its most. With P at its least, a chip without its pad, whose resistance is at least
 * k θ, passes the rise R at which it warns or shuts down after t = -τ ln(1 - R / (P k θ)).
 *
 * So a pad can be tested only if the most and the least P are close. The tolerances of the rail and
 * the LEDs usually leave them too far apart, and probes at the pins remove that doubt.
 */
#include "drivers/steps/heating.h"

#include "drivers/dissipation.h"
#include "drivers/steps/pin_voltages.h"

#include <math.h>

/*
 * A bad chip must head for this many times the rise at which it trips. The plan keeps more in hand
 * than a run needs, since a probed board still has the drop in the fixture's leads to come.
 */
static const double planned_margin = 1.1, measured_margin = 1.03;
/* What the plan allows for a probe's error: 2.5 counts of 15 mV and 1 % of 5 V, rounded up. */
static const double probe_error_v = 0.1;

static void set_level(struct picture picture, unsigned level)
{
    for (size_t i = 0; i < picture.count; i++)
        picture.lit[i].setting.level = level;
}

static double lit_amps(const struct heating *heating)
{
    const struct device *device = heating->device;
    return device->chip->waveform(device, heating->picture.lit->setting, 0).amps;
}

static bool has_headroom(const struct heating *heating)
{
    struct picture picture = heating->picture;
    const struct sinks *sinks = &heating->device->chip->sinks;
    double switch_v = sinks->switch_ohm * picture_draw(picture, picture.lit->led->rail).peak_a;
    for (size_t i = 0; i < picture.count; i++)
        if (led_chip_volts(picture.lit[i].led, lit_amps(heating)).low - switch_v < sinks->least_v)
            return false;
    return true;
}

/* Leaves the picture at the level that it gives. That is 0 if even the lowest is too much. */
static unsigned find_top_level(const struct plan *plan, const struct heating *heating)
{
    const struct device *device = heating->device;
    struct error unfit;
    for (unsigned level = chip_top_level(device->chip); level >= device->least_level && level > 0;
         level--) {
        set_level(heating->picture, level);
        if (picture_fits_supplies(plan, heating->picture, &unfit) && has_headroom(heating))
            return level;
    }
    return 0;
}

/* The same, with the chip's voltage at each LED as given, or over all tolerances for NULL. */
static unsigned find_cool_level(const struct heating *heating, const struct limits *volts)
{
    const struct device *device = heating->device;
    for (unsigned level = heating->top_level; level >= device->least_level && level > 0; level--) {
        set_level(heating->picture, level);
        double watts = picture_watts(heating->picture, device, volts).high;
        if (WARMEST_ROOM_C + watts * heating->cooling.kelvin_per_watt <= MOST_OPERATING_C)
            return level;
    }
    return 0;
}

static bool all_are_probed(const struct device *device, struct leds leds)
{
    for (size_t i = 0; i < leds.count; i++)
        if (!led_is_probed(leds.items[i]))
            return false;
    return device->chip->topology == TOPOLOGY_CHANNELS;
}

/* The coolest board has the least voltage at its pins, and a probe may read them too high. */
static double least_probed_watts(const struct heating *heating, struct arena *arena)
{
    struct picture picture = heating->picture;
    struct limits *volts = arena_alloc(arena, picture.count * sizeof *volts);
    set_level(picture, heating->top_level);
    for (size_t i = 0; i < picture.count; i++) {
        double least_v = led_chip_volts(picture.lit[i].led, lit_amps(heating)).low;
        volts[i] = (struct limits){least_v - probe_error_v, least_v + probe_error_v};
    }
    unsigned level = find_cool_level(heating, volts);
    set_level(picture, level > heating->safe_level ? level : heating->safe_level);
    return picture_watts(picture, heating->device, volts).low;
}

/* With no probe to see it, the drop in the fixture's leads is taken at its worst. */
static double least_unprobed_watts(const struct heating *heating, struct arena *arena)
{
    struct picture picture = heating->picture;
    struct limits *volts = arena_alloc(arena, picture.count * sizeof *volts);
    for (size_t i = 0; i < picture.count; i++) {
        const struct led *led = picture.lit[i].led;
        volts[i] = led_chip_volts(led, lit_amps(heating));
        double leads_v = MOST_LEADS_OHM * picture_draw(picture, led->rail).peak_a;
        volts[i].low = fmax(0, volts[i].low - leads_v);
    }
    return picture_watts(picture, heating->device, volts).low;
}

struct heating heating_plan(const struct plan *plan, const struct device *device, struct leds leds,
                            struct cooling cooling, struct arena *arena)
{
    struct heating heating = {device, cooling,
                              picture_of(leds, setting_in_product(device->chip), arena),
                              .probed = all_are_probed(device, leds)};
    if (!heating.picture.count)
        return heating;
    heating.top_level = find_top_level(plan, &heating);
    heating.safe_level = find_cool_level(&heating, NULL);
    if (!heating.safe_level)
        return (struct heating){0};
    heating.least_watts = heating.probed ? least_probed_watts(&heating, arena)
                                         : least_unprobed_watts(&heating, arena);
    set_level(heating.picture, heating.safe_level);
    return heating;
}

/* A pin that reads too low to be lit is open, or its probe is: it may be at any voltage. */
static struct limits pin_bounds(const struct heating *heating, const struct led *led,
                                struct reading pin)
{
    double most_v = led_chip_volts(led, lit_amps(heating)).high;
    if (!(pin.value >= heating->device->chip->sinks.least_v))
        return (struct limits){0, most_v};
    return (struct limits){pin.value - pin.uncertainty, pin.value + pin.uncertainty};
}

double heating_fit_level(struct heating *heating, const struct reading *pin_volts,
                         struct arena *arena)
{
    struct picture picture = heating->picture;
    struct arena_mark mark = arena_mark(arena);
    struct limits *volts = arena_alloc(arena, picture.count * sizeof *volts);
    for (size_t i = 0; i < picture.count; i++)
        volts[i] = pin_bounds(heating, picture.lit[i].led, pin_volts[i]);
    double watts = picture_watts(picture, heating->device, volts).low;
    if (!find_cool_level(heating, volts))
        set_level(picture, heating->device->least_level);
    arena_rewind(arena, mark);
    return watts;
}

static double bad_rise(const struct heating *heating, double watts)
{
    return watts * heating->cooling.kelvin_per_watt * heating->cooling.no_pad_factor;
}

static double trip_rise(const struct heating *heating)
{
    return heating->device->chip->thermal.trip_c - COOLEST_ROOM_C;
}

double heating_bad_c(const struct heating *heating, double watts)
{
    return COOLEST_ROOM_C + bad_rise(heating, watts);
}

bool heating_tells_apart(const struct heating *heating)
{
    return bad_rise(heating, heating->least_watts) > planned_margin * trip_rise(heating);
}

bool heating_suffices(const struct heating *heating, double watts)
{
    return bad_rise(heating, watts) > measured_margin * trip_rise(heating);
}

double heating_seconds(const struct heating *heating, double watts)
{
    double tau_s = heating->cooling.time_constant_s;
    if (!heating_suffices(heating, watts))
        return tau_s;
    return -tau_s * log(1 - trip_rise(heating) / bad_rise(heating, watts));
}

double heating_most_seconds(const struct heating *heating)
{
    if (!heating->probed)
        return heating_seconds(heating, heating->least_watts);
    return -heating->cooling.time_constant_s * log(1 - 1 / measured_margin);
}
