#include "drivers/steps/diagnosis.h"

#include "base/text.h"

void blame_whole_string(struct test *test, struct suspicion *suspicion, const struct led *led)
{
    for (size_t i = 0; led->parallel && i < led->parallel->count; i++)
        test_also(test, suspicion, led->parallel->items[i]);
}

static size_t leds_at_pin(const struct device *device, const char *pin)
{
    size_t count = 0;
    for (size_t i = 0; i < device->leds.count; i++)
        count += text_equal(device->leds.items[i]->anode, pin) ||
                 text_equal(device->leds.items[i]->sink, pin);
    return count;
}

void blame_open_led(struct test *test, const struct led *led, const char *message)
{
    struct suspicion *suspicion = test_blame(test, "open", led->location, "%s", message);
    const char *const pins[] = {led->anode, led->sink};
    blame_whole_string(test, suspicion, led);
    for (size_t end = 0; led->anode && end < COUNT(pins); end++)
        if (leds_at_pin(led->device, pins[end]) == 1)
            test_candidate(test, suspicion, "open", pins[end]);
}

void blame_leds_or_sinks(struct test *test, struct leds wrong, const char *kind,
                         const char *message)
{
    for (size_t i = 0; i < wrong.count; i++) {
        const struct led *led = wrong.items[i];
        struct leds alike = leds_on_sink(wrong, led->sink, &test->scratch);
        struct leds all = leds_on_sink(led->device->leds, led->sink, &test->scratch);
        if (alike.count > 1 && alike.count == all.count) {
            if (alike.items[0] == led)
                test_blame(test, kind, led->sink, "every dot on this sink %s", message);
            continue;
        }
        struct suspicion *suspicion = test_blame(test, kind, led->location, "it %s", message);
        if (led->sets_held_level_of)
            test_also(test, suspicion, led->sets_held_level_of);
    }
}
