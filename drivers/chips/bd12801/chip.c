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

static bool write_register(struct test *test, unsigned chip, uint8_t address, uint8_t value,
                           struct error *err)
{
    struct bd_state *state = test->state;
    /* The reset that undoes this write would also wipe out the signs of a shutdown. */
    if (!state->altered && !bd_read_flags(test, err))
        return false;
    state->altered = true;
    bd_write_byte(test, chip, address, value);
    bd_wait_frames(test, 2); /* it acts at the next VSYNC, or up to a period of delay after that */
    return queue_run(test->queue, err);
}

static bool read_register(struct test *test, unsigned chip, uint8_t address, uint8_t *value,
                          struct error *err)
{
    struct bd_reply reply;
    bd_read_block(test, chip, address, 1, &reply);
    if (!queue_run(test->queue, err))
        return false;
    *value = bd_data(test, &reply)[0];
    return true;
}

const struct chip bd12801 = {
    .name = "BD12801MUF-M",
    .most_chips = BD_MOST_CHIPS,
    .rails = {{"VCC", 3.0, 5.5}, {"VLED", 0, 20}},
    .logic_rail = "VCC",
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
    .allows = bd_allows,
    .write = write_register,
    .read = read_register,
};
