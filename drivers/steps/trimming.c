#include "drivers/steps/trimming.h"

#include "base/text.h"

bool trimming_is_per_chip(const struct device *device)
{
    const struct dimming *dimming = &device->chip->dimming;
    return dimming->trims_by_duty && !dimming->duty_per_led;
}

unsigned trimming_least_code(const struct device *device)
{
    const struct dimming *dimming = &device->chip->dimming;
    return dimming->trims_by_duty ? dimming->least_duty : device->least_level;
}

unsigned trimming_top_code(const struct device *device)
{
    const struct dimming *dimming = &device->chip->dimming;
    return dimming->trims_by_duty ? dimming->full_duty : chip_top_level(device->chip);
}

struct setting trimming_with_code(const struct device *device, struct setting setting,
                                  unsigned code)
{
    if (device->chip->dimming.trims_by_duty)
        setting.duty = code;
    else
        setting.level = code;
    return setting;
}

double trimming_nominal_a(const struct device *device, struct setting setting)
{
    struct waveform waveform = device->chip->waveform(device, setting, 0);
    return waveform.amps * waveform.share;
}

double trimming_step_a(const struct device *device, struct setting setting)
{
    unsigned top = trimming_top_code(device);
    return trimming_nominal_a(device, trimming_with_code(device, setting, top)) -
           trimming_nominal_a(device, trimming_with_code(device, setting, top - 1));
}

const char *trimming_location(const struct led *led)
{
    return trimming_is_per_chip(led->device) ? led->device->name : led->location;
}

struct planned_trim *trimming_plan_of(struct plan *plan, const struct led *led)
{
    if (!plan->trims)
        plan->trims = arena_alloc(&plan->arena, plan->leds.count * sizeof *plan->trims);
    return &plan->trims[led->index];
}

size_t trimming_planned_count(const struct plan *plan)
{
    size_t count = 0;
    for (size_t i = 0; plan->trims && i < plan->leds.count; i++) {
        const struct led *led = plan->leds.items[i];
        bool has_a_code = !trimming_is_per_chip(led->device) || led == led->device->leds.items[0];
        count += plan->trims[i].planned && has_a_code;
    }
    return count;
}

bool trimming_check_planned(struct plan *plan, struct leds leds, const char *key, struct error *err)
{
    for (size_t i = 0; i < leds.count; i++)
        if (!trimming_plan_of(plan, leds.items[i])->planned)
            return fail(err, BLAME_INPUT, "%s: no earlier step trims %s", key,
                        leds.items[i]->location);
    return true;
}

static const struct trim *trim_of(const struct evidence *evidence, const struct led *led)
{
    for (size_t i = 0; i < evidence->trim_count; i++)
        if (text_equal(evidence->trims[i].location, trimming_location(led)))
            return &evidence->trims[i];
    return NULL;
}

bool trimming_picture(struct test *test, struct leds leds, struct picture *picture,
                      struct error *err)
{
    *picture = picture_of(leds, (struct setting){0}, &test->scratch);
    for (struct lit *lit = picture->lit; lit < picture->lit + picture->count; lit++) {
        const struct device *device = lit->led->device;
        const struct trim *trim = trim_of(test->evidence, lit->led);
        if (!trim)
            return fail(err, BLAME_STATION, "%s has not been trimmed; run its trim step first",
                        lit->led->location);
        struct setting setting = setting_in_product(device->chip);
        setting.level = trim->level;
        setting.range = trim->imax;
        lit->setting = trimming_with_code(device, setting, trim->code);
    }
    return true;
}
