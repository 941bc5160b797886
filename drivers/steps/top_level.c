/*
 * The step `top_level`: each dot at full scale, on a chip whose limits are for a lower level. That
 * shows a sink that saturates, and a bit of a dot's own level that is stuck low.
 */
#include "drivers/steps/dark_subtraction.h"
#include "drivers/steps/steps.h"
#include "drivers/steps/survey.h"

enum { OF_SINK, OF_DOT };

/* No datasheet has a figure. This leaves half a step at each of the two levels, and some droop. */
static const struct limits sink_limits = {0.85, 1.15};
/* The dots of a sink share its steps, and the lowest of four bits is 6.7 % of full scale. */
static const struct limits dot_limits = {-0.035, 0.035};

static bool is_rated_below_the_top(const struct device *device)
{
    return device->chip->dimming.rated.level < chip_top_level(device->chip);
}

/* In the scan, since a sink that is held on need not take the dot's own level. */
static struct setting at_top(const struct chip *chip)
{
    struct setting setting = setting_in_product(chip);
    setting.level = chip_top_level(chip);
    return setting;
}

static bool plan_top(struct plan *plan, struct step *step, struct error *err)
{
    struct leds sinks = leds_one_per_sink(step->leds, &plan->arena);
    (void)err;
    for (size_t i = 0; i < sinks.count; i++) {
        struct leds dots = leds_on_sink(step->leds, sinks.items[i]->sink, &plan->arena);
        step_expect(plan, step, OF_SINK, sinks.items[i]->sink, sink_limits);
        for (size_t j = 0; dots.count > 1 && j < dots.count; j++)
            step_expect(plan, step, OF_DOT, dots.items[j]->location, dot_limits);
    }
    return true;
}

/* The median. Of an even number it takes the higher, since a fault here only lowers a current. */
static struct reading typical(const struct reading *ratios, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        size_t below = 0;
        for (size_t j = 0; j < count; j++)
            below += ratios[j].value < ratios[i].value;
        if (below == count / 2)
            return ratios[i];
    }
    return ratios[0];
}

/* `ratios` holds each LED's current over the ideal, by the LED's index on the board. */
static void judge_sink(struct test *test, struct leds dots, const struct reading *ratios)
{
    struct reading *own = test_scratch(test, dots.count, sizeof *own);
    struct leds alive = {0};
    for (size_t i = 0; i < dots.count; i++) {
        if (!led_check_alive(test, dots.items[i], survey_of(test, dots.items[i])->amps.value))
            continue;
        own[alive.count] = ratios[dots.items[i]->index];
        leds_add(&alive, dots.items[i], &test->scratch);
    }
    if (!alive.count)
        return;
    struct reading usual = typical(own, alive.count);
    test_record(test, OF_SINK, dots.items[0]->sink, usual);
    for (size_t i = 0; dots.count > 1 && i < alive.count; i++) {
        struct reading off = reading_over(own[i], usual);
        off.value -= 1;
        test_record(test, OF_DOT, alive.items[i]->location, off);
    }
}

static bool run_top(struct test *test, const struct step *step, struct error *err)
{
    struct leds leds = step->leds, sinks = leds_one_per_sink(leds, &test->scratch);
    struct reading *ratios = test_scratch(test, test->plan->leds.count, sizeof *ratios);
    struct exposures list = {0};
    if (!survey_take(test, leds, USE_AS_REFERENCE, err))
        return false;
    for (size_t i = 0; i < leds.count; i++)
        exposures_add_led(test, &list, leds.items[i], at_top(leds.items[i]->device->chip));
    if (!exposures_measure(test, list, (struct accuracy){.ripple = 0.006}, err))
        return false;
    for (size_t i = 0; i < leds.count; i++) {
        const struct device *device = leds.items[i]->device;
        double ideal =
            device->chip->waveform(device, at_top(device->chip), 0).amps / device_rated_a(device);
        ratios[leds.items[i]->index] =
            reading_over(exposure_on_amps(&list.items[i]),
                         reading_times(survey_of(test, leds.items[i])->amps, ideal));
    }
    for (size_t i = 0; i < sinks.count; i++)
        judge_sink(test, leds_on_sink(leds, sinks.items[i]->sink, &test->scratch), ratios);
    return true;
}

const struct step_kind step_top_level = {
    .name = "top_level",
    .help = "Measures each dot at the top level",
    .measures = {[OF_SINK] = {"top_level", "A sink's current over the ideal from its rated level",
                              "ratio", .finding = "dac"},
                 [OF_DOT] = {"top_matching", "How far a dot is from its sink in that", "ratio",
                             .finding = "dac"}},
    .effect = EFFECT_BRIEF,
    .suits = is_rated_below_the_top,
    .needs = "a chip that is rated below its top level",
    .plan = plan_top,
    .run = run_top,
};
