/*
 * The step `detectors`. A dead detector reads as "no faults", so each is made to fire on a good
 * board: its flag must set and pull FAIL low, and both must clear again.
 */
#include "drivers/chips/bd12801/bd12801.h"

#include "drivers/lighting.h"
#include "drivers/power.h"

enum { OPEN_SILENT, SHORT_SILENT, ISET_SILENT, STUCK_FLAGS, FAIL_WRONG };

/* What a chip showed at one moment. */
struct sight {
    struct flags flags;
    bool fail_low;
};

/* The trial of one kind of detector. Each array has an item for each chip of the cascade. */
struct trial {
    unsigned provoked[BD_MOST_CHIPS]; /* a bit for each channel; for ISET, 1 */
    struct sight fired[BD_MOST_CHIPS], cleared[BD_MOST_CHIPS];
};

static bool is_bd12801_with_leds(const struct device *device)
{
    return bd_is_device(device) && device->leds.count;
}

static bool can_look_open(const struct plan *plan, const struct led *led)
{
    return rail_is_switched_last(plan, led->rail);
}

static bool can_look_shorted(const struct plan *plan, const struct led *led)
{
    (void)plan;
    return led->device->flags_shorts && led_spare_volts(led).low >= BD_SURE_SHORT_V;
}

static struct leds those_that(bool (*can)(const struct plan *, const struct led *),
                              const struct plan *plan, struct leds leds, struct arena *arena)
{
    struct leds found = {0};
    for (size_t i = 0; i < leds.count; i++)
        if (can(plan, leds.items[i]))
            leds_add(&found, leds.items[i], arena);
    return found;
}

/* The fixture's pin that grounds the chip's ISET while it is high, or NULL. */
static const char *iset_switch(const struct device *device, struct arena *arena)
{
    const char *pin = arena_printf(arena, "%s.ISET", device->name);
    return names_have(&device->board->pins, pin) ? pin : NULL;
}

static bool plan_detectors(struct plan *plan, struct step *step, struct error *err)
{
    struct arena *arena = &plan->arena;
    size_t opens = those_that(can_look_open, plan, step->leds, arena).count;
    size_t shorts = those_that(can_look_shorted, plan, step->leds, arena).count;
    for (const struct target *target = step->targets; target < step->targets + step->target_count;
         target++) {
        const struct device *device = target->device;
        const bool tried[] = {
            [OPEN_SILENT] = those_that(can_look_open, plan, target->leds, arena).count > 0,
            [SHORT_SILENT] = those_that(can_look_shorted, plan, target->leds, arena).count > 0,
            [ISET_SILENT] = iset_switch(device, arena) != NULL,
        };
        for (size_t measure = 0; measure < COUNT(tried); measure++)
            if (tried[measure])
                step_expect(plan, step, measure, device->name, equal_to(0));
        if (!tried[OPEN_SILENT] && !tried[SHORT_SILENT] && !tried[ISET_SILENT])
            continue;
        step_expect(plan, step, STUCK_FLAGS, device->name, equal_to(0));
        if (device_is_wired(device, "FAIL"))
            step_expect(plan, step, FAIL_WRONG, device->name, equal_to(0));
    }
    if (opens < step->leds.count)
        plan_warn(plan,
                  "the open detectors of %zu channels go untested: their rail supplies a chip too, "
                  "and so cannot be off",
                  step->leds.count - opens);
    if (shorts < step->leds.count)
        plan_warn(plan,
                  "the short detectors of %zu channels go untested: that takes a rail that leaves "
                  "a good string's pin between %s and 4.5 V",
                  step->leds.count - shorts, quantity_show(BD_SURE_SHORT_V, "V").text);
    return step->expectation_count ||
           fail(err, BLAME_INPUT, "step: this board lets no detector be provoked; remove the step");
}

/* The chips share FAIL, so each shows its own level while the others are told to let go. */
static bool look(struct test *test, const struct family *family, struct sight *sights,
                 struct error *err)
{
    uint32_t inputs[BD_MOST_CHIPS] = {0};
    bd_write_all(test, BD_ERRSET2, BD_FAIL_RELEASED);
    for (size_t i = 0; i < family->count; i++) {
        bd_write_byte(test, family->devices[i], BD_ERRSET2, BD_ERRLAT);
        bd_sample_fail_pin(test, &inputs[i]);
        bd_write_byte(test, family->devices[i], BD_ERRSET2, BD_FAIL_RELEASED);
    }
    bd_write_all(test, BD_ERRSET2, BD_ERRLAT);
    if (!bd_read_flags(test, family, err))
        return false;
    for (size_t i = 0; i < family->count; i++)
        sights[i] = (struct sight){test_device(test, family->devices[i])->flags,
                                   !(inputs[i] & INPUT_STATUS_HIGH)};
    return true;
}

/* The flags are latched, so they are looked at once the cause has gone, and again once cleared. */
static bool look_twice(struct test *test, const struct family *family, struct trial *trial,
                       struct error *err)
{
    if (!look(test, family, trial->fired, err))
        return false;
    bd_clear_flags(test, family);
    return look(test, family, trial->cleared, err);
}

/* Those LEDs at their least current. It notes them in the trial as provoked. */
static struct picture dimmest(struct test *test, struct leds leds, struct trial *trial)
{
    struct picture picture = picture_of(leds, bd12801.dimming.rated, &test->scratch);
    for (size_t i = 0; i < leds.count; i++) {
        picture.lit[i].setting.level = leds.items[i]->device->least_level;
        trial->provoked[leds.items[i]->device->part->position - 1] |= 1U << leds.items[i]->column;
    }
    return picture;
}

/* With its rail off, an enabled channel's pin is at 0 V. */
static bool provoke_open(struct test *test, struct leds leds, struct trial *trial,
                         struct error *err)
{
    const struct family *family = leds.items[0]->device->family;
    if (!power_down_to(test, STAGE_AWAKE, err))
        return false;
    bd_clear_flags(test, family);
    lighting_show(test, dimmest(test, leds, trial));
    timed_list_wait(test->list, BD_ERROR_MASK_S, COST_DATASHEET);
    lighting_go_dark(test);
    return look_twice(test, family, trial, err);
}

/* Against the lowest threshold, a good string looks shorted. One is lit at a time. */
static bool provoke_short(struct test *test, struct leds leds, struct trial *trial,
                          struct error *err)
{
    const struct family *family = leds.items[0]->device->family;
    struct picture all = dimmest(test, leds, trial);
    if (!power_up_to(test, STAGE_LEDS_ON, err))
        return false;
    timed_list_bypass_meter(test->list);
    bd_clear_flags(test, family);
    bd_write_all(test, BD_ERRSET1, BD_LEDSH_LOWEST);
    for (size_t i = 0; i < all.count; i++) {
        lighting_show(test, (struct picture){&all.lit[i], 1});
        timed_list_wait(test->list, BD_ERROR_MASK_S, COST_DATASHEET);
    }
    lighting_go_dark(test);
    for (size_t i = 0; i < family->count; i++) {
        unsigned ledsh = bd_ledsh(family->devices[i]);
        bd_write_byte(test, family->devices[i], BD_ERRSET1, ledsh ? ledsh : BD_LEDSH_HIGHEST);
    }
    return look_twice(test, family, trial, err);
}

/* With every channel off, so that no current follows the resistor on its way down. */
static bool provoke_iset(struct test *test, const struct step *step, struct trial *trial,
                         struct error *err)
{
    const struct family *family = step->targets[0].device->family;
    bd_clear_flags(test, family);
    for (int high = 1; high >= 0; high--) {
        for (size_t i = 0; i < step->target_count; i++) {
            const char *pin = iset_switch(step->targets[i].device, &test->scratch);
            trial->provoked[step->targets[i].device->part->position - 1] = pin != NULL;
            if (pin)
                power_set_pin(test, pin, high);
        }
        bd_wait_frames(test, 2);
    }
    return look_twice(test, family, trial, err);
}

static unsigned word_of(struct flags flags, size_t measure)
{
    if (measure == ISET_SILENT)
        return flags.iset;
    return measure == OPEN_SILENT ? flags.open : flags.shorted;
}

static bool any_is_set(struct flags flags)
{
    return flags.open || flags.shorted || flags.hot || flags.iset || flags.ground;
}

static void judge(struct test *test, const struct device *device, const struct trial *trials)
{
    static const char *const names[] = {"open", "short", "ISET"};
    size_t at = device->part->position - 1;
    unsigned stuck = trials[OPEN_SILENT].fired[at].flags.shorted; /* with its pins at 0 V */
    unsigned fail_wrong = 0;
    for (size_t measure = OPEN_SILENT; measure <= ISET_SILENT; measure++) {
        const struct trial *trial = &trials[measure];
        unsigned fired = word_of(trial->fired[at].flags, measure);
        /* An open string cannot look shorted; other steps name it. */
        unsigned excused = measure == SHORT_SILENT ? trial->fired[at].flags.open : 0;
        unsigned silent = trial->provoked[at] & ~fired & ~excused;
        if (!trial->provoked[at])
            continue;
        /* A shorted ISET resistor keeps the channels off, and so their detectors too. */
        if (trial->cleared[at].flags.iset && measure != ISET_SILENT) {
            test_blame(test, "iset", device->name, "the chip flags its ISET resistor as shorted");
            return;
        }
        if (!test_record(test, measure, device->name, reading_exact(silent)))
            test_blame(test, "detector", device->name,
                       "its %s detector does not fire when it is provoked", names[measure]);
        struct flags left = trial->cleared[at].flags;
        stuck |= word_of(left, measure);
        if (fired && !trial->fired[at].fail_low)
            fail_wrong++;
        if (trial->cleared[at].fail_low && !any_is_set(left))
            fail_wrong++;
    }
    if (step_expectation(test->step, STUCK_FLAGS, device->name))
        test_record(test, STUCK_FLAGS, device->name, reading_exact(stuck));
    if (step_expectation(test->step, FAIL_WRONG, device->name))
        test_record(test, FAIL_WRONG, device->name, reading_exact(fail_wrong));
}

static bool run_detectors(struct test *test, const struct step *step, struct error *err)
{
    struct trial *trials = test_scratch(test, ISET_SILENT + 1, sizeof *trials);
    struct leds opens = those_that(can_look_open, test->plan, step->leds, &test->scratch);
    struct leds shorts = those_that(can_look_shorted, test->plan, step->leds, &test->scratch);
    if (!power_up_to(test, STAGE_AWAKE, err))
        return false;
    if (opens.count && !provoke_open(test, opens, &trials[OPEN_SILENT], err))
        return false;
    if (shorts.count && !provoke_short(test, shorts, &trials[SHORT_SILENT], err))
        return false;
    if (step->expected[ISET_SILENT] && !provoke_iset(test, step, &trials[ISET_SILENT], err))
        return false;
    for (size_t i = 0; i < step->target_count; i++)
        judge(test, step->targets[i].device, trials);
    return true;
}

const struct step_kind bd_detectors = {
    .name = "detectors",
    .help = "Provokes the open, short and ISET detectors, where the board allows",
    .measures = {[OPEN_SILENT] = {"silent_open", "A bit for each channel that did not flag", "",
                                  "detector", .exact = true},
                 [SHORT_SILENT] = {"silent_short", "A bit for each channel that did not flag", "",
                                   "detector", .exact = true},
                 [ISET_SILENT] = {"silent_iset", "1 if WARISET did not set", "", "detector",
                                  .exact = true},
                 [STUCK_FLAGS] = {"stuck_flags", "A bit for each flag that was set with no cause",
                                  "", "detector", .exact = true},
                 [FAIL_WRONG] = {"fail_disagrees", "How often FAIL did not follow the flags", "",
                                 "fail-pin", .exact = true}},
    .effect = EFFECT_BRIEF,
    .spares_meter = true,
    .suits = is_bd12801_with_leds,
    .needs = "a BD12801MUF-M",
    .plan = plan_detectors,
    .run = run_detectors,
};
