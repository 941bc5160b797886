#include "drivers/lighting.h"

#include <math.h>

/* Above the limit of a good LED, so that one just outside it is still read on the same range. */
static const double range_margin = 1.02;
/* What the meter may always take from a rail, even at the bottom of a chip's supply rating. */
static const double least_supply_burden_v = 0.05;
/*
 * A rail that may be shorted is read on a range that drops no more than this at the supply's
 * current limit. That range is noisy, and such a board fails anyway, so this much more noise is
 * allowed.
 */
static const double heavy_burden_v = 0.3, heavy_noise_factor = 10;
/* Levels that are within this share of the top one count as alike, as trimmed ones are. */
static const double small_level_share = 0.04;

struct picture picture_of(struct leds leds, struct setting setting, struct arena *arena)
{
    struct picture picture = {arena_alloc(arena, leds.count * sizeof *picture.lit), leds.count};
    for (size_t i = 0; i < leds.count; i++)
        picture.lit[i] = (struct lit){leds.items[i], setting};
    return picture;
}

struct picture picture_of_one(const struct led *led, struct setting setting, struct arena *arena)
{
    return picture_of((struct leds){&led, 1}, setting, arena);
}

struct setting setting_in_product(const struct chip *chip)
{
    struct setting setting = chip->dimming.rated;
    setting.scan = SCAN_NORMAL;
    return setting;
}

bool setting_is_allowed(const struct device *device, struct setting setting, struct error *err)
{
    const struct chip *chip = device->chip;
    const struct dimming *dimming = &chip->dimming;
    if (setting.level < device->least_level || setting.level > chip_top_level(chip))
        return fail(err, BLAME_INPUT, "level: %s takes %u to %u", device->name, device->least_level,
                    chip_top_level(chip));
    if (setting.duty > dimming->full_duty || (setting.duty && setting.duty < dimming->least_duty))
        return fail(err, BLAME_INPUT, "duty: %s takes %u to %u of its %u steps", device->name,
                    dimming->least_duty, dimming->full_duty, dimming->full_duty);
    if (setting.range && setting.range >= dimming->ranges)
        return fail(err, BLAME_INPUT, "range: %s has no range %u", device->name, setting.range);
    return true;
}

/* The part of the picture, from `first` on, that belongs to one device. */
static struct picture one_device(struct picture picture, size_t first)
{
    size_t end = first;
    while (end < picture.count && picture.lit[end].led->device == picture.lit[first].led->device)
        end++;
    return (struct picture){picture.lit + first, end - first};
}

static bool shows_on(struct picture picture, const struct device *device)
{
    for (size_t i = 0; i < picture.count; i++)
        if (picture.lit[i].led->device == device)
            return true;
    return false;
}

/* A family's changes take effect before another's are written, as they may be on another bus. */
static void show_on_family(struct test *test, const struct family *family, struct picture picture)
{
    const struct chip *chip = family->chip;
    bool changed = false;
    for (size_t i = 0; i < family->count; i++) {
        struct device_state *state = test_device(test, family->devices[i]);
        if (state->in_use && !shows_on(picture, family->devices[i])) {
            chip->go_dark(test, family->devices[i]);
            state->in_use = false;
            changed = true;
        }
    }
    for (size_t first = 0; first < picture.count;) {
        struct picture own = one_device(picture, first);
        const struct device *device = own.lit->led->device;
        if (device->family == family) {
            chip->light(test, device, own.lit, own.count);
            test_device(test, device)->in_use = true;
            changed = true;
        }
        first += own.count;
    }
    if (changed && chip->wait_until_shown)
        chip->wait_until_shown(test, family);
}

void lighting_show(struct test *test, struct picture picture)
{
    for (size_t i = 0; i < test->plan->family_count; i++)
        show_on_family(test, &test->plan->families[i], picture);
}

void lighting_go_dark(struct test *test)
{
    lighting_show(test, (struct picture){0});
}

/* LEDs on different anodes take turns, so the peak is that of the busiest anode. */
static struct draw device_draw(struct picture own, const struct rail *rail)
{
    const struct device *device = own.lit->led->device;
    double slot_a[CHIP_SINKS] = {0}, slot_share[CHIP_SINKS] = {0};
    struct draw draw = {0};
    for (const struct lit *lit = own.lit; lit < own.lit + own.count; lit++) {
        if (lit->led->rail != rail || !lit->setting.duty)
            continue;
        struct waveform wave = device->chip->waveform(device, lit->setting, 0);
        unsigned slot = lit->led->anode_index;
        slot_a[slot] += wave.amps;
        slot_share[slot] = fmax(slot_share[slot], wave.share);
        draw.mean_a += wave.amps * wave.share;
    }
    for (size_t slot = 0; slot < CHIP_SINKS; slot++) {
        draw.peak_a = fmax(draw.peak_a, slot_a[slot]);
        draw.duty += slot_share[slot];
        draw.slots += slot_share[slot] > 0;
    }
    return draw;
}

struct draw picture_draw(struct picture picture, const struct rail *rail)
{
    struct draw sum = {0};
    for (size_t first = 0; first < picture.count;) {
        struct picture own = one_device(picture, first);
        struct draw draw = device_draw(own, rail);
        sum.peak_a += draw.peak_a;
        sum.mean_a += draw.mean_a;
        sum.duty = fmax(sum.duty, draw.duty);
        sum.slots = draw.slots > sum.slots ? draw.slots : sum.slots;
        first += own.count;
    }
    return sum;
}

/* How much more than nominal a good LED of the picture may draw. */
static double strongest(struct picture picture)
{
    double factor = 1;
    for (size_t i = 0; i < picture.count; i++) {
        const struct device *device = picture.lit[i].led->device;
        factor = fmax(factor, device->current.high / device_rated_a(device));
    }
    return factor;
}

bool picture_fits_supplies(const struct plan *plan, struct picture picture, struct error *err)
{
    const struct board *board = &plan->board;
    for (const struct rail *rail = board->rails; rail < board->rails + board->rail_count; rail++) {
        double amps = picture_draw(picture, rail).peak_a * strongest(picture);
        if (amps > 0 && !plan_needs_current(plan, rail, amps, err))
            return false;
    }
    return true;
}

bool lighting_count_clock(struct test *test, const struct device *device, struct error *err)
{
    struct reading hz;
    const struct device_state *state = test_device(test, device);
    return !device->chip->count_clock ||
           freshness_holds(test->freshness, state->clock_counted_at, USE_AS_REFERENCE) ||
           device->chip->count_clock(test, device, &hz, err);
}

double lighting_frame_s(const struct device *device)
{
    return device->chip->waveform(device, device->chip->dimming.rated, 0).period_s;
}

double led_anode_on_v(const struct led *led)
{
    return rail_volts(led->rail).low - led->group->vf_min / 3;
}

double lighting_noise_a(const struct device *device)
{
    const struct chip *chip = device->chip;
    struct waveform rated = chip->waveform(device, chip->dimming.rated, 0);
    return chip->sinks.resolution * rated.amps * rated.share;
}

/* What the LED can spare for the meter and still leave its sink enough. */
static double led_burden_v(const struct led *led, double amps)
{
    const struct sinks *sinks = &led->device->chip->sinks;
    double spare_v = led_spare_volts(led).low - sinks->least_v - sinks->switch_ohm * amps;
    return fmin(spare_v, sinks->most_burden_v);
}

/* And what the rail can spare for the chips that it supplies. */
static double supply_burden_v(const struct plan *plan, const struct rail *rail)
{
    double burden_v = INFINITY;
    for (size_t i = 0; i < plan->device_count; i++)
        if (device_supply(&plan->devices[i]) == rail)
            burden_v =
                fmin(burden_v, rail_volts(rail).low - plan->devices[i].chip->rails[0].least_v);
    return fmax(burden_v, least_supply_burden_v);
}

static void describe_pulses(struct test *test, const struct picture *pictures, size_t count,
                            struct metering *need)
{
    const struct lit *first = pictures->lit;
    const struct device *device = first->led->device;
    double clock_hz = test_device(test, device)->clock_hz;
    struct waveform wave = device->chip->waveform(device, first->setting, clock_hz);
    if (!first->setting.duty && first->led->anode)
        need->least_aperture_s = wave.period_s; /* what conducts by itself does so in its slots */
    if (wave.period_s == 0 || !first->setting.duty)
        return;
    need->period_s = wave.period_s;
    need->period_is_known = !device->chip->count_clock || clock_hz > 0;
    need->duty = 1;
    need->repeats = wave.slots;
    need->gate_clocks = first->setting.scan == SCAN_GATED ? wave.gate_clocks : 0;
    for (size_t i = 0; i < count; i++) {
        struct draw draw = picture_draw(pictures[i], first->led->rail);
        need->duty = fmin(need->duty, draw.duty);
        if (draw.slots < wave.slots)
            need->repeats = 1;
    }
    /*
     * If the period is not known, no aperture holds whole periods. It must then be so long that a
     * part pulse matters no more than the controller's clock error would.
     */
    if (!need->period_is_known)
        need->least_aperture_s =
            wave.period_s * fmin(need->duty, 1 - need->duty) / CONTROLLER_CLOCK_ERROR;
}

/* The chip changes all its LEDs at one frame pulse, so no other current comes in between. */
static bool changes_at_once(const struct device *device)
{
    return device->chip->clocks_per_frame > 0;
}

/* By how much two good LEDs at one setting may differ, over their nominal current. */
static double spread_of(const struct device *device)
{
    return (device->current.high - device->current.low) / device_rated_a(device);
}

bool picture_is_small_step(struct picture from, struct picture to)
{
    const struct lit *a = from.lit, *b = to.lit;
    return changes_at_once(b->led->device) && from.count == 1 && to.count == 1 &&
           a->led->device->family == b->led->device->family &&
           a->led->device->part->riset_ohm == b->led->device->part->riset_ohm &&
           a->setting.duty == b->led->device->chip->dimming.full_duty &&
           a->setting.duty == b->setting.duty &&
           fabs((double)a->setting.level - b->setting.level) <=
               small_level_share * chip_top_level(b->led->device->chip);
}

static void describe_steps(const struct picture *pictures, size_t count, struct metering *need)
{
    const struct device *device = pictures->lit->led->device;
    const struct chip *chip = device->chip;
    size_t small = 0;
    for (size_t i = 1; i < count; i++)
        small += picture_is_small_step(pictures[i - 1], pictures[i]);
    if (2 * small >= count)
        need->small_step = (spread_of(device) + small_level_share) * need->peak;
    /* On the chip's own supply, the meter would see the bus at work. */
    if (changes_at_once(device) && device_supply(device) != pictures->lit->led->rail)
        need->update_s = (double)chip->clock_divider * chip->clocks_per_frame / CONTROLLER_HZ;
}

/* What the pictures need, but for their timing. */
static struct metering levels_metering(struct test *test, const struct picture *pictures,
                                       size_t count)
{
    const struct rail *rail = pictures->lit->led->rail;
    const struct rail_state *state = test_rail(test, rail);
    struct metering need = {.rail = rail->name,
                            .noise = INFINITY,
                            .burden_v = supply_burden_v(test->plan, rail),
                            .readings = count + 1,
                            .differential = true};
    for (const struct picture *picture = pictures; picture < pictures + count; picture++) {
        const struct device *device = picture->lit->led->device;
        double amps = fmax(picture_draw(*picture, rail).peak_a, device_rated_a(device));
        amps *= strongest(*picture);
        need.peak = fmax(need.peak, amps * range_margin);
        need.noise = fmin(need.noise, lighting_noise_a(device));
        for (size_t i = 0; i < picture->count; i++)
            need.burden_v = fmin(need.burden_v, led_burden_v(picture->lit[i].led, amps));
    }
    need.steady = rail_background_a(test->plan, rail);
    need.peak += fmax(need.steady, state->dark_a);
    if (state->heavy) {
        need.noise *= heavy_noise_factor;
        need.burden_v = fmin(need.burden_v, heavy_burden_v * need.peak / rail->current_limit_a);
    }
    return need;
}

struct metering lighting_metering(struct test *test, const struct picture *pictures, size_t count,
                                  double ripple)
{
    struct metering need = levels_metering(test, pictures, count);
    need.ripple = ripple;
    describe_pulses(test, pictures, count, &need);
    describe_steps(pictures, count, &need);
    return need;
}

struct metering lighting_usual_metering(struct test *test)
{
    const size_t readings_per_led = 4;
    const struct led *led = test->plan->leds.items[0];
    struct lit lit = {led, led->device->chip->dimming.rated};
    struct metering need = levels_metering(test, &(struct picture){&lit, 1}, 1);
    need.readings = readings_per_led * test->plan->leds.count;
    return need;
}
