/* The step `flags`: what the chips said of each LED while the survey had it lit. */
#include "drivers/steps/flags.h"

#include "drivers/steps/diagnosis.h"
#include "drivers/steps/steps.h"
#include "drivers/steps/survey.h"

enum { OPEN, SHORTED, GROUND, ISET };

bool device_has_flags(const struct device *device)
{
    return device->chip->clear_flags && device->leds.count;
}

void flags_record(struct test *test, size_t measure, const struct target *target, unsigned word,
                  const char *meaning)
{
    const char *kind = test->step->kind->measures[measure].finding;
    unsigned tested = 0;
    for (size_t i = 0; i < target->leds.count; i++) {
        const struct led *led = target->leds.items[i];
        tested |= 1U << led->sink_index;
        if (word >> led->sink_index & 1)
            blame_whole_string(test, test_blame(test, kind, led->location, "%s", meaning), led);
    }
    test_record(test, measure, target->device->name, reading_exact(word & tested));
}

static void describe_word(struct text *out, const struct device *device, const char *name,
                          unsigned word)
{
    size_t listed = 0;
    for (size_t i = 0; i < device->leds.count; i++) {
        const struct led *led = device->leds.items[i];
        if (!(word >> led->sink_index & 1))
            continue;
        if (!listed++)
            text_printf(out, "%s%s:", out->length ? "; " : "", name);
        text_printf(out, " %s", led->location);
    }
}

void flags_describe(struct text *out, const struct device *device, struct flags flags)
{
    struct text said = {0};
    describe_word(&said, device, "open", flags.open);
    describe_word(&said, device, "shorted", flags.shorted);
    describe_word(&said, device, "hot", flags.hot);
    if (flags.ground)
        text_printf(&said, "%sa pin is shorted to ground", said.length ? "; " : "");
    if (flags.iset)
        text_printf(&said, "%s%s is shorted", said.length ? "; " : "", device->chip->resistor);
    text_add(out, said.length ? said.data : "no flag is set");
    text_free(&said);
}

static bool plan_flags(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    for (size_t i = 0; i < step->target_count; i++) {
        const struct device *device = step->targets[i].device;
        for (size_t measure = OPEN; measure <= ISET; measure++)
            if (measure != SHORTED || device->flags_shorts) /* or a 0 would claim too much */
                step_expect(plan, step, measure, device->name, equal_to(0));
    }
    return true;
}

static void judge_device(struct test *test, const struct target *target)
{
    const struct device *device = target->device;
    struct flags all = {0};
    for (size_t i = 0; i < target->leds.count; i++) {
        const struct led *led = target->leds.items[i];
        const struct flags *seen = &survey_of(test, led)->flags;
        all.open |= seen->open & 1U << led->sink_index;
        all.shorted |= seen->shorted & 1U << led->sink_index;
        all.ground |= seen->ground;
        all.iset |= seen->iset;
    }
    flags_record(test, OPEN, target, all.open, "the chip flags the string as open");
    if (device->flags_shorts)
        flags_record(test, SHORTED, target, all.shorted, "the chip flags a shorted LED");
    test_record(test, GROUND, device->name, reading_exact(all.ground));
    if (!test_record(test, ISET, device->name, reading_exact(all.iset)))
        test_blame(test, "iset", device->name, "the chip flags its %s resistor as shorted",
                   device->chip->resistor);
}

static bool run_flags(struct test *test, const struct step *step, struct error *err)
{
    const struct family *proven = NULL;
    if (!survey_take(test, step->leds, USE_AS_RESULT, err))
        return false;
    for (size_t i = 0; i < step->target_count; i++) {
        const struct family *family = step->targets[i].device->family;
        if (family != proven && family->chip->prove_flags &&
            !family->chip->prove_flags(test, family, err))
            return false;
        proven = family;
        judge_device(test, &step->targets[i]);
    }
    return true;
}

const struct step_kind step_flags = {
    .name = "flags",
    .help = "Reads the error flags that were latched while each channel was lit",
    .measures = {[OPEN] = {"open_flags", "A bit for each channel", "", "open", .symptom = true,
                           .exact = true},
                 [SHORTED] = {"short_flags", "A bit for each channel", "", "short", .symptom = true,
                              .exact = true},
                 [GROUND] = {"ground_flag", "WARSCP", "", "ground", .symptom = true, .exact = true},
                 [ISET] = {"iset_flag", "WARISET", "", "iset", .exact = true}},
    .effect = EFFECT_NONE,
    .suits = device_has_flags,
    .needs = "a chip with error flags",
    .plan = plan_flags,
    .run = run_flags,
};
