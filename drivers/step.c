#include "drivers/step.h"

#include "base/text.h"

#include <math.h>

struct limits at_most(double high)
{
    return (struct limits){-INFINITY, high};
}

struct limits at_least(double low)
{
    return (struct limits){low, INFINITY};
}

struct limits equal_to(double value)
{
    return (struct limits){value, value};
}

static void add_target(struct plan *plan, struct step *step, const struct device *device)
{
    struct target *target = ARENA_PUSH(&plan->arena, step->targets, step->target_count);
    target->device = device;
    for (size_t i = 0; i < device->leds.count; i++) {
        const struct led *led = device->leds.items[i];
        if (!board_covers(&plan->board, &step->at, led->location))
            continue;
        leds_add(&target->leds, led, &plan->arena);
        leds_add(&step->leds, led, &plan->arena);
    }
}

bool step_plan(struct plan *plan, struct step *step, struct error *err)
{
    const struct step_kind *kind = step->kind;
    for (size_t i = 0; i < plan->device_count; i++) {
        const struct device *device = &plan->devices[i];
        if (board_touches(&plan->board, &step->at, device->part) &&
            (!kind->suits || kind->suits(device)))
            add_target(plan, step, device);
    }
    if (!step->target_count && kind->needs)
        return fail(err, BLAME_INPUT, "%s: %s needs %s, and there is none %s; remove the step",
                    step->at.count ? "at" : "step", kind->name, kind->needs,
                    step->at.count ? "there" : "on this board");
    if (!step->target_count)
        return fail(err, BLAME_INPUT, "at: there is no LED driver there");
    return !kind->plan || kind->plan(plan, step, err);
}

struct expectation *step_expect_several(struct plan *plan, struct step *step, size_t measure,
                                        const char *location, size_t count, struct limits limits)
{
    const char *unit = step->kind->measures[measure].unit;
    struct expectation *expectation =
        ARENA_PUSH(&plan->arena, step->expectations, step->expectation_count);
    *expectation = (struct expectation){measure,          location, count,
                                        unit ? unit : "", limits,   .ceiling = INFINITY};
    step->expected[measure] += count;
    return expectation;
}

struct expectation *step_expect(struct plan *plan, struct step *step, size_t measure,
                                const char *location, struct limits limits)
{
    return step_expect_several(plan, step, measure, location, 1, limits);
}

bool step_plan_time(struct plan *plan, struct step *step, struct error *err)
{
    (void)plan;
    return step->args[0].number < step->timeout_s ||
           fail(err, BLAME_INPUT, "time: it is longer than the step's timeout of %s",
                quantity_show(step->timeout_s, "s").text);
}

const struct expectation *step_expectation(const struct step *step, size_t measure,
                                           const char *location)
{
    const struct expectation *end = step->expectations + step->expectation_count;
    /* Nearly every location is the plan's own string, which spares comparing hundreds of them. */
    for (const struct expectation *one = step->expectations; one < end; one++)
        if (one->location == location && one->measure == measure)
            return one;
    for (const struct expectation *one = step->expectations; one < end; one++)
        if (one->measure == measure && text_equal(one->location, location))
            return one;
    return NULL;
}

struct limits step_limits(const struct step *step, size_t measure, const char *location)
{
    const struct expectation *expectation = step_expectation(step, measure, location);
    return expectation ? expectation->limits : (struct limits){NAN, NAN};
}

double step_tolerance(const struct step *step, size_t measure)
{
    double narrowest = INFINITY;
    for (size_t i = 0; i < step->expectation_count; i++)
        if (step->expectations[i].measure == measure)
            narrowest = fmin(narrowest, limits_tolerance(step->expectations[i].limits));
    return narrowest;
}

size_t step_measure_named(const struct step_kind *kind, const char *name)
{
    size_t measure = 0;
    while (!text_equal(kind->measures[measure].name, name))
        measure++;
    return measure;
}

static bool belongs(const struct limit_class *one, const struct expectation *expected)
{
    return one->measure == expected->measure && one->limits.low == expected->limits.low &&
           one->limits.high == expected->limits.high;
}

struct limit_class *step_limit_classes(const struct step *step, struct arena *arena, size_t *count)
{
    struct limit_class *classes = NULL;
    *count = 0;
    for (size_t measure = 0; measure < STEP_MEASURES; measure++) {
        for (size_t i = 0; i < step->expectation_count; i++) {
            const struct expectation *expected = &step->expectations[i];
            size_t at = 0;
            if (expected->measure != measure)
                continue;
            while (at < *count && !belongs(&classes[at], expected))
                at++;
            if (at == *count)
                *ARENA_PUSH(arena, classes, *count) = (struct limit_class){
                    .measure = measure, .unit = expected->unit, .limits = expected->limits};
            struct limit_class *one = &classes[at];
            *ARENA_PUSH(arena, one->locations.items, one->locations.count) = expected->location;
            one->count += expected->count;
            one->is_only = one->count == step->expected[measure];
        }
    }
    return classes;
}
