#include "drivers/chips/bd12801/bd12801.h"

#include <string.h>

static struct waveform waveform(const struct device *device, struct setting setting,
                                double clock_hz)
{
    (void)clock_hz;
    return (struct waveform){
        .amps = bd_full_scale(device->part->riset_ohm) * (setting.level + 1) / BD_DAC_STEPS,
        .share = (double)setting.duty / BD_FRAME_CLOCKS,
        .period_s = setting.duty < BD_FRAME_CLOCKS ? BD_FRAME_S : 0,
    };
}

/* The delays, duties and codes as after a reset: every channel dark, at full scale. */
static void reset_channels(struct test *test, const struct device *device)
{
    uint8_t values[BD_BLANK - BD_DLYCNT] = {0};
    memset(values + BD_LCDAC - BD_DLYCNT, BD_FULL_CODE, BD_CHANNELS);
    bd_write_block(test, device->part->position, BD_DLYCNT, values, sizeof values);
}

/* The two passes give every delay, duty and LCDAC bit both values, with no channel enabled. */
static uint8_t pattern(unsigned address, unsigned pass)
{
    const unsigned scramble = 37; /* any odd number gives each address a value of its own */
    bool upper_duty = address >= BD_DTYCNT && address < BD_LCDAC && address % 2;
    unsigned bits = upper_duty ? (BD_DTYEN >> 8) - 1 : 0xFF; /* all that are below DTYEN */
    if (address == BD_PWMPLS)
        return 0;
    unsigned value = address * scramble;
    return (uint8_t)((pass ? ~value : value) & bits);
}

/* One list holds them all, so that the same patterns need not be sent again for each chip. */
static bool test_registers(struct test *test, struct register_trial *trials, size_t count,
                           struct error *err)
{
    enum { LENGTH = BD_BLANK - BD_DLYCNT };
    uint8_t patterns[2][LENGTH];
    struct bd_reply replies[BD_MOST_CHIPS][2];
    for (unsigned pass = 0; pass < 2; pass++)
        for (unsigned i = 0; i < LENGTH; i++)
            patterns[pass][i] = pattern(BD_DLYCNT + i, pass);
    for (size_t chip = 0; chip < count; chip++) {
        const struct device *device = trials[chip].device;
        for (unsigned pass = 0; pass < 2; pass++) {
            bd_write_block(test, device->part->position, BD_DLYCNT, patterns[pass], LENGTH);
            bd_read_block(test, device, BD_DLYCNT, LENGTH, &replies[chip][pass]);
        }
        reset_channels(test, device);
    }
    if (!timed_list_run(test->list, err))
        return false;
    for (size_t chip = 0; chip < count; chip++) {
        const uint8_t *first = bd_data(test, trials[chip].device, &replies[chip][0]);
        const uint8_t *second = bd_data(test, trials[chip].device, &replies[chip][1]);
        for (size_t i = 0; i < LENGTH; i++)
            trials[chip].wrong += first[i] != patterns[0][i] || second[i] != patterns[1][i];
    }
    return true;
}

static bool read_register(struct test *test, const struct device *device, uint8_t address,
                          uint8_t *value, struct error *err)
{
    struct bd_reply reply;
    bd_read_block(test, device, address, 1, &reply);
    if (!timed_list_run(test->list, err))
        return false;
    *value = bd_data(test, device, &reply)[0];
    return true;
}

/* A duty takes two registers, so this reads the other one to tell how short the pulse would be. */
static bool allows_duty(struct test *test, const struct device *device, uint8_t address,
                        uint8_t value, struct error *err)
{
    bool is_upper = address % 2;
    uint8_t other;
    if (!read_register(test, device, is_upper ? address - 1 : address + 1, &other, err))
        return false;
    unsigned duty = is_upper ? (unsigned)value << 8 | other : (unsigned)other << 8 | value;
    unsigned clocks = duty % BD_FRAME_CLOCKS + 1;
    return !(duty & BD_DTYEN) || clocks >= BD_LEAST_PULSE_CLOCKS ||
           fail(err, BLAME_INPUT,
                "it would enable a pulse of %s, which must be over %s; write the duty's lower byte "
                "first",
                quantity_show(clocks * BD_CLOCK_S, "s").text,
                quantity_show((BD_LEAST_PULSE_CLOCKS - 1) * BD_CLOCK_S, "s").text);
}

static bool write_register(struct test *test, const struct device *device, uint8_t address,
                           uint8_t value, struct error *err)
{
    struct bd_state *state = bd_state(test, device);
    bool duty = address >= BD_DTYCNT && address < BD_LCDAC;
    if (duty && !allows_duty(test, device, address, value, err))
        return false;
    if (address == BD_SSMASK)
        state->mark = value;
    if (address >= BD_DTYCNT) {
        unsigned channel = duty ? (address - BD_DTYCNT) / 2U : address - (unsigned)BD_LCDAC;
        state->enabled |= 1U << channel;
        state->settings[channel].duty = 0;
    }
    bd_write_byte(test, device, address, value);
    bd_wait_frames(test, 2); /* it acts at the next VSYNC, or up to a period of delay after that */
    return true;
}

/* Without its clocks a chip lights nothing and flags nothing; with an open ISET it still flags. */
static void resistor_lookalikes(struct test *test, const struct device *device,
                                struct suspicion *suspicion, bool dark)
{
    (void)suspicion;
    if (dark && bd_state(test, device)->seems_unclocked)
        test_blame(test, "link", device->name,
                   "it answers, but neither lights nor flags a channel; check VSYNC and EXTCLK");
}

static const struct register_name registers[] = {
    {"PWMFREQ", .address = BD_PWMFREQ},
    {"ERRSET1", .address = BD_ERRSET1},
    {"SSMASK", .address = BD_SSMASK},
    {"ERRMASK", .address = BD_ERRMASK},
    {"ERREN", .address = BD_ERREN},
    {"ERRSET2", .address = BD_ERRSET2},
    {"DLYCNT##", BD_DLYCNT, BD_CHANNELS, 1},
    {"PWMPLS", .address = BD_PWMPLS},
    {"DTYCNT##L", BD_DTYCNT, BD_CHANNELS, 2},
    {"DTYCNT##U", BD_DTYCNT + 1, BD_CHANNELS, 2},
    {"LCDAC#", BD_LCDAC, BD_CHANNELS, 1},
    {"ERRLEDOPA", .address = BD_FLAGS},
    {"ERRLEDOPB", .address = BD_FLAGS + 1},
    {"ERRLEDSHA", .address = BD_FLAGS + 2},
    {"ERRLEDSHB", .address = BD_FLAGS + 3},
    {"ERRISETSCP", .address = BD_ERRISETSCP},
    {"ERRTSDA", .address = BD_ERRISETSCP + 1},
    {"ERRTSDB", .address = BD_ERRISETSCP + 2},
    {0},
};

bool bd_is_device(const struct device *device)
{
    return device->chip == &bd12801;
}

const struct chip bd12801 = {
    .name = "BD12801MUF-M",
    .most_chips = BD_MOST_CHIPS,
    .topology = TOPOLOGY_CHANNELS,
    .resistor = "ISET",
    .dimming = {.rated = {.level = BD_FULL_CODE, .duty = BD_FRAME_CLOCKS},
                .level_bits = 8,
                .least_duty = BD_LEAST_PULSE_CLOCKS,
                .full_duty = BD_FRAME_CLOCKS,
                .duty_bits = 13,
                .duty_over_code = 1,
                .duty_per_led = true,
                .trim_register = "LCDAC",
                .pwm = {{"pwm", BD_FRAME_CLOCKS / 2, 0.07}}},
    .sinks = {.least_v = 0.65,
              .most_burden_v = 0.6,
              .resolution = 0.1 / BD_DAC_STEPS,
              .most_wander = 0.15 / BD_DAC_STEPS},
    .thermal = {.kelvin_per_watt = 24.2, .trip_c = 135},

    .rails = {{"VCC", 3.0, 5.5}, {"VLED", 0, 20}},
    .logic_rail = "VCC",
    .led_rail = "VLED",
    .supply = {.standby_a = 300e-6, .running_a = 15e-3, .working_a = 15e-3},
    .power = {{EDGE_RAIL, .signal = "VCC"},
              {EDGE_PIN, "EN", .up_wait_inferred = "enable_wait"},
              {EDGE_BUS, .then = bd_configure},
              {EDGE_CLOCKS, .then = bd_find_low_pins},
              {.kind = EDGE_LED_RAILS}},
    .spi_mode = BUS_MODE_SPI_SELECT_LOW,
    .clock_divider = BD_CLOCK_DIVIDER,
    .clocks_per_frame = BD_FRAME_CLOCKS,

    .regulator_pin = "VREG33",
    .regulator_result = "vreg33",
    .optional_pins = (const char *const[]){"FAIL", NULL},
    .strap = {"VREG33", "VCC"},
    .registers = registers,
    .inferred = {{"enable_wait", "From EN rising to the first command", PARAM_QUANTITY, "s", 2e-3,
                  1, .fallback = 2e-3},
                 {"read_offset", "Bytes from a read's header to its data, for N chips",
                  PARAM_CHOICE, .choices = (const char *const[]){"detect", "N-1", "N", NULL}}},
    .steps =
        (const struct step_kind *const[]){&bd_fail_pin, &bd_detectors, &bd_phase_delay, &bd_uvlo,
                                          &bd_open_threshold, &bd_short_threshold, NULL},
    .state_size = sizeof(struct bd_state),

    .lay_out = bd_lay_out,
    .plan = bd_plan,
    .waveform = waveform,
    .allows = bd_allows,
    .light = bd_light,
    .go_dark = bd_go_dark,
    .wait_until_shown = bd_wait_until_shown,
    .cue_timing = bd_cue_timing,
    .show_on_cue = bd_show_on_cue,
    .check = bd_read_flags,
    .clear_flags = bd_clear_flags,
    .prove_flags = bd_prove_fail_pin,
    .resistor_lookalikes = resistor_lookalikes,
    .test_registers = test_registers,
    .hand_over = reset_channels,
    .write = write_register,
    .read = read_register,
};
