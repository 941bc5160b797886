#include "drivers/chips/an32180a/an32180a.h"

static void hand_over(struct test *test, const struct device *device)
{
    an_write(test, device, AN_RST, AN_SRST);
    an_write(test, device, AN_SLPTIME, AN_SCAN_ALL);
}

static bool write_register(struct test *test, const struct device *device, uint8_t address,
                           uint8_t value, struct error *err)
{
    (void)err;
    an_write(test, device, address, value);
    return true;
}

static bool read_register(struct test *test, const struct device *device, uint8_t address,
                          uint8_t *value, struct error *err)
{
    (void)err;
    an_read(test, device, address, value);
    return true;
}

static const struct register_name registers[] = {
    {"RST", .address = AN_RST},
    {"POWERCNT", .address = AN_POWERCNT},
    {"OPTION", .address = AN_OPTION},
    {"MTXON", .address = AN_MTXON},
    {"PWMEN#", AN_PWMEN, 2, 1},
    {"MDLEN#", 0x08, 2, 1},
    {"MDLMODE2", .address = 0x0A},
    {"MLDCOM", .address = AN_MLDCOM},
    {"THOLD", .address = AN_THOLD},
    {"XCONST", .address = AN_XCONST},
    {"YCONST", .address = AN_YCONST},
    {"SLPTIME", .address = AN_SLPTIME},
    {"DTA#", AN_DT, 4, 1},
    {"DTB#", AN_DT + 4, 4, 1},
    {"DTC#", AN_DT + 8, 4, 1},
    {"DTD#", AN_DT + 12, 4, 1},
    {"A#", AN_BRT, 4, 1},
    {"B#", AN_BRT + 4, 4, 1},
    {"C#", AN_BRT + 8, 4, 1},
    {"D#", AN_BRT + 12, 4, 1},
    {0},
};

const struct chip an32180a = {
    .name = "AN32180A",
    .most_chips = 1,
    .topology = TOPOLOGY_CHARLIEPLEX,
    .resistor = "IREF",
    .dimming = {.rated = {AN_RATED_LEVEL, AN_FULL_DUTY, AN_RATED_IMAX, .scan = SCAN_HELD},
                .level_bits = 4,
                .least_duty = 1,
                .full_duty = AN_FULL_DUTY,
                .ranges = 8,
                .duty_bits = 8,
                .duty_per_led = true,
                .most_step = 2,
                .trim_register = "DT",
                .trims_by_duty = true,
                .pwm = {{"pwm", 192, 0.12}}},
    .sinks = {.least_v = 0.4,
              .switch_ohm = 3,
              .most_burden_v = 0.3,
              .resolution = 0.001,
              .most_wander = 0.006},
    .thermal = {.kelvin_per_watt = 189.2, .trip_c = 150},

    .rails = {{"VCC", 3.1, 5.5}, {"VDD", 1.7, 5.5}},
    .logic_rail = "VDD",
    .led_rail = "VCC",
    .supply = {.standby_a = 1e-6, .running_a = 500e-6, .working_a = 2e-3},
    .power = {{EDGE_RAIL, .signal = "VCC"},
              {EDGE_RAIL, "VDD", .any_order = true},
              {.kind = EDGE_BUS},
              {EDGE_PIN, "NRST", .down_wait_us = 1000, .up_wait_inferred = "reset_wait",
               .then = an_wake}},

    .regulator_pin = "LDO",
    .regulator_result = "ldo",
    .clock_pin = "CLKIO",
    .oscillator_hz = {AN_SLOWEST_HZ, 2.88e6},
    .optional_pins = (const char *const[]){"CLKIO", NULL},
    .registers = registers,
    .inferred = {{"reset_wait", "From NRST rising to the first command", PARAM_QUANTITY, "s", 3e-3,
                  1, .fallback = 3e-3},
                 {"slot_clocks", "Clocks of one slot of the scan, its gap of 4 included",
                  PARAM_INTEGER, .least = 255, .most = 259, .fallback = 259}},
    .steps = (const struct step_kind *const[]){&an_scan, NULL},
    .state_size = sizeof(struct an_state),

    .lay_out = an_lay_out,
    .plan = an_plan,
    .waveform = an_waveform,
    .allows = an_allows,
    .light = an_light,
    .go_dark = an_go_dark,
    .wait_until_shown = an_wait_until_shown,
    .check = an_check,
    .prove_switches = an_prove_anodes,
    .count_clock = an_count_clock,
    .test_registers = an_test_registers,
    .has_soft_reset = true,
    .hand_over = hand_over,
    .write = write_register,
    .read = read_register,
};
