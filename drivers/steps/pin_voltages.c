#include "drivers/steps/pin_voltages.h"

#include "drivers/steps/dark_current.h"
#include "drivers/steps/steps.h"
#include "drivers/steps/survey.h"

static const struct probing *const probings[] = {
    [TOPOLOGY_CHANNELS] = &channel_probing,
    [TOPOLOGY_MATRIX] = &matrix_probing,
    [TOPOLOGY_CHARLIEPLEX] = &charlieplex_probing,
};

bool led_is_probed(const struct led *led)
{
    return pin_is_probed(led->device, led->sink) &&
           (!led->anode || pin_is_probed(led->device, led->anode));
}

static bool plan_pins(struct plan *plan, struct step *step, struct error *err)
{
    size_t unseen = 0;
    for (size_t i = 0; i < step->target_count; i++)
        probings[step->targets[i].device->chip->topology]->plan(plan, step, &step->targets[i]);
    if (!step->expectation_count)
        return fail(err, BLAME_INPUT, "step: it needs %s; add probes or remove the step",
                    probings[step->targets[0].device->chip->topology]->needs);
    for (size_t i = 0; i < step->leds.count; i++)
        unseen += step->leds.items[i]->anode && !led_is_probed(step->leds.items[i]);
    if (unseen)
        plan_warn(plan,
                  "pin_voltages sees a dot only with probes on both of its pins, so a short would "
                  "pass at %zu of the %zu dots",
                  unseen, step->leds.count);
    return true;
}

static bool run_pins(struct test *test, const struct step *step, struct error *err)
{
    struct leds sampled = {0}; /* by the survey */
    for (size_t i = 0; i < step->leds.count; i++) {
        const struct led *led = step->leds.items[i];
        if (led->device->chip->topology != TOPOLOGY_MATRIX && led_is_probed(led))
            leds_add(&sampled, led, &test->scratch);
    }
    if (!survey_take(test, sampled, USE_AS_RESULT, err))
        return false;
    for (size_t i = 0; i < step->target_count; i++)
        if (!probings[step->targets[i].device->chip->topology]->run(test, &step->targets[i], err))
            return false;
    return true;
}

const struct step_kind step_pin_voltages = {
    .name = "pin_voltages",
    .help = "Samples the probed pins, with their LEDs lit and dark",
    .measures =
        {
            [PIN_VOLTAGE] = {"pin_voltage", "Of a sink while its LED is lit", "V",
                             .finding = "short"},
            [PIN_ISOLATION] = {"isolation", "How far the neighbouring pins stay from this one", "V",
                               "bridge", .symptom = true},
            [PIN_STRING_VOLTAGE] = {"string_voltage", "Across a channel's lit string", "V",
                                    .finding = "short"},
            [PIN_FORWARD_VOLTAGE] = {"forward_voltage", "Across a lit charlieplexed dot", "V",
                                     "voltage", .symptom = true},
            [PIN_SWITCH_LEAKAGE] = {"switch_leakage", "What a row's switch passes while off", "A",
                                    .finding = "leak"},
            [PIN_NEXT_ROW] = {"next_row_voltage", "Of the next row, during this one's slot", "V",
                              .finding = "bridge"},
            [PIN_PROBE_DROP] = {"probe_drop",
                                "Across an unlit dot that carries only the probe's current", "V",
                                .finding = "leak"},
            [PIN_SWING] = {"pin_swing", "How far a column falls when it is lit", "V", "stuck-on",
                           .symptom = true},
        },
    .effect = EFFECT_NONE,
    .plan = plan_pins,
    .run = run_pins,
};
