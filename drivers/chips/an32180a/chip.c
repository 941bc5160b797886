#include "drivers/chips/an32180a/an32180a.h"

/*
 * The first general step finds the datasheet's defaults, and later ones what it left. Nothing
 * lights until MTXON leaves its default, so that register serves as the mark.
 */
static bool ready(struct test *test, struct error *err)
{
    struct an_state *state = test->state;
    if (state->altered)
        return true;
    if (!an_ready(test, AN_MATRIX_ON, err))
        return false;
    an_write(test, AN_RST, AN_SRST);
    an_write(test, AN_SLPTIME, AN_SCAN_ALL);
    state->mark_address = AN_MTXON;
    state->mark = AN_MTXON_DEFAULT;
    state->altered = true;
    return true;
}

static bool write_register(struct test *test, unsigned chip, uint8_t address, uint8_t value,
                           struct error *err)
{
    struct an_state *state = test->state;
    (void)chip, (void)err;
    an_write(test, address, value);
    if (address == AN_MTXON)
        state->mark = AN_MTXON_ALWAYS | (value & 0x0F);
    else if (address == AN_RST && value & AN_SRST)
        state->mark = AN_MTXON_DEFAULT;
    return true;
}

static bool read_register(struct test *test, unsigned chip, uint8_t address, uint8_t *value,
                          struct error *err)
{
    (void)chip, (void)err;
    an_read(test, address, value);
    return true;
}

const struct chip an32180a = {
    .name = "AN32180A",
    .most_chips = 1,
    .rails = {{"VCC", 3.1, 5.5}, {"VDD", 1.7, 5.5}},
    .logic_rail = "VDD",
    .led_rail = "VCC",
    .most_standby_a = 1e-6,
    .most_running_a = 500e-6,
    .power = {{EDGE_RAIL, .signal = "VCC"},
              {EDGE_RAIL, .signal = "VDD"},
              {EDGE_BUS, .signal = "SCL"},
              {EDGE_PIN, "NRST", .down_wait_us = 1000, .up_wait_inferred = "reset_wait"}},
    .inferred = {[AN_RESET_WAIT] = {"reset_wait", "From NRST rising to the first command",
                                    PARAM_QUANTITY, "s", 3e-3, 1, .fallback = 3e-3}},
    .steps = (const struct step_kind *const[]){&an_supply_current, &an_regulator, &an_registers,
                                               &an_oscillator, &an_dark_current, &an_current,
                                               &an_pin_voltages, &an_dac_bits, &an_imax, &an_pwm,
                                               &an_thermal, NULL},
    .state_size = sizeof(struct an_state),
    .plan = an_plan,
    .ready = ready,
    .finish = an_run,
    .allows = an_allows,
    .write = write_register,
    .read = read_register,
};
