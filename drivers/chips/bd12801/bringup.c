/*
 * What holds whatever the recipe says: no flag is read over an unproven link, and the LED rail is
 * not applied to a pin that is held low.
 */
#include "drivers/chips/bd12801/bd12801.h"

#include "drivers/power.h"

#include <string.h>

/* The shortest soft-start mask allowed. It is not the default, so a reset shows by losing it. */
enum { MASK_FRAMES = 3, DEFAULT_ERRMASK = 0x29 };

/* Nothing reads back through a broken chain, but the chips ahead of the break still move FAIL. */
static bool locate_break(struct test *test, const struct family *family, struct error *err)
{
    unsigned levels[BD_MOST_CHIPS][2] = {0};
    size_t alive = 0, suspect = 0; /* the chips from `alive` to `suspect` may be at fault */
    if (!bd_try_fail_pin(test, family, levels, err))
        return false;
    for (; suspect < family->count; suspect++) {
        if (!levels[suspect][0] && levels[suspect][1])
            alive = suspect + 1;
        else if (device_is_wired(family->devices[suspect], "FAIL"))
            break;
    }
    const char *last = family->devices[alive ? alive - 1 : 0]->name;
    if (alive == family->count) {
        test_blame(test, "link", last, "it takes commands, but nothing reads back; check its SDO");
        return test_halt(err);
    }
    const char *next = family->devices[alive]->name;
    struct suspicion *link =
        alive ? test_blame(test, "link", next,
                           "the chain works as far as %s; check its SDO, and that %s is fitted",
                           last, next)
              : test_blame(test, "link", next,
                           "it neither reads back nor moves FAIL; check that it is fitted, and its "
                           "supply, EN and SPI pins");
    if (alive)
        test_candidate(test, link, "link", last);
    for (size_t i = alive + 1; i <= suspect && i < family->count; i++)
        test_candidate(test, link, "link", family->devices[i]->name);
    return test_halt(err);
}

/* The bytes before the data in a reply: as the recipe says, or else as a reply has shown. */
static unsigned read_lead_of(const struct device *device, bool data_came_first)
{
    enum { DETECT, N_LESS_ONE, N }; /* the choices of read_offset */
    unsigned choice = (unsigned)device_inferred(device, "read_offset");
    if (choice == DETECT)
        return data_came_first ? 0 : 1;
    return choice == N_LESS_ONE ? 0 : 1;
}

/* Known values, different in each chip, prove the link and show where read data starts. */
static bool prove_link(struct test *test, const struct family *family, struct error *err)
{
    uint8_t marks[BD_MOST_CHIPS][2] = {0};
    struct bd_reply replies[BD_MOST_CHIPS];
    for (size_t i = 0; i < family->count; i++) {
        marks[i][0] = (uint8_t)(0xA0 + i);
        marks[i][1] = (uint8_t)(0x5F - i);
    }
    bd_write_block(test, BD_ALL_DIFFERENT, BD_DLYCNT, marks[0], 2);
    for (size_t i = 0; i < family->count; i++)
        bd_read_block(test, family->devices[i], BD_DLYCNT, 2, &replies[i]);
    bd_write_block(test, BD_ALL_ALIKE, BD_DLYCNT, (const uint8_t[2]){0}, 2);
    if (!timed_list_run(test->list, err))
        return false;

    const struct device *first_bad = NULL;
    bool any_good = false;
    for (size_t i = family->count; i-- > 0;) {
        const struct device *device = family->devices[i];
        unsigned lead = read_lead_of(device, memcmp(replies[i].bytes, marks[i], 2) == 0);
        bd_state(test, device)->read_lead = lead;
        if (memcmp(replies[i].bytes + lead, marks[i], 2) == 0)
            any_good = true;
        else if (memcmp(replies[i].bytes + !lead, marks[i], 2) == 0)
            return fail(err, BLAME_STATION,
                        "%s reads back, but not where the recipe's read_offset says; set that to "
                        "\"detect\"",
                        device->name);
        else
            first_bad = device;
    }
    if (!any_good)
        return locate_break(test, family, err);
    if (first_bad)
        test_blame(test, "link", first_bad->name, "it does not read back what is written");
    return !first_bad || test_halt(err);
}

bool bd_configure(struct test *test, const struct family *family, struct error *err)
{
    for (size_t i = 0; i < family->count; i++) {
        const struct device *device = family->devices[i];
        unsigned ledsh = bd_ledsh(device);
        const uint8_t settings[] = {
            (uint8_t)(ledsh ? ledsh : BD_LEDSH_HIGHEST),       MASK_FRAMES, DEFAULT_ERRMASK,
            BD_TSDWEN | (ledsh ? BD_LEDSHEN : 0) | BD_LEDOPEN, BD_ERRLAT,
        };
        bd_write_block(test, device->part->position, BD_ERRSET1, settings, sizeof settings);
        *bd_state(test, device) = (struct bd_state){.mark = MASK_FRAMES};
    }
    return prove_link(test, family, err);
}

/* Enables, and then disables, those of the channels whose LED rail is still off. */
static void try_channels(struct test *test, const struct family *family, unsigned channels)
{
    for (size_t i = 0; i < family->count; i++) {
        const struct device *device = family->devices[i];
        uint8_t duties[BD_CHANNELS][2] = {0};
        for (size_t j = 0; j < device->leds.count; j++) {
            const struct led *led = device->leds.items[j];
            if (channels >> led->column & 1 && rail_is_switched_last(test->plan, led->rail))
                duties[led->column][1] = (BD_DTYEN | (BD_FRAME_CLOCKS - 1)) >> 8;
        }
        bd_write_block(test, device->part->position, BD_DTYCNT, duties[0], sizeof duties);
    }
    bd_wait_frames(test, 2);
    bd_write_block(test, BD_ALL_ALIKE, BD_DTYCNT, (const uint8_t[2 * BD_CHANNELS]){0},
                   2 * BD_CHANNELS);
    bd_wait_frames(test, 3); /* to act, and then for the ground detector's mask */
}

static void blame_low_pin(struct test *test, const struct led *led)
{
    struct suspicion *ground = test_blame(
        test, "ground", led->location,
        "the pin is held low, by a short to ground or a sink that conducts, so %s was not applied",
        led->rail->name);
    test_candidate(test, ground, "stuck-on", led->location);
    test_candidate(test, ground, "leak", led->location);
    for (size_t i = 0; led->parallel && i < led->parallel->count; i++)
        test_also(test, ground, led->parallel->items[i]);
}

/* WARSCP stays set until a reset, so after one this finds the first such pin of each chip. */
static bool locate_low_pins(struct test *test, const struct family *family, struct error *err)
{
    struct bd_reply(*replies)[BD_CHANNELS] = test_scratch(test, family->count, sizeof *replies);
    if (!power_reset_chips(test, err))
        return false;
    bd_wait_frames(test, MASK_FRAMES + 1);
    for (unsigned channel = 0; channel < BD_CHANNELS; channel++) {
        try_channels(test, family, 1U << channel);
        for (size_t i = 0; i < family->count; i++)
            bd_read_block(test, family->devices[i], BD_ERRISETSCP, 1, &replies[i][channel]);
    }
    if (!timed_list_run(test->list, err))
        return false;
    for (size_t i = 0; i < family->count; i++) {
        const struct device *device = family->devices[i];
        size_t j = 0;
        while (j < device->leds.count &&
               !(bd_data(test, device, &replies[i][device->leds.items[j]->column])[0] & BD_WARSCP))
            j++;
        if (j < device->leds.count)
            blame_low_pin(test, device->leds.items[j]);
        else if (test_device(test, device)->flags.ground)
            test_blame(test, "ground", device->name, "one of its pins was held low for a moment");
    }
    return test_halt(err);
}

/*
 * With its LED rail off every enabled channel looks open. Once it is disabled the chip pulls its
 * pin up, and sets WARSCP if it stays low.
 */
bool bd_find_low_pins(struct test *test, const struct family *family, struct error *err)
{
    bd_wait_frames(test, MASK_FRAMES + 1); /* until then every flag is masked */
    try_channels(test, family, ~0U);
    if (!bd_read_flags(test, family, err))
        return false;
    for (size_t i = 0; i < family->count; i++) {
        const struct device *device = family->devices[i];
        struct flags flags = test_device(test, device)->flags;
        if (flags.ground)
            return locate_low_pins(test, family, err);
        bd_state(test, device)->seems_unclocked =
            device->leds.count && rail_is_switched_last(test->plan, device->leds.items[0]->rail) &&
            !flags.open && !flags.iset;
    }
    bd_clear_flags(test, family);
    return true;
}
