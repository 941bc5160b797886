#include "drivers/chips/bd12801/bd12801.h"

/* General steps see the chip dark at full scale, or as the general steps before them left it. */
static bool ready(struct test *test, struct error *err)
{
    const struct bd_state *state = test->state;
    if (state->altered)
        return true;
    if (!bd_ready(test, BD_LIT, err))
        return false;
    bd_full_codes(test);
    return true;
}

static bool finish(struct test *test, struct error *err)
{
    const struct bd_state *state = test->state;
    return state->altered ? bd_check_heat(test, err) : timed_list_run(test->list, err);
}

static bool read_register(struct test *test, unsigned chip, uint8_t address, uint8_t *value,
                          struct error *err)
{
    struct bd_reply reply;
    bd_read_block(test, chip, address, 1, &reply);
    if (!timed_list_run(test->list, err))
        return false;
    *value = bd_data(test, &reply)[0];
    return true;
}

/* A duty takes two registers, so only with the other one is it known how short a pulse it gives. */
static bool allows_duty(struct test *test, unsigned chip, uint8_t address, uint8_t value,
                        struct error *err)
{
    uint8_t bytes[2] = {value, value};
    if (!read_register(test, chip, address ^ 1, &bytes[1 - address % 2], err))
        return false;
    unsigned duty = bytes[0] | (unsigned)bytes[1] << 8;
    double width_s = (duty % BD_FRAME_CLOCKS + 1) * BD_FRAME_S / BD_FRAME_CLOCKS;
    return !(duty & BD_DTYEN) || width_s > BD_LEAST_PULSE_S ||
           fail(err, BLAME_INPUT,
                "it would enable a pulse of %s, which must be over %s; write the duty's lower byte "
                "first",
                show(width_s, "s").text, show(BD_LEAST_PULSE_S, "s").text);
}

static bool write_register(struct test *test, unsigned chip, uint8_t address, uint8_t value,
                           struct error *err)
{
    struct bd_state *state = test->state;
    bool duty = address >= BD_DTYCNT && address < BD_LCDAC;
    if (!bd_save_heat(test, err) || (duty && !allows_duty(test, chip, address, value, err)))
        return false;
    state->altered = true;
    if (address == BD_SSMASK)
        state->marks[chip - 1] = value;
    bd_write_byte(test, chip, address, value);
    bd_wait_frames(test, 2); /* it acts at the next VSYNC, or up to a period of delay after that */
    return true;
}

const struct chip bd12801 = {
    .name = "BD12801MUF-M",
    .most_chips = BD_MOST_CHIPS,
    .rails = {{"VCC", 3.0, 5.5}, {"VLED", 0, 20}},
    .logic_rail = "VCC",
    .led_rail = "VLED",
    .most_standby_a = 300e-6,
    .most_running_a = 15e-3,
    .power = {{EDGE_RAIL, .signal = "VCC"},
              {EDGE_PIN, "EN", .up_wait_inferred = "enable_wait"},
              {EDGE_BUS, .signal = "SCSB"},
              {EDGE_CLOCKS, .signal = "VSYNC"},
              {EDGE_RAIL, .signal = "VLED"}},
    .spi_mode = BUS_MODE_SPI_SELECT_LOW,
    .clock_divider = BD_CLOCK_DIVIDER,
    .clocks_per_frame = BD_FRAME_CLOCKS,
    .inferred = {[BD_ENABLE_WAIT] = {"enable_wait", "From EN rising to the first command",
                                     PARAM_QUANTITY, "s", 2e-3, 1, .fallback = 2e-3},
                 [BD_READ_OFFSET] = {"read_offset",
                                     "Bytes from a read's header to its data, for N chips",
                                     PARAM_CHOICE,
                                     .choices = (const char *const[]){"detect", "N-1", "N", NULL}}},
    .steps = (const struct step_kind *const[]){&bd_supply_current, &bd_regulator, &bd_registers,
                                               &bd_fail_pin, &bd_dark_current, &bd_current,
                                               &bd_flags, &bd_pin_voltages, &bd_dac_bits, &bd_pwm,
                                               &bd_trim, &bd_thermal, NULL},
    .state_size = sizeof(struct bd_state),
    .plan = bd_plan,
    .ready = ready,
    .finish = finish,
    .allows = bd_allows,
    .write = write_register,
    .read = read_register,
};
