/* Lighting channels with as few writes as can be. All of them act at the next VSYNC. */
#include "drivers/chips/bd12801/bd12801.h"

#include "drivers/lighting.h"

#include <math.h>
#include <string.h>

/* A pulse starts this many clocks after VSYNC, and 32 more for each count of DLYCNT. */
enum { LEAST_START_CLOCKS = 4, MOST_START_CLOCKS = 5, DELAY_STEP_CLOCKS = 32, MOST_DELAY = 255 };

/*
 * Writes the registers of those `channels`, with one block for each run of neighbours. Each channel
 * has `width` registers, from `base` on, and as many bytes in `values`.
 */
static void write_channels(struct test *test, const struct device *device, unsigned channels,
                           unsigned base, size_t width, const uint8_t *values)
{
    for (size_t first = 0; first < BD_CHANNELS; first++) {
        size_t end = first;
        while (channels >> end & 1)
            end++;
        if (end > first)
            bd_write_block(test, device->part->position, base + (unsigned)(first * width),
                           values + first * width, (end - first) * width);
        first = end;
    }
    bd_state(test, device)->written |= channels != 0;
}

void bd_light(struct test *test, const struct device *device, const struct lit *lit, size_t count)
{
    struct bd_state *state = bd_state(test, device);
    uint8_t levels[BD_CHANNELS] = {0}, duties[2 * BD_CHANNELS] = {0};
    unsigned wanted = 0, new_levels = 0, new_duties = 0;
    for (size_t i = 0; i < count; i++) {
        const struct lit *one = &lit[i];
        size_t channel = one->led->column;
        struct setting *shown = &state->settings[channel];
        if (!one->setting.duty)
            continue;
        unsigned duty = BD_DTYEN | (one->setting.duty - 1);
        levels[channel] = (uint8_t)one->setting.level;
        duties[2 * channel] = (uint8_t)duty;
        duties[2 * channel + 1] = (uint8_t)(duty >> 8);
        wanted |= 1U << channel;
        if (!shown->duty || shown->level != one->setting.level)
            new_levels |= 1U << channel;
        if (shown->duty != one->setting.duty)
            new_duties |= 1U << channel;
        *shown = one->setting;
    }
    unsigned ending = state->enabled & ~wanted;
    for (size_t channel = 0; channel < BD_CHANNELS; channel++)
        if (ending >> channel & 1)
            state->settings[channel].duty = 0;
    write_channels(test, device, ending, BD_DTYCNT, 2, duties);
    write_channels(test, device, new_levels, BD_LCDAC, 1, levels);
    write_channels(test, device, new_duties, BD_DTYCNT, 2, duties);
    state->enabled = wanted;
}

void bd_set_delay(struct test *test, const struct device *device, unsigned code)
{
    struct bd_state *state = bd_state(test, device);
    uint8_t codes[BD_CHANNELS];
    if (state->delay == code)
        return;
    memset(codes, (int)code, sizeof codes);
    bd_write_block(test, device->part->position, BD_DLYCNT, codes, sizeof codes);
    state->delay = code;
    state->written = true;
}

void bd_go_dark(struct test *test, const struct device *device)
{
    bd_light(test, device, NULL, 0);
    bd_set_delay(test, device, 0);
}

void bd_wait_until_shown(struct test *test, const struct family *family)
{
    bool written = false;
    for (size_t i = 0; i < family->count; i++) {
        written |= bd_state(test, family->devices[i])->written;
        bd_state(test, family->devices[i])->written = false;
    }
    bd_wait_frames(test, written);
}

static unsigned delay_for(double lead_s)
{
    return (unsigned)ceil(lead_s * (1 + CONTROLLER_CLOCK_ERROR) / (DELAY_STEP_CLOCKS * BD_CLOCK_S));
}

/* The cue is VSYNC, and the phase delay holds the pulse back until the meter is ready. */
struct cue_timing bd_cue_timing(const struct test *test, const struct led *led, double least_s)
{
    unsigned clocks = delay_for(least_s) * DELAY_STEP_CLOCKS;
    (void)test, (void)led;
    if (delay_for(least_s) > MOST_DELAY)
        return (struct cue_timing){0};
    return (struct cue_timing){.least_lead_s = (clocks + LEAST_START_CLOCKS) * BD_CLOCK_S *
                                               (1 - CONTROLLER_CLOCK_ERROR),
                               .most_lead_s = (clocks + MOST_START_CLOCKS) * BD_CLOCK_S};
}

void bd_show_on_cue(struct test *test, struct lit *lit, double least_s, struct cue *cue)
{
    bd_set_delay(test, lit->led->device, delay_for(least_s));
    bd_state(test, lit->led->device)->written = true; /* so that it surely ends on VSYNC */
    lighting_show(test, (struct picture){lit, 1});
    *cue = (struct cue){true, true}; /* the controller makes that edge itself */
}
