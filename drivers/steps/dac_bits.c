/* The step `dac_bits`: the weight of each bit of each sink's level. */
#include "base/text.h"
#include "drivers/steps/dark_current.h"
#include "drivers/steps/dark_subtraction.h"
#include "drivers/steps/diagnosis.h"
#include "drivers/steps/steps.h"
#include "drivers/steps/survey.h"

#include <math.h>

enum { BIT, STEP, ZERO, BLANK };

static const char *const bit_names[] = {"dac_bit0", "dac_bit1", "dac_bit2", "dac_bit3",
                                        "dac_bit4", "dac_bit5", "dac_bit6", "dac_bit7"};

static struct setting at_level(const struct device *device, unsigned level)
{
    struct setting setting = device->chip->dimming.rated;
    setting.level = level;
    return setting;
}

static double amps_at(const struct device *device, unsigned level)
{
    return device->chip->waveform(device, at_level(device, level), 0).amps;
}

static double ideal_step_a(const struct device *device)
{
    return amps_at(device, 1) - amps_at(device, 0);
}

/* Clearing a bit from full scale must leave a level that the datasheet allows. */
static unsigned testable_bits(const struct device *device)
{
    unsigned top = chip_top_level(device->chip), bits = 0;
    while (bits < device->chip->dimming.level_bits && (top ^ 1U << bits) >= device->least_level)
        bits++;
    return bits;
}

/* Dots share their sinks, but each has a level of its own, in which a bit may be stuck. */
static bool has_dots(const struct target *target)
{
    return target->leds.count && target->device->chip->topology != TOPOLOGY_CHANNELS;
}

/* Level 0 cannot be judged where it is what every reading is taken against. */
static bool has_blank(const struct target *target)
{
    return has_dots(target) && !dark_is_level_zero(target->leds.items[0]);
}

static void plan_target(struct plan *plan, struct step *step, const struct target *target)
{
    const struct device *device = target->device;
    const struct dimming *dimming = &device->chip->dimming;
    struct leds sinks = leds_one_per_sink(target->leds, &plan->arena);
    unsigned bits = testable_bits(device);
    double step_a = ideal_step_a(device);
    if (bits < dimming->level_bits)
        plan_warn(plan, "%s's level bits from %u up go untested: clearing one leaves under %s",
                  device->name, bits, show(amps_at(device, device->least_level), "A").text);
    for (size_t i = 0; bits && i < sinks.count; i++) {
        const char *sink = sinks.items[i]->sink;
        if (dimming->bits_from_zero)
            step_expect_several(plan, step, BIT, sink, bits, (struct limits){-0.5, 0.5})->unit = "";
        else
            step_expect_several(plan, step, BIT, sink, bits, (struct limits){0.6, 1.4});
        if (dimming->most_step > 0)
            step_expect(plan, step, STEP, sink, (struct limits){0, dimming->most_step * step_a});
    }
    double share = device->chip->waveform(device, setting_in_product(device->chip), 0).share;
    if (has_dots(target) && !has_blank(target))
        plan_warn(plan,
                  "%s draws its own current from its LEDs' rail, so a low level bit that is stuck "
                  "high in one dot can pass; feed its supply pins apart to see that",
                  device->name);
    else if (has_dots(target) && dimming->bits_from_zero)
        step_expect(plan, step, BLANK, device->name, at_most(step_a / 2));
    else if (has_dots(target))
        step_expect(plan, step, ZERO, device->name, at_most(step_a * share / 3));
}

static bool plan_dac(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    for (size_t i = 0; i < step->target_count; i++)
        plan_target(plan, step, &step->targets[i]);
    return true;
}

/* One sink's readings, which lie together in the list. */
struct weighing {
    const struct led *led; /* the first that is lit */
    size_t first;
};

struct dac_test {
    struct exposures list;
    struct weighing *weighings;
    size_t weighing_count;
    size_t *blanks;     /* by target: where its reading at level 0 is in the list */
    struct names stuck; /* sinks that a stuck bit of a dot spoils */
};

static void add_levels(struct test *test, struct dac_test *dac, struct leds leds,
                       const unsigned *levels, size_t count)
{
    *ARENA_PUSH(&test->scratch, dac->weighings, dac->weighing_count) =
        (struct weighing){leds.items[0], dac->list.count};
    for (size_t i = 0; i < count; i++)
        exposures_add(test, &dac->list,
                      picture_of(leds, at_level(leds.items[0]->device, levels[i]), &test->scratch));
}

/* Full scale comes right before the smallest bit, which has the least room for drift. */
static void add_sink(struct test *test, struct dac_test *dac, struct leds on_sink)
{
    const struct led *led = on_sink.items[0];
    const struct dimming *dimming = &led->device->chip->dimming;
    unsigned levels[COUNT(bit_names) + 3], top = chip_top_level(led->device->chip);
    unsigned bits = testable_bits(led->device);
    size_t count = 0;
    if (dimming->bits_from_zero) {
        for (unsigned bit = 0; bit < bits; bit++)
            levels[count++] = 1U << bit;
        add_levels(test, dac, on_sink, levels, count);
        return;
    }
    levels[count++] = top;
    for (unsigned bit = 0; bit < bits; bit++)
        levels[count++] = top ^ 1U << bit;
    if (dimming->most_step > 0) {
        levels[count++] = dimming->rated.level;
        levels[count++] = dimming->rated.level + 1;
    }
    if (on_sink.count > 1)
        led = survey_first_alive(test, on_sink);
    if (led && bits)
        add_levels(test, dac, (struct leds){&led, 1}, levels, count);
}

static struct picture blank(struct test *test, struct leds leds)
{
    struct setting setting = setting_in_product(leds.items[0]->device->chip);
    setting.level = 0;
    return picture_of(leds, setting, &test->scratch);
}

static bool add_target(struct test *test, struct dac_test *dac, const struct target *target,
                       struct error *err)
{
    struct leds sinks = leds_one_per_sink(target->leds, &test->scratch);
    bool must_choose = has_dots(target) && !target->device->chip->dimming.bits_from_zero;
    if (must_choose && !survey_take(test, target->leds, USE_AS_REFERENCE, err))
        return false;
    for (size_t i = 0; i < sinks.count; i++)
        add_sink(test, dac, leds_on_sink(target->leds, sinks.items[i]->sink, &test->scratch));
    dac->blanks[target - test->step->targets] = dac->list.count;
    if (has_blank(target))
        exposures_add(test, &dac->list, blank(test, target->leds));
    return true;
}

static void add_stuck(struct test *test, struct dac_test *dac, const char *sink)
{
    if (sink)
        *ARENA_PUSH(&test->scratch, dac->stuck.items, dac->stuck.count) = sink;
}

/*
 * Where the sink conducts whichever of its dots is chosen, the bit may still be one dot's: that dot
 * then has less to gain from the top level than the others.
 */
static bool blame_dot_on_sink(struct test *test, struct leds on_sink, struct error *err)
{
    unsigned top = chip_top_level(on_sink.items[0]->device->chip);
    struct exposures list = {0};
    double most_a = 0;
    bool in_a_dot = false;
    for (size_t i = 0; i < on_sink.count; i++)
        exposures_add(test, &list, blank(test, on_sink))->picture.lit[i].setting.level = top;
    exposures_add(test, &list, blank(test, on_sink));
    if (!exposures_measure(test, list, (struct accuracy){.ripple = 0.01}, err))
        return false;
    const struct exposure *none = &list.items[on_sink.count];
    for (size_t i = 0; i < on_sink.count; i++)
        most_a = fmax(most_a, exposure_difference(&list.items[i], none).value);
    for (size_t i = 0; i < on_sink.count; i++) {
        double level = round(top * (1 - exposure_difference(&list.items[i], none).value / most_a));
        if (!(level > 0))
            continue;
        in_a_dot = true;
        test_also(test,
                  test_blame(test, level >= top ? "stuck-on" : "dac", on_sink.items[i]->location,
                             "set to level 0, it lights at about level %.0f", level),
                  on_sink.items[i]->sink);
    }
    if (!in_a_dot)
        test_blame(test, "dac", on_sink.items[0]->sink,
                   "set to level 0, every dot of it still lights: a brightness bit is stuck high");
    return true;
}

static bool blame_stuck_bits(struct test *test, struct dac_test *dac, const struct target *target,
                             struct error *err)
{
    struct exposures list = {0};
    struct leds lighting = {0};
    for (size_t i = 0; i < target->leds.count; i++)
        exposures_add(test, &list, blank(test, (struct leds){&target->leds.items[i], 1}));
    if (!exposures_measure(test, list, (struct accuracy){.ripple = 0.1}, err))
        return false;
    for (size_t i = 0; i < list.count; i++) {
        const struct led *led = target->leds.items[i];
        if (exposure_on_amps(&list.items[i]).value < ideal_step_a(target->device) / 2)
            continue;
        leds_add(&lighting, led, &test->scratch);
        add_stuck(test, dac, led->sink);
        add_stuck(test, dac, led->sets_held_level_of);
    }
    if (target->device->chip->dimming.duty_per_led) {
        blame_leds_or_sinks(test, lighting, "dac", "draws current at level 0: a bit is stuck high");
        return true;
    }
    struct leds sinks = leds_one_per_sink(lighting, &test->scratch);
    for (size_t i = 0; i < sinks.count; i++)
        if (!blame_dot_on_sink(
                test, leds_on_sink(target->leds, sinks.items[i]->sink, &test->scratch), err))
            return false;
    return true;
}

static bool judge_blank(struct test *test, struct dac_test *dac, const struct target *target,
                        struct error *err)
{
    const struct device *device = target->device;
    const struct exposure *exposure = &dac->list.items[dac->blanks[target - test->step->targets]];
    bool fails = device->chip->dimming.bits_from_zero
                     ? test_record_fails(
                           test, BLANK, device->name,
                           reading_times(exposure_on_amps(exposure), (double)target->leds.count))
                     : test_record_fails(test, ZERO, device->name, exposure->amps);
    return !fails || blame_stuck_bits(test, dac, target, err);
}

/* Against the sink's own step, so that a wrong gain or a dead dot does not count here too. */
static void judge_set_bits(struct test *test, const struct led *led, const struct exposure *bits)
{
    const struct device *device = led->device;
    unsigned count = testable_bits(device);
    struct reading amps[COUNT(bit_names)];
    for (unsigned bit = 0; bit < count; bit++)
        amps[bit] = exposure_on_amps(&bits[bit]);
    struct reading step =
        reading_times(reading_mean(amps, count), (double)count / chip_top_level(device->chip));
    if (step.value < ideal_step_a(device) / 10) {
        test_symptom(test_blame(test, "open", led->sink, "it draws no current at any level"));
        return;
    }
    for (unsigned bit = 0; bit < count; bit++) {
        struct reading error = reading_over(amps[bit], step);
        error.value -= 1U << bit;
        test_record_as(test, BIT, bit_names[bit], led->sink, error);
    }
}

static void judge_cleared_bits(struct test *test, const struct led *led,
                               const struct exposure *full)
{
    const struct device *device = led->device;
    unsigned count = testable_bits(device);
    double step_share = ideal_step_a(device) / amps_at(device, chip_top_level(device->chip));
    if (!full || !led_check_alive(test, led, full->amps.value))
        return;
    for (unsigned bit = 0; bit < count; bit++)
        test_record_as(test, BIT, bit_names[bit], led->sink,
                       reading_over(exposure_difference(full, &full[1 + bit]),
                                    reading_times(full->amps, (1U << bit) * step_share)));
    if (device->chip->dimming.most_step > 0)
        test_record(test, STEP, led->sink, exposure_difference(&full[count + 2], &full[count + 1]));
}

static bool run_dac(struct test *test, const struct step *step, struct error *err)
{
    struct dac_test dac = {.blanks = test_scratch(test, step->target_count, sizeof *dac.blanks)};
    double ripple = 0.1; /* enough to see that something flows at level 0 */
    if (!board_ready_to_light(test, err))
        return false;
    for (size_t i = 0; i < step->target_count; i++) {
        if (!add_target(test, &dac, &step->targets[i], err))
            return false;
        if (step->targets[i].device->chip->dimming.bits_from_zero)
            ripple = 0.01; /* a sixth of the top bit's limit */
    }
    if (!exposures_measure(test, dac.list, (struct accuracy){.ripple = ripple}, err))
        return false;
    for (size_t i = 0; i < step->target_count; i++)
        if (has_blank(&step->targets[i]) && !judge_blank(test, &dac, &step->targets[i], err))
            return false;
    for (size_t i = 0; i < dac.weighing_count; i++) {
        const struct led *led = dac.weighings[i].led;
        const struct exposure *readings = &dac.list.items[dac.weighings[i].first];
        if (names_have(&dac.stuck, led->sink))
            continue;
        if (led->device->chip->dimming.bits_from_zero)
            judge_set_bits(test, led, readings);
        else
            judge_cleared_bits(test, led, readings);
    }
    return true;
}

const struct step_kind step_dac_bits = {
    .name = "dac_bits",
    .help = "Weighs each level bit of each sink, and looks for dots that light at level 0",
    .measures = {[BIT] = {"dac_bit",
                          "The drop in current over the bit's ideal weight; on a BU16501KS2, the "
                          "bit's error in steps",
                          "ratio", .finding = "dac"},
                 [STEP] = {"dac_step", "From the rated level to the next", "A", "dac",
                           .symptom = true},
                 [ZERO] = {"dac_zero", "The mean current with every dot at level 0", "A", "dac",
                           .symptom = true},
                 [BLANK] = {"blank_current", "Of all dots together at level 0, while they are on",
                            "A", "dac", .symptom = true}},
    .effect = EFFECT_BRIEF,
    .plan = plan_dac,
    .run = run_dac,
};
