#include "drivers/dissipation.h"

#include <math.h>

static const double most_junction_c = 150;

/*
 * LEDs drop less than stated below their working current, and more above it. The amount is
 * uncertain, so it is only allowed to widen the range.
 */
struct limits led_chip_volts(const struct led *led, double amps)
{
    double share = led_volts_share(amps / device_rated_a(led->device));
    struct limits rail = rail_volts(led->rail), string = led_string_volts(led);
    return (struct limits){rail.low - string.high * fmax(share, 1),
                           rail.high - string.low * fmin(share, 1)};
}

struct limits picture_watts(struct picture picture, const struct device *device,
                            const struct limits *volts)
{
    const struct chip *chip = device->chip;
    struct limits watts = {0, chip->supply.working_a * rail_volts(device_supply(device)).high};
    for (const struct lit *lit = picture.lit; lit < picture.lit + picture.count; lit++) {
        if (lit->led->device != device || !lit->setting.duty)
            continue;
        struct waveform wave = chip->waveform(device, lit->setting, 0);
        if (wave.amps == 0)
            continue;
        struct limits across =
            volts ? volts[lit - picture.lit] : led_chip_volts(lit->led, wave.amps);
        double share_of_rated = wave.amps * wave.share / device_rated_a(device);
        watts.low += share_of_rated * device->current.low * across.low;
        watts.high += share_of_rated * device->current.high * across.high;
    }
    return watts;
}

bool picture_fits_chips(const struct plan *plan, struct picture picture, struct error *err)
{
    for (size_t i = 0; i < plan->device_count; i++) {
        const struct device *device = &plan->devices[i];
        double watts = picture_watts(picture, device, NULL).high;
        double celsius = WARMEST_ROOM_C + watts * device->chip->thermal.kelvin_per_watt;
        if (celsius > most_junction_c)
            return fail(err, BLAME_INPUT,
                        "%s may dissipate %s and reach %.0f °C, above its rating of %.0f °C; light "
                        "fewer LEDs, or lower the level or the duty",
                        device->name, quantity_show(watts, "W").text, celsius, most_junction_c);
    }
    return true;
}
