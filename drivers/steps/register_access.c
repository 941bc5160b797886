/* The general steps `write_register` and `read_register`. */
#include "drivers/steps/by_hand.h"
#include "drivers/steps/steps.h"

enum { CHIP, ADDRESS, VALUE, MASK };

#define CHIP_PARAM                                                                                 \
    {                                                                                              \
        "chip", "Which chip, counting from 1, if `at` names none", PARAM_INTEGER,                  \
            .least = 1, .most = 16, .fallback = 1                                                  \
    }
#define BYTE_PARAM(key, help)                                                                      \
    {                                                                                              \
        key, help, PARAM_INTEGER, .most = 255, .required = true                                    \
    }

static bool plan_access(struct step *step, int value, struct error *err)
{
    size_t chip = (size_t)step->args[CHIP].number;
    if (step->at.count && step->args[CHIP].given)
        return fail(err, BLAME_INPUT, "chip: `at` names the chips already; remove one of the two");
    if (!step->at.count) {
        if (chip > step->target_count)
            return fail(err, BLAME_INPUT, "chip: the board has only %zu", step->target_count);
        step->targets += chip - 1;
        step->target_count = 1;
    }
    for (size_t i = 0; i < step->target_count; i++) {
        const struct device *device = step->targets[i].device;
        if (!device->chip->allows(device, (unsigned)step->args[ADDRESS].number, value, err))
            return false;
    }
    return true;
}

static bool plan_write(struct plan *plan, struct step *step, struct error *err)
{
    (void)plan;
    return plan_access(step, (int)step->args[VALUE].number, err);
}

static bool run_write(struct test *test, const struct step *step, struct error *err)
{
    if (!by_hand_begin(test, err))
        return false;
    for (size_t i = 0; i < step->target_count; i++)
        if (!by_hand_write(test, step->targets[i].device, (uint8_t)step->args[ADDRESS].number,
                           (uint8_t)step->args[VALUE].number, err))
            return false;
    return by_hand_end(test, err);
}

const struct step_kind step_write_register = {
    .name = "write_register",
    .help = "Writes one register",
    .params = {CHIP_PARAM, BYTE_PARAM("address", "The register"),
               BYTE_PARAM("value", "Its new value")},
    .plan = plan_write,
    .run = run_write,
};

static bool plan_read(struct plan *plan, struct step *step, struct error *err)
{
    unsigned expected = (unsigned)step->args[VALUE].number;
    unsigned mask = (unsigned)step->args[MASK].number;
    if (expected & ~mask)
        return fail(err, BLAME_INPUT, "expect: 0x%02X has bits outside the mask 0x%02X", expected,
                    mask);
    if (!plan_access(step, -1, err))
        return false;
    for (size_t i = 0; i < step->target_count; i++)
        step_expect(plan, step, 0, step->targets[i].device->name, equal_to(expected));
    return true;
}

static bool run_read(struct test *test, const struct step *step, struct error *err)
{
    uint8_t *values = test_scratch(test, step->target_count, sizeof *values);
    if (!by_hand_begin(test, err))
        return false;
    for (size_t i = 0; i < step->target_count; i++)
        if (!by_hand_read(test, step->targets[i].device, (uint8_t)step->args[ADDRESS].number,
                          &values[i], err))
            return false;
    if (!by_hand_end(test, err))
        return false;
    for (size_t i = 0; i < step->target_count; i++)
        test_record(test, 0, step->targets[i].device->name,
                    reading_exact(values[i] & (unsigned)step->args[MASK].number));
    return true;
}

const struct step_kind step_read_register = {
    .name = "read_register",
    .help = "Reads one register and compares it",
    .params = {CHIP_PARAM,
               BYTE_PARAM("address", "The register"),
               BYTE_PARAM("expect", "What its masked bits must be"),
               {"mask", "The bits that count", PARAM_INTEGER, .least = 1, .most = 255,
                .fallback = 255}},
    .measures = {{"register", "The masked value", "", "register", .exact = true}},
    .plan = plan_read,
    .run = run_read,
};
