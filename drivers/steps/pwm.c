/* The step `pwm`: the mean current at a part duty, over that at full duty. */
#include "drivers/steps/cued_reading.h"
#include "drivers/steps/dark_current.h"
#include "drivers/steps/steps.h"
#include "drivers/steps/survey.h"

#include <math.h>

enum { MOST_PASSES = 32 };

/* A test uncertainty ratio of 4, and a tenth more for the meter's noise. */
static const double tolerance_over_ripple = 4.4;
/* A channel's period is exact and leaves little ripple, so its noise may take this share of it. */
static const double noise_over_ripple = 0.4;
/* However wide a recipe's limits, the result should still tell one duty from another. */
static const double widest_tolerance = 0.1;

static struct setting at_duty(const struct device *device, unsigned duty)
{
    struct setting setting = setting_in_product(device->chip);
    setting.duty = duty;
    return setting;
}

static double share_at(const struct device *device, unsigned duty)
{
    return device->chip->waveform(device, at_duty(device, duty), 0).share;
}

static double ideal_ratio(const struct device *device, unsigned duty)
{
    return share_at(device, duty) / share_at(device, device->chip->dimming.full_duty);
}

static size_t count_points(const struct device *device)
{
    size_t count = 0;
    while (count < CHIP_PWM_POINTS && device->chip->dimming.pwm[count].result)
        count++;
    return count;
}

static void plan_point(struct plan *plan, struct step *step, const struct target *target,
                       const struct pwm_point *point)
{
    const struct device *device = target->device;
    size_t measure = step_measure_named(step->kind, point->result);
    double ideal = ideal_ratio(device, point->duty), tolerance = point->tolerance;
    if (tolerance == 0)
        tolerance = (ideal - ideal_ratio(device, point->duty - 1)) / 2;
    struct limits limits = {ideal - tolerance, ideal + tolerance};
    if (device->chip->dimming.duty_per_led)
        for (size_t i = 0; i < target->leds.count; i++)
            step_expect(plan, step, measure, target->leds.items[i]->location, limits);
    else if (target->leds.count)
        step_expect(plan, step, measure, device->name, limits);
}

static bool plan_pwm(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    for (const struct target *target = step->targets; target < step->targets + step->target_count;
         target++)
        for (size_t i = 0; i < count_points(target->device); i++)
            plan_point(plan, step, target, &target->device->chip->dimming.pwm[i]);
    return true;
}

static double ripple_for(const struct step *step, const struct device *device)
{
    double ripple = INFINITY;
    for (size_t i = 0; i < count_points(device); i++) {
        const struct pwm_point *point = &device->chip->dimming.pwm[i];
        double tolerance = step_tolerance(step, step_measure_named(step->kind, point->result));
        ripple = fmin(ripple, fmin(tolerance, widest_tolerance) / ideal_ratio(device, point->duty));
    }
    return ripple / tolerance_over_ripple;
}

static size_t measure_of(const struct step *step, const struct lit *lit)
{
    const struct pwm_point *point = lit->led->device->chip->dimming.pwm;
    while (point->duty != lit->setting.duty)
        point++;
    return step_measure_named(step->kind, point->result);
}

/* The survey gives the LED's current at full duty. */
static struct reading ratio_of(const struct test *test, const struct exposure *exposure)
{
    const struct led *led = exposure->picture.lit->led;
    double full_share = share_at(led->device, led->device->chip->dimming.full_duty);
    return reading_over(exposure->amps, reading_times(survey_of(test, led)->amps, full_share));
}

static double overrun_of(const struct step *step, const struct lit *lit)
{
    const struct device *device = lit->led->device;
    double most_ratio = step_limits(step, measure_of(step, lit), lit->led->location).high;
    return most_ratio * share_at(device, device->chip->dimming.full_duty) -
           share_at(device, lit->setting.duty);
}

static struct accuracy accuracy_for(const struct step *step, struct exposures list)
{
    struct accuracy accuracy = {.ripple = INFINITY, .noise_a = INFINITY};
    const struct device *before = NULL;
    for (const struct exposure *one = list.items; one < list.items + list.count; one++) {
        const struct led *led = one->picture.lit->led;
        accuracy.overrun = fmax(accuracy.overrun, overrun_of(step, one->picture.lit));
        if (led->device == before)
            continue;
        double ripple = ripple_for(step, led->device);
        double noise_a = noise_over_ripple * ripple * picture_draw(one->picture, led->rail).mean_a;
        accuracy.ripple = fmin(accuracy.ripple, ripple);
        accuracy.noise_a =
            fmin(accuracy.noise_a, led->anode ? lighting_noise_a(led->device) : noise_a);
        before = led->device;
    }
    return accuracy;
}

static bool is_clearly_good(const struct test *test, struct exposures list,
                            const struct exposure *one)
{
    const struct lit *lit = one->picture.lit;
    (void)list;
    return test_is_clearly_good(test, measure_of(test->step, lit), lit->led->location,
                                ratio_of(test, one));
}

/* Each LED has a duty of its own. */
static bool test_each_led(struct test *test, const struct step *step, struct leds leds,
                          struct error *err)
{
    struct exposures list = {0};
    if (!survey_take(test, leds, USE_AS_REFERENCE, err))
        return false;
    for (size_t i = 0; i < leds.count; i++) {
        const struct device *device = leds.items[i]->device;
        for (size_t point = 0; point < count_points(device); point++)
            exposures_add_led(test, &list, leds.items[i],
                              at_duty(device, device->chip->dimming.pwm[point].duty));
    }
    if (!exposures_measure_quickly(test, list, accuracy_for(step, list), is_clearly_good, err))
        return false;
    for (const struct exposure *one = list.items; one < list.items + list.count; one++) {
        const struct lit *lit = one->picture.lit;
        if (led_check_alive(test, lit->led, survey_of(test, lit->led)->amps.value))
            test_record(test, measure_of(step, lit), lit->led->location, ratio_of(test, one));
    }
    return true;
}

/* Whether the means of the passes so far give every point a test uncertainty ratio of 4. */
static bool is_certain_enough(const struct step *step, const struct device *device,
                              struct reading ratios[][MOST_PASSES], size_t passes)
{
    for (size_t i = 0; i < count_points(device); i++) {
        size_t measure = step_measure_named(step->kind, device->chip->dimming.pwm[i].result);
        if (4 * reading_mean(ratios[i], passes).uncertainty > step_tolerance(step, measure))
            return false;
    }
    return true;
}

/* One duty serves the whole chip, so one sink will do. */
static bool test_one_sink(struct test *test, const struct step *step, const struct target *target,
                          struct error *err)
{
    const struct device *device = target->device;
    const struct dimming *dimming = &device->chip->dimming;
    struct leds on_sink = leds_on_fullest_sink(target->leds, &test->scratch);
    struct exposures list = {0};
    for (size_t i = 0; i <= count_points(device); i++) {
        unsigned duty = i == 0 ? dimming->full_duty : dimming->pwm[i - 1].duty;
        exposures_add(test, &list, picture_of(on_sink, at_duty(device, duty), &test->scratch));
    }
    /* Both readings of a ratio have nearly the same ripple, which so cancels in part. */
    struct accuracy accuracy = {.ripple = 2 * ripple_for(step, device)};
    struct reading ratios[CHIP_PWM_POINTS][MOST_PASSES];
    size_t passes = 0;
    /*
     * A gated reading gets no quieter with a longer aperture, so a column of few dots is read
     * several times over. An ungated one is not, as its ripple would not average out.
     */
    do {
        if (!exposures_measure(test, list, accuracy, err))
            return false;
        if (exposure_on_amps(list.items).value < device_rated_a(device) / 2) {
            test_symptom(test_blame(test, "current", on_sink.items[0]->sink,
                                    "it draws too little to try PWM on"));
            return true;
        }
        for (size_t i = 0; i < count_points(device); i++)
            ratios[i][passes] = reading_over(list.items[i + 1].amps, list.items[0].amps);
        passes++;
    } while (list.items->picture.lit->setting.scan == SCAN_GATED && passes < MOST_PASSES &&
             !is_certain_enough(step, device, ratios, passes));
    for (size_t i = 0; i < count_points(device); i++)
        test_record(test, step_measure_named(step->kind, dimming->pwm[i].result), device->name,
                    reading_mean(ratios[i], passes));
    return true;
}

static bool run_pwm(struct test *test, const struct step *step, struct error *err)
{
    struct leds with_own_duty = {0};
    if (!board_ready_to_light(test, err))
        return false;
    for (const struct target *target = step->targets; target < step->targets + step->target_count;
         target++) {
        if (target->device->chip->dimming.duty_per_led)
            for (size_t i = 0; i < target->leds.count; i++)
                leds_add(&with_own_duty, target->leds.items[i], &test->scratch);
        else if (target->leds.count && !test_one_sink(test, step, target, err))
            return false;
    }
    return test_each_led(test, step, with_own_duty, err);
}

const struct step_kind step_pwm = {
    .name = "pwm",
    .help = "Dims the LEDs by their duty, and compares their current with that at full duty",
    .measures = {{"pwm", "Of each LED that has a duty of its own", "ratio", "pwm", .symptom = true},
                 {"pwm_21", "Of a BU16501KS2 at 21/63", "ratio", "pwm", .symptom = true},
                 {"pwm_42", "Of a BU16501KS2 at 42/63", "ratio", "pwm", .symptom = true},
                 {"pwm_32", "Of a BU16501KS2 at 32/63", "ratio", "pwm", .symptom = true}},
    .effect = EFFECT_BRIEF,
    .plan = plan_pwm,
    .run = run_pwm,
};
