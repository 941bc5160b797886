#include "drivers/chips/bu16501/bu16501.h"

#include <math.h>

static void resistor_lookalikes(struct test *test, const struct device *device,
                                struct suspicion *suspicion, bool dark)
{
    if (!dark)
        test_candidate(test, suspicion, "current", device->name);
    else if (device->part->bus == BUS_SPI && !device_is_wired(device, "CLKIO"))
        test_candidate(test, suspicion, "link", device->name);
}

static bool write_register(struct test *test, const struct device *device, uint8_t address,
                           uint8_t value, struct error *err)
{
    const struct bu_state *state = test_device(test, device)->own;
    (void)err;
    if (!state->running) /* after going dark; the pattern can be written only with a clock */
        bu_load_pattern(test, device);
    bu_write(test, device, address, value);
    return true;
}

/* The datasheet names the bits, and not the registers. */
static const struct register_name registers[] = {
    {"LED1ON", .address = BU_LED_ON},
    {"LED9ON", .address = BU_LED_ON + 1},
    {"PWMSET", .address = BU_PWMSET},
    {"CLKSEL", .address = BU_CLOCK},
    {"PWMEN", .address = BU_PWM_ON},
    {"START", .address = BU_START},
    {"CLRA", .address = BU_CLRA},
    {"PATTERN#", BU_PATTERN, BU_END - BU_PATTERN, 1},
    {0},
};

const struct chip bu16501 = {
    .name = "BU16501KS2",
    .most_chips = 1,
    .topology = TOPOLOGY_MATRIX,
    .resistor = "ISET",
    .dimming = {.rated = {.level = BU_RATED_LEVEL, .duty = BU_TOP_PWM},
                .level_bits = 4,
                .least_duty = 1,
                .full_duty = BU_TOP_PWM,
                .bits_from_zero = true,
                .trim_register = "PWMSET",
                .trims_by_duty = true,
                /* The first two set each bit both ways; the third is the datasheet's example. */
                .pwm = {{"pwm_21", .duty = 21}, {"pwm_42", .duty = 42}, {"pwm_32", .duty = 32}}},
    .sinks = {.least_v = 0.2,
              .switch_ohm = 1,
              .most_burden_v = INFINITY,
              .resolution = 0.004,
              .most_wander = 0.015,
              .matched_by_spread = true},
    .thermal = {.kelvin_per_watt = 1 / 0.013, .trip_c = 175},

    .rails = {{"VBAT", 2.7, 5.5}, {"VINSW", 2.7, 5.5}, {"VIO", 1.65, 5.5}},
    .logic_rail = "VIO",
    .led_rail = "VINSW",
    .supply = {.standby_a = 5e-6, .running_a = 3.5e-3, .working_a = 3.5e-3, .running_lit = true},
    .power = {{EDGE_RAIL, "VBAT", .up_wait_inferred = "power_wait"},
              {EDGE_RAIL, "VINSW", .down_wait_us = 1000, .up_wait_inferred = "power_wait"},
              {EDGE_RAIL, "VIO", .down_wait_us = 1000, .up_wait_inferred = "power_wait"},
              {.kind = EDGE_BUS},
              {EDGE_PIN, "RESETB", .down_wait_us = 1000, .up_wait_inferred = "power_wait",
               .then = bu_prove_link}},
    .spi_mode = BUS_MODE_SPI_SELECT_HIGH,

    .clock_pin = "CLKIO",
    .oscillator_hz = {BU_SLOWEST_HZ, 1.44e6},
    .optional_pins = (const char *const[]){"SYNC", "CLKIO", NULL},
    .registers = registers,
    .inferred = {{"on_clocks", "Clocks of a 559-clock slot for which a dot is on at full PWM",
                  PARAM_INTEGER, .least = 504, .most = 559, .fallback = 504},
                 {"power_wait", "The wait after each rail and RESETB rises", PARAM_QUANTITY, "s",
                  0.5e-3, 1, .fallback = 1e-3}},
    .steps = (const struct step_kind *const[]){&bu_sync, &bu_reset, NULL},
    .state_size = sizeof(struct bu_state),

    .lay_out = bu_lay_out,
    .plan = bu_plan,
    .waveform = bu_waveform,
    .allows = bu_allows,
    .light = bu_light,
    .go_dark = bu_go_dark,
    .cue_timing = bu_cue_timing,
    .show_on_cue = bu_show_on_cue,
    .check = bu_check,
    .prove_switches = bu_prove_rows,
    .count_clock = bu_count_clock,
    .look_for_shutdown = bu_look_for_shutdown,
    .watch_lit = bu_watch_lit,
    .resistor_lookalikes = resistor_lookalikes,
    .hand_over = bu_load_pattern,
    .write = write_register,
};
