/*
 * The steps `trim`, which finds the code that brings each LED's mean current to a target, and
 * `verify_trims`, which measures the LEDs again at those codes.
 */
#include "drivers/steps/dark_current.h"
#include "drivers/steps/steps.h"
#include "drivers/steps/survey.h"
#include "drivers/steps/trim_plan.h"
#include "drivers/steps/trim_reading.h"
#include "drivers/steps/trimming.h"

#include <math.h>

enum { TRIMMED_CURRENT };
enum { MOST_PASSES = 4 };

/* A channel's untrimmed setting is its rated one, at which the survey may already have read it. */
static bool read_untrimmed(struct test *test, struct trimmed_list list, struct error *err)
{
    struct leds rated = {0};
    for (size_t i = 0; i < list.count; i++)
        if (!list.items[i].device->chip->dimming.trims_by_duty)
            leds_add(&rated, list.items[i].leds.items[0], &test->scratch);
    if (!survey_take(test, rated, USE_AS_REFERENCE, err))
        return false;
    for (struct trimmed *one = list.items; one < list.items + list.count; one++) {
        one->is_read = !one->device->chip->dimming.trims_by_duty;
        if (one->is_read)
            one->amps = survey_of(test, one->leds.items[0])->amps;
    }
    return trimmed_list_read(test, list, err);
}

static struct trim begin_trim(const struct trimmed *trimmed, double target_a)
{
    const struct device *device = trimmed->device;
    const struct dimming *dimming = &device->chip->dimming;
    const struct led *led = trimmed->leds.items[0];
    unsigned channel = led->row * (unsigned)device->column_names.count + led->column + 1;
    return (struct trim){.location = trimmed->location,
                         .chip = (unsigned)device->index + 1,
                         .channel = trimming_is_per_chip(device) ? 0 : channel,
                         .code = trimming_top_code(device),
                         .target = target_a,
                         .before = trimmed->amps.value,
                         .register_name = dimming->trim_register,
                         .level = dimming->trims_by_duty ? trimmed->setting.level : 0,
                         .imax = trimmed->setting.range};
}

/* The search for one code. */
struct search {
    unsigned last_code;       /* that was tried before the present one, */
    struct reading last_amps; /* and what it gave */
    bool has_moved, has_ended;
};

static void set_code(struct trimmed *trimmed, struct trim *trim, unsigned code)
{
    trim->code = code;
    trimmed->setting = trimming_with_code(trimmed->device, trimmed->setting, code);
    trimmed->is_read = false;
}

/* Going by the last reading. */
static unsigned nearest_code(const struct trimmed *trimmed, const struct trim *trim)
{
    const struct device *device = trimmed->device;
    struct setting top = trimming_with_code(device, trimmed->setting, trimming_top_code(device));
    double gain = trim->before / trimming_nominal_a(device, top);
    double steps = (trim->target - trimmed->amps.value) / (gain * trimming_step_a(device, top));
    if (!(gain > 0) || !(fabs(steps) > 0.5))
        return trim->code;
    return (unsigned)fmax(trimming_least_code(device),
                          fmin(trim->code + round(steps), trimming_top_code(device)));
}

/* Ends the search on the better of the last two codes, both of which have been measured. */
static void end_search(struct trimmed *trimmed, struct trim *trim, struct search *search)
{
    if (search->has_moved &&
        fabs(search->last_amps.value - trim->target) < fabs(trimmed->amps.value - trim->target)) {
        set_code(trimmed, trim, search->last_code);
        trimmed->amps = search->last_amps;
        trimmed->is_read = true;
    }
    search->has_ended = true;
}

/* Moves to the nearest code, unless that is this one or the one before. True if it has moved. */
static bool move_code(struct trimmed *trimmed, struct trim *trim, struct search *search)
{
    unsigned code = nearest_code(trimmed, trim);
    if (search->has_ended || code == trim->code)
        return false;
    if (search->has_moved && code == search->last_code) {
        end_search(trimmed, trim, search);
        return false;
    }
    *search = (struct search){trim->code, trimmed->amps, .has_moved = true};
    set_code(trimmed, trim, code);
    return true;
}

static void judge(struct test *test, const struct trimmed *trimmed, const struct trim *trim)
{
    if (!test_record_fails(test, TRIMMED_CURRENT, trim->location, trimmed->amps))
        return;
    struct suspicion *suspicion;
    if (trim->code == trimming_top_code(trimmed->device) && trim->after < trim->target)
        suspicion = test_blame(test, "trim", trim->location,
                               "it gives only %s at full scale, and %s cannot trim up to %s",
                               quantity_show(trim->before, "A").text, trim->register_name,
                               quantity_show(trim->target, "A").text);
    else
        suspicion =
            test_blame(test, "trim", trim->location,
                       "the nearest code, 0x%02X, gives %s and not %s", trim->code,
                       quantity_show(trim->after, "A").text, quantity_show(trim->target, "A").text);
    /* A few dead dots lower their chip's mean, and are the better finding. */
    if (trimming_is_per_chip(trimmed->device))
        test_symptom(suspicion);
}

/* A later trim of the same place replaces the earlier. They are kept in the board's order. */
static void keep(struct evidence *evidence, const struct trim *trim)
{
    for (size_t i = 0; i < evidence->trim_count; i++)
        if (text_equal(evidence->trims[i].location, trim->location)) {
            evidence->trims[i] = *trim;
            return;
        }
    ARENA_PUSH(&evidence->arena, evidence->trims, evidence->trim_count);
    struct trim *at = &evidence->trims[evidence->trim_count - 1];
    for (; at > evidence->trims; at--) {
        bool is_earlier =
            trim->chip != at[-1].chip ? trim->chip < at[-1].chip : trim->channel < at[-1].channel;
        if (!is_earlier)
            break;
        *at = at[-1];
    }
    *at = *trim;
}

static bool run_trim(struct test *test, const struct step *step, struct error *err)
{
    struct picture picture = picture_of(step->leds, (struct setting){0}, &test->scratch);
    for (struct lit *lit = picture.lit; lit < picture.lit + picture.count; lit++)
        lit->setting = trim_untrimmed_setting(step, lit->led->device);
    struct trimmed_list list = trimmed_list_of(test, picture);
    if (!read_untrimmed(test, list, err))
        return false;

    struct trim *trims = test_scratch(test, list.count, sizeof *trims);
    for (size_t i = 0; i < list.count; i++)
        trims[i] = begin_trim(&list.items[i], step->args[TRIM_TARGET].number);
    struct search *searches = test_scratch(test, list.count, sizeof *searches);
    bool moved = true;
    for (unsigned pass = 0; moved && pass < MOST_PASSES; pass++) {
        moved = false;
        for (size_t i = 0; i < list.count; i++)
            moved |= move_code(&list.items[i], &trims[i], &searches[i]);
        if (!trimmed_list_read(test, list, err))
            return false;
    }
    for (size_t i = 0; i < list.count; i++) {
        if (!searches[i].has_ended)
            end_search(&list.items[i], &trims[i], &searches[i]);
        trims[i].after = list.items[i].amps.value;
        keep(test->evidence, &trims[i]);
        judge(test, &list.items[i], &trims[i]);
    }
    return true;
}

static bool has_leds(const struct device *device)
{
    return device->leds.count > 0;
}

const struct step_kind step_trim = {
    .name = "trim",
    .help = "Finds and stores the code that brings each LED's mean current to the target",
    .params = {[TRIM_TARGET] = {"target", "One LED's mean current, over whole frames",
                                PARAM_QUANTITY, "A", 1e-6, 0.130, .required = true},
               [TRIM_LEVEL] = {"level", "A matrix's dot level; by default the lowest that serves",
                               PARAM_INTEGER, .least = 1, .most = 15},
               [TRIM_IMAX] = {"imax", "An AN32180A's IMAX code; by default 3", PARAM_INTEGER,
                              .most = 7}},
    .measures = {{"trimmed_current", "Measured at the stored code", "A", .finding = "trim",
                  .symptom = true}},
    .effect = EFFECT_BRIEF,
    .suits = has_leds,
    .needs = "LEDs",
    .plan = plan_trim,
    .run = run_trim,
};

static bool run_verify(struct test *test, const struct step *step, struct error *err)
{
    struct picture picture;
    if (!trimming_picture(test, step->leds, &picture, err) || !board_ready_to_light(test, err))
        return false;
    struct trimmed_list list = trimmed_list_of(test, picture);
    if (!trimmed_list_read(test, list, err))
        return false;
    for (size_t i = 0; i < list.count; i++)
        test_record(test, TRIMMED_CURRENT, list.items[i].location, list.items[i].amps);
    return true;
}

const struct step_kind step_verify_trims = {
    .name = "verify_trims",
    .help = "Measures each LED again at the code that an earlier trim step found",
    .measures = {{"trimmed_current", "Measured at the stored code", "A", .finding = "trim"}},
    .effect = EFFECT_BRIEF,
    .suits = has_leds,
    .needs = "LEDs",
    .plan = plan_verify_trims,
    .run = run_verify,
};
