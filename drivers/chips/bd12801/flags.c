/* The error flags, and the FAIL pin that reports them. The chips of a cascade share that line. */
#include "drivers/chips/bd12801/bd12801.h"

#include "drivers/power.h"

enum { DEFAULT_SSMASK = 0x3C };
/* Offsets in the block of flag registers. */
enum { AT_OPEN = 0, AT_SHORTED = 2, AT_WARNINGS = BD_ERRISETSCP - BD_FLAGS, AT_HOT };
/* A chip that is still shut down silences the whole chain, so it gets a second to cool. */
enum { COOLING_TRIES = 20 };
static const double cooling_s = 0.05;
static const double pull_up_s = 50e-6; /* for up to 100 kΩ on FAIL */

static unsigned word_at(const uint8_t *bytes)
{
    return bytes[0] | (unsigned)bytes[1] << 8;
}

/* SSMASK holds a known value, so reading it after the flags shows whether those can be trusted. */
static bool read_until_heard(struct test *test, const struct family *family, struct bd_reply *flags,
                             struct bd_reply *masks, struct error *err)
{
    bool silent = true;
    for (unsigned tries = 0; silent && tries < COOLING_TRIES; tries++) {
        timed_list_wait(test->list, tries ? cooling_s : 0, COST_SETTLING);
        for (size_t i = 0; i < family->count; i++) {
            bd_read_block(test, family->devices[i], BD_FLAGS, BD_END - BD_FLAGS, &flags[i]);
            bd_read_block(test, family->devices[i], BD_SSMASK, 1, &masks[i]);
        }
        if (!timed_list_run(test->list, err))
            return false;
        silent = false;
        for (size_t i = 0; i < family->count; i++) {
            uint8_t mask = bd_data(test, family->devices[i], &masks[i])[0];
            silent |= mask != bd_state(test, family->devices[i])->mark && mask != DEFAULT_SSMASK;
        }
    }
    return true;
}

bool bd_read_flags(struct test *test, const struct family *family, struct error *err)
{
    struct bd_reply replies[BD_MOST_CHIPS] = {0}, masks[BD_MOST_CHIPS] = {0};
    bool sound = true;
    if (!read_until_heard(test, family, replies, masks, err))
        return false;
    for (size_t i = 0; i < family->count; i++) {
        const struct device *device = family->devices[i];
        struct device_state *state = test_device(test, device);
        const uint8_t *bytes = bd_data(test, device, &replies[i]);
        uint8_t mask = bd_data(test, device, &masks[i])[0];
        if (mask == bd_state(test, device)->mark) {
            state->flags = (struct flags){.open = word_at(bytes + AT_OPEN),
                                          .shorted = word_at(bytes + AT_SHORTED),
                                          .hot = state->flags.hot | word_at(bytes + AT_HOT),
                                          .iset = bytes[AT_WARNINGS] & BD_WARISET,
                                          .ground = bytes[AT_WARNINGS] & BD_WARSCP};
            continue;
        }
        sound = false;
        state->shut_down = true;
        struct suspicion *thermal = test_blame(
            test, "thermal", device->name,
            "it lost its registers while lit, as in a thermal shutdown; check its exposed pad");
        if (mask != DEFAULT_SSMASK)
            test_candidate(test, thermal, "link", device->name);
    }
    return sound || test_halt(err);
}

void bd_clear_flags(struct test *test, const struct family *family)
{
    (void)family;
    bd_write_all(test, BD_ERRSET2, BD_ERRLAT | BD_ERRCLR);
}

void bd_sample_fail_pin(struct test *test, uint32_t *inputs)
{
    timed_list_wait(test->list, pull_up_s, COST_SETTLING);
    timed_list_add_op(test->list, (struct op){OP_INPUTS, .value = inputs});
}

bool bd_try_fail_pin(struct test *test, const struct family *family, unsigned levels[][2],
                     struct error *err)
{
    uint32_t inputs[BD_MOST_CHIPS][2] = {0};
    bd_write_all(test, BD_ERRSET2, BD_FAIL_RELEASED);
    for (size_t i = 0; i < family->count; i++) {
        for (unsigned high = 0; high < 2; high++) {
            bd_write_byte(test, family->devices[i], BD_ERRSET2,
                          high ? BD_FAIL_RELEASED : BD_ERRLAT | BD_FAILTEST);
            bd_sample_fail_pin(test, &inputs[i][high]);
        }
    }
    bd_write_all(test, BD_ERRSET2, BD_ERRLAT);
    if (!timed_list_run(test->list, err))
        return false;
    for (size_t i = 0; i < family->count; i++)
        for (unsigned high = 0; high < 2; high++)
            levels[i][high] = (inputs[i][high] & INPUT_STATUS_HIGH) != 0;
    return true;
}

static bool has_fail_pin(const struct device *device)
{
    return bd_is_device(device) && device_is_wired(device, "FAIL");
}

static void judge_fail_pin(struct test *test, const struct device *device, const unsigned *levels)
{
    if (has_fail_pin(device) && (levels[0] || !levels[1]))
        test_blame(test, "fail-pin", device->name,
                   "FAIL does not go %s when told to; if the board leaves it open, list it as "
                   "\"unconnected\"",
                   levels[0] ? "low" : "high");
}

bool bd_prove_fail_pin(struct test *test, const struct family *family, struct error *err)
{
    unsigned levels[BD_MOST_CHIPS][2] = {0};
    if (!bd_try_fail_pin(test, family, levels, err))
        return false;
    for (size_t i = 0; i < family->count; i++)
        judge_fail_pin(test, family->devices[i], levels[i]);
    return true;
}

static bool plan_fail_pin(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    for (size_t i = 0; i < step->target_count; i++)
        for (size_t high = 0; high < 2; high++)
            step_expect(plan, step, high, step->targets[i].device->name, equal_to((double)high));
    return true;
}

static bool run_fail_pin(struct test *test, const struct step *step, struct error *err)
{
    unsigned levels[BD_MOST_CHIPS][2] = {0};
    if (!power_up_to(test, STAGE_AWAKE, err) ||
        !bd_try_fail_pin(test, step->targets[0].device->family, levels, err))
        return false;
    for (size_t i = 0; i < step->target_count; i++) {
        const struct device *device = step->targets[i].device;
        const unsigned *own = levels[device->part->position - 1];
        judge_fail_pin(test, device, own);
        for (size_t high = 0; high < 2; high++)
            test_record(test, high, device->name, reading_exact(own[high]));
    }
    return true;
}

const struct step_kind bd_fail_pin = {
    .name = "fail_pin",
    .help = "Has each chip move the FAIL pin both ways",
    .measures = {{"fail_low", "The level when driven low", "", "fail-pin", .exact = true},
                 {"fail_high", "The level when released", "", "fail-pin", .exact = true}},
    .effect = EFFECT_BRIEF,
    .spares_meter = true,
    .suits = has_fail_pin,
    .needs = "a BD12801MUF-M whose FAIL is connected",
    .plan = plan_fail_pin,
    .run = run_fail_pin,
};
