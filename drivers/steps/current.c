/* The step `current`: each LED's current, and how well those of one chip match. */
#include "drivers/steps/dark_subtraction.h"
#include "drivers/steps/diagnosis.h"
#include "drivers/steps/steps.h"
#include "drivers/steps/survey.h"

#include <math.h>

enum { CURRENT, MATCHING };

/* The whole sink is blamed if each of its dots has this share of the worst dot's error. */
static const double whole_sink_share = 0.7;

static bool plan_current(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    for (size_t i = 0; i < step->leds.count; i++)
        step_expect(plan, step, CURRENT, step->leds.items[i]->location,
                    step->leds.items[i]->device->current);
    for (const struct target *target = step->targets; target < step->targets + step->target_count;
         target++) {
        const struct device *device = target->device;
        bool by_spread = device->chip->sinks.matched_by_spread;
        if (by_spread && target->leds.count)
            step_expect(plan, step, MATCHING, device->name, at_most(device->matching));
        for (size_t i = 0; !by_spread && i < target->leds.count; i++)
            step_expect(plan, step, MATCHING, target->leds.items[i]->location,
                        (struct limits){-device->matching, device->matching});
    }
    return true;
}

static struct reading *currents_of(struct test *test, struct leds leds)
{
    struct reading *amps = test_scratch(test, leds.count, sizeof *amps);
    for (size_t i = 0; i < leds.count; i++)
        amps[i] = survey_of(test, leds.items[i])->amps;
    return amps;
}

static void judge_from_mean(struct test *test, struct leds all, struct leds alive)
{
    struct reading mean = reading_mean(currents_of(test, alive), alive.count);
    for (size_t i = 0; i < all.count; i++) {
        struct reading amps = survey_of(test, all.items[i])->amps, share = reading_over(amps, mean);
        share.value -= 1;
        if (led_check_alive(test, all.items[i], amps.value))
            test_record(test, MATCHING, all.items[i]->location, share);
    }
}

/* The spread is one result for the whole chip, so this names the LED or the sink that widens it. */
static void blame_outlier(struct test *test, struct leds alive)
{
    double *sorted = test_scratch(test, alive.count, sizeof *sorted);
    for (size_t i = 0; i < alive.count; i++)
        sorted[i] = survey_of(test, alive.items[i])->amps.value;
    double usual_a = median(sorted, alive.count), worst = 0;
    const struct led *outlier = alive.items[0];
    for (size_t i = 0; i < alive.count; i++) {
        double off = survey_of(test, alive.items[i])->amps.value / usual_a - 1;
        if (fabs(off) > fabs(worst)) {
            worst = off;
            outlier = alive.items[i];
        }
    }
    struct leds on_sink = leds_on_sink(alive, outlier->sink, &test->scratch);
    bool whole_sink = on_sink.count > 1;
    for (size_t i = 0; i < on_sink.count; i++) {
        double off = survey_of(test, on_sink.items[i])->amps.value / usual_a - 1;
        whole_sink &= off / worst > whole_sink_share;
    }
    test_blame(test, "current", whole_sink ? outlier->sink : outlier->location,
               "it draws %s %s than the chip's usual %s, which spoils the matching",
               quantity_show(fabs(worst), "ratio").text, worst > 0 ? "more" : "less",
               quantity_show(usual_a, "A").text);
}

/* (max - min) / (max + min) is (r - 1) / (r + 1) for their ratio r. Its slope is 2 / (r + 1)². */
static void judge_spread(struct test *test, const struct device *device, struct leds alive,
                         bool all_within_limits)
{
    const struct reading *amps = currents_of(test, alive);
    struct reading least = amps[0], most = amps[0];
    for (size_t i = 1; i < alive.count; i++) {
        least = amps[i].value < least.value ? amps[i] : least;
        most = amps[i].value > most.value ? amps[i] : most;
    }
    struct reading ratio = reading_over(most, least);
    struct reading spread = {.value = (ratio.value - 1) / (ratio.value + 1),
                             .uncertainty = 2 * ratio.uncertainty / pow(ratio.value + 1, 2)};
    if (test_record_fails(test, MATCHING, device->name, spread) && all_within_limits)
        blame_outlier(test, alive);
}

static void blame_wrong_leds(struct test *test, struct leds wrong)
{
    struct leds off_target = {0};
    for (size_t i = 0; i < wrong.count; i++) {
        const struct led *led = wrong.items[i];
        double amps = survey_of(test, led)->amps.value;
        bool has_flags = led->device->chip->clear_flags != NULL;
        if (survey_flags_open(test, led))
            blame_open_led(test, led,
                           arena_printf(&test->scratch, "it draws %s and the chip flags it as open",
                                        quantity_show(amps, "A").text));
        else if (led_is_dead(led, amps) && !has_flags)
            blame_open_led(test, led, "it draws no current when lit");
        else
            leds_add(&off_target, led, &test->scratch);
    }
    struct leds sinks = leds_one_per_sink(off_target, &test->scratch);
    for (size_t i = 0; i < sinks.count; i++) {
        const struct led *led = sinks.items[i];
        size_t count = leds_on_sink(off_target, led->sink, &test->scratch).count;
        if (count > 1 && count == leds_on_sink(led->device->leds, led->sink, &test->scratch).count)
            test_blame(test, "current", led->sink, "every dot on this sink is off, at about %s",
                       quantity_show(survey_of(test, led)->amps.value, "A").text);
    }
}

/* Judges the target's LEDs. False if the chip's resistor is wrong. */
static bool judge_device(struct test *test, const struct target *target)
{
    struct leds wrong = {0}, alive = {0}; /* in the mean, a dead one would fail all the others */
    for (size_t i = 0; i < target->leds.count; i++) {
        const struct led *led = target->leds.items[i];
        struct reading amps = survey_of(test, led)->amps;
        amps.uncertainty += survey_of(test, led)->burden_a;
        if (test_record_fails(test, CURRENT, led->location, amps))
            leds_add(&wrong, led, &test->scratch);
        if (!led_is_dead(led, amps.value))
            leds_add(&alive, led, &test->scratch);
    }
    if (alive.count && target->device->chip->sinks.matched_by_spread)
        judge_spread(test, target->device, alive, !wrong.count);
    else if (alive.count)
        judge_from_mean(test, target->leds, alive);
    bool resistor = blame_wrong_resistor(test, target, wrong);
    if (!resistor || target->device->chip->clear_flags)
        blame_wrong_leds(test, wrong);
    return !resistor;
}

/* A chip that is measured through a gate stays dark if that pin is open, but lights without it. */
static bool check_gate(struct test *test, const struct target *target, struct error *err)
{
    const struct device *device = target->device;
    struct setting rated = device->chip->dimming.rated;
    struct exposures list = {0};
    bool dark =
        device->chip->waveform(device, rated, test_device(test, device)->clock_hz).gate_clocks;
    for (size_t i = 0; i < target->leds.count; i++)
        dark &=
            led_is_dead(target->leds.items[i], survey_of(test, target->leds.items[i])->amps.value);
    if (!dark || !target->leds.count)
        return true;
    exposures_add(
        test, &list,
        picture_of(leds_on_fullest_sink(target->leds, &test->scratch), rated, &test->scratch));
    if (!exposures_measure(test, list, (struct accuracy){.ripple = 0.1, .ungated = true}, err))
        return false;
    if (!led_is_dead(list.items->picture.lit->led, exposure_on_amps(list.items).value))
        test_blame(test, "link", device->name,
                   "its dots light, but not while SYNC gates them; check that pin's joint");
    return true;
}

static bool run_current(struct test *test, const struct step *step, struct error *err)
{
    bool resistors_right = true;
    if (!survey_take(test, step->leds, USE_AS_RESULT, err))
        return false;
    for (size_t i = 0; i < step->target_count; i++) {
        resistors_right &= judge_device(test, &step->targets[i]);
        if (!check_gate(test, &step->targets[i], err))
            return false;
    }
    /* With a wrong resistor no later result means anything, and the LEDs may be overdriven. */
    return resistors_right || (test_look_for_shutdown(test, err) && test_halt(err));
}

const struct step_kind step_current = {
    .name = "current",
    .help = "Measures each LED alone, at the setting for which the datasheet gives its limits",
    .measures = {[CURRENT] = {"current", "While it is on, less the dark current", "A",
                              .finding = "current"},
                 [MATCHING] = {"matching",
                               "From the chip's mean; on a BU16501KS2, (max - min) / (max + min)",
                               "ratio", "current", .symptom = true}},
    .effect = EFFECT_NONE,
    .plan = plan_current,
    .run = run_current,
};
