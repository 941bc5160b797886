/* The step `dac_bits`: the weight of each bit of each sink's level. */
#include "drivers/steps/dac_bits.h"

#include "base/text.h"
#include "drivers/steps/dark_current.h"
#include "drivers/steps/steps.h"
#include "drivers/steps/survey.h"

enum { ONE_BY_ONE };

static struct limits usual_bit_limits(const struct device *device)
{
    const struct limits error_in_steps = {-0.5, 0.5}, share_of_ideal = {0.6, 1.4};
    return device->chip->dimming.bits_from_zero ? error_in_steps : share_of_ideal;
}

static void plan_bits(struct plan *plan, struct step *step, const struct target *target)
{
    const struct device *device = target->device;
    const struct dimming *dimming = &device->chip->dimming;
    struct leds sinks = leds_one_per_sink(target->leds, &plan->arena);
    unsigned bits = dac_testable_bits(device);
    if (bits < dimming->level_bits)
        plan_warn(plan, "%s's level bits from %u up go untested: clearing one leaves under %s",
                  device->name, bits,
                  quantity_show(dac_amps(device, device->least_level), "A").text);
    for (size_t i = 0; bits && i < sinks.count; i++) {
        const char *sink = sinks.items[i]->sink;
        struct expectation *expected =
            step_expect_several(plan, step, DAC_BIT, sink, bits, usual_bit_limits(device));
        if (dimming->bits_from_zero)
            expected->unit = "";
        if (dimming->most_step > 0)
            step_expect(plan, step, DAC_STEP, sink,
                        (struct limits){0, dimming->most_step * dac_ideal_step_a(device)});
    }
}

static bool plan_dac(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    for (size_t i = 0; i < step->target_count; i++) {
        plan_bits(plan, step, &step->targets[i]);
        dac_plan_blank(plan, step, &step->targets[i]);
    }
    return true;
}

/* Adds the target's sinks to the list, but for those that a bad dot would make look wrong. */
static bool add_sinks(struct test *test, const struct target *target, struct dac_sinks *sinks,
                      struct error *err)
{
    const struct chip *chip = target->device->chip;
    struct leds firsts = leds_one_per_sink(target->leds, &test->scratch);
    struct names spoilt = {0};
    bool lights_one_dot = chip->topology != TOPOLOGY_CHANNELS && !chip->dimming.bits_from_zero;
    if ((lights_one_dot && !survey_take(test, target->leds, USE_AS_REFERENCE, err)) ||
        !dac_test_blank(test, target, &spoilt, err))
        return false;
    for (size_t i = 0; i < firsts.count; i++) {
        const char *sink = firsts.items[i]->sink;
        if (dac_testable_bits(target->device) && !names_have(&spoilt, sink))
            *ARENA_PUSH(&test->scratch, sinks->items, sinks->count) =
                (struct dac_sink){.leds = leds_on_sink(target->leds, sink, &test->scratch)};
    }
    return true;
}

static void record(struct test *test, const struct dac_sink *sink)
{
    static const char *const names[DAC_MOST_BITS] = {"dac_bit0", "dac_bit1", "dac_bit2",
                                                     "dac_bit3", "dac_bit4", "dac_bit5",
                                                     "dac_bit6", "dac_bit7"};
    const struct led *led = sink->leds.items[0];
    for (unsigned bit = 0; bit < dac_testable_bits(led->device); bit++)
        test_record_as(test, DAC_BIT, names[bit], led->sink, sink->bits[bit]);
    if (led->device->chip->dimming.most_step > 0)
        test_record(test, DAC_STEP, led->sink, sink->step);
}

/*
 * A group of bits shows only that none of them is stuck. Smaller errors can cancel in it, so limits
 * that a recipe sets are held against each bit's own weight.
 */
static bool may_weigh_in_groups(const struct step *step, struct dac_sinks sinks)
{
    for (size_t i = 0; i < sinks.count; i++) {
        const struct led *led = sinks.items[i].leds.items[0];
        struct limits limits = step_limits(step, DAC_BIT, led->sink);
        struct limits usual = usual_bit_limits(led->device);
        if (limits.low != usual.low || limits.high != usual.high)
            return false;
    }
    return step->args[ONE_BY_ONE].number == 0;
}

static bool run_dac(struct test *test, const struct step *step, struct error *err)
{
    struct dac_sinks sinks = {0};
    if (!board_ready_to_light(test, err))
        return false;
    for (size_t i = 0; i < step->target_count; i++)
        if (!add_sinks(test, &step->targets[i], &sinks, err))
            return false;
    if (may_weigh_in_groups(step, sinks) &&
        !(dac_screen_channels(test, sinks, err) && dac_screen_columns(test, sinks, err)))
        return false;
    if (!dac_weigh_each_bit(test, sinks, err))
        return false;
    for (size_t i = 0; i < sinks.count; i++)
        if (sinks.items[i].is_weighed)
            record(test, &sinks.items[i]);
    return true;
}

const struct step_kind step_dac_bits = {
    .name = "dac_bits",
    .help = "Weighs each level bit of each sink, and looks for dots that light at level 0",
    .params = {[ONE_BY_ONE] = {"one_by_one",
                               "Weigh each bit alone, even where a quick look finds all good",
                               .type = PARAM_FLAG}},
    .measures =
        {[DAC_BIT] = {"dac_bit",
                      "The drop in current over the bit's ideal weight; on a BU16501KS2, the "
                      "bit's error in steps",
                      "ratio", .finding = "dac"},
         [DAC_STEP] = {"dac_step", "From the rated level to the next", "A", "dac", .symptom = true},
         [DAC_ZERO] = {"dac_zero", "The mean current with every dot at level 0", "A", "dac",
                       .symptom = true},
         [DAC_BLANK] = {"blank_current", "Of all dots together at level 0, while they are on", "A",
                        "dac", .symptom = true}},
    .effect = EFFECT_BRIEF,
    .plan = plan_dac,
    .run = run_dac,
};
