/* What can be asked of a planned board's devices, rails and LEDs. */
#include "drivers/chip.h"

#include "base/text.h"

#include <math.h>

/* An LED drops about this share of its voltage at half its current. */
static const double volts_at_half_current = 0.93;
/* Allowances for what no datasheet limit covers: a chip's logic supply pin, and an idle EEPROM. */
static const double logic_pin_a = 0.2e-3, idle_eeprom_a = 10e-6;

const struct device *plan_device(const struct plan *plan, const char *location)
{
    const struct part *part = board_part(&plan->board, location);
    for (size_t i = 0; i < plan->device_count; i++)
        if (plan->devices[i].part == part)
            return &plan->devices[i];
    return NULL;
}

const struct rail *device_supply(const struct device *device)
{
    return board_supply(device->board, device->part, device->chip->rails[0].name);
}

bool device_is_wired(const struct device *device, const char *pin)
{
    return board_is_wired(device->board, device->part, pin);
}

bool pin_is_probed(const struct device *device, const char *pin)
{
    return names_have(&device->board->probes, pin);
}

double device_inferred(const struct device *device, const char *key)
{
    const struct param *fact = device->chip->inferred;
    while (!text_equal(fact->key, key))
        fact++;
    return part_inferred(device->part, key, fact->fallback);
}

double device_rated_a(const struct device *device)
{
    return device->chip->waveform(device, device->chip->dimming.rated, 0).amps;
}

struct limits rail_volts(const struct rail *rail)
{
    return limits_around(rail->volts, rail->tolerance);
}

double rail_background_a(const struct plan *plan, const struct rail *rail)
{
    const struct board *board = &plan->board;
    double amps = rail->other_load.most_a + rail->other_load.varies_a;
    for (const struct part *part = board->parts; part < board->parts + board->part_count; part++)
        if (part->kind == PART_EEPROM && board_supply(board, part, "VCC") == rail)
            amps += idle_eeprom_a;
    for (size_t i = 0; i < plan->device_count; i++) {
        const struct device *device = &plan->devices[i];
        if (device_supply(device) == rail)
            amps += device->chip->supply.working_a;
        else if (board_supply(board, device->part, device->chip->logic_rail) == rail)
            amps += logic_pin_a;
    }
    return amps;
}

double led_volts_share(double current_share)
{
    return pow(volts_at_half_current, -log2(current_share));
}

struct limits led_string_volts(const struct led *led)
{
    const struct group *group = led->group;
    double channels = led->parallel ? (double)led->parallel->count : 1;
    return (struct limits){group->series * group->vf_min * led_volts_share(1 / channels),
                           group->series * group->vf_max};
}

struct limits led_spare_volts(const struct led *led)
{
    struct limits rail = rail_volts(led->rail), string = led_string_volts(led);
    return (struct limits){rail.low - string.high, rail.high - string.low};
}

void leds_add(struct leds *leds, const struct led *led, struct arena *arena)
{
    *ARENA_PUSH(arena, leds->items, leds->count) = led;
}

struct leds leds_on_sink(struct leds leds, const char *sink, struct arena *arena)
{
    struct leds found = {0};
    for (size_t i = 0; i < leds.count; i++)
        if (text_equal(leds.items[i]->sink, sink))
            leds_add(&found, leds.items[i], arena);
    return found;
}

struct leds leds_on_rail(struct leds leds, const struct rail *rail, struct arena *arena)
{
    struct leds found = {0};
    for (size_t i = 0; i < leds.count; i++)
        if (leds.items[i]->rail == rail)
            leds_add(&found, leds.items[i], arena);
    return found;
}

struct leds leds_one_per_sink(struct leds leds, struct arena *arena)
{
    struct leds found = {0};
    for (size_t i = 0; i < leds.count; i++)
        if (!leds_on_sink(found, leds.items[i]->sink, arena).count)
            leds_add(&found, leds.items[i], arena);
    return found;
}

struct leds leds_on_fullest_sink(struct leds leds, struct arena *arena)
{
    struct leds sinks = leds_one_per_sink(leds, arena), fullest = {0};
    for (size_t i = 0; i < sinks.count; i++) {
        struct leds on_sink = leds_on_sink(leds, sinks.items[i]->sink, arena);
        if (on_sink.count > fullest.count)
            fullest = on_sink;
    }
    return fullest;
}
