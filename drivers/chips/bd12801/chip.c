#include "drivers/chips/bd12801/bd12801.h"

#include <string.h>

static struct waveform waveform(const struct device *device, struct setting setting,
                                double clock_hz)
{
    (void)clock_hz;
    return (struct waveform){
        .amps = bd_full_scale(device->part->riset_ohm) * (setting.level + 1) / 256,
        .share = (double)setting.duty / BD_FRAME_CLOCKS,
        .period_s = setting.duty < BD_FRAME_CLOCKS ? BD_FRAME_S : 0,
    };
}

static void set_channel(struct test *test, const struct device *device, unsigned channel,
                        struct setting setting)
{
    struct bd_state *state = bd_state(test, device);
    struct setting *shown = &state->settings[channel];
    unsigned duty = BD_DTYEN | (setting.duty - 1);
    if (!shown->duty || shown->level != setting.level)
        bd_write_byte(test, device, BD_LCDAC + channel, setting.level);
    if (shown->duty != setting.duty)
        bd_write_block(test, device->part->position, BD_DTYCNT + 2 * channel,
                       (const uint8_t[]){(uint8_t)duty, (uint8_t)(duty >> 8)}, 2);
    *shown = setting;
    state->written = true;
}

static void light(struct test *test, const struct device *device, const struct lit *lit,
                  size_t count)
{
    struct bd_state *state = bd_state(test, device);
    unsigned wanted = 0;
    for (size_t i = 0; i < count; i++)
        wanted |= (unsigned)(lit[i].setting.duty > 0) << lit[i].led->column;
    for (unsigned channel = 0; channel < BD_CHANNELS; channel++) {
        if (!((state->enabled & ~wanted) >> channel & 1))
            continue;
        bd_write_byte(test, device, BD_DTYCNT + 2 * channel + 1, 0);
        state->settings[channel].duty = 0;
        state->written = true;
    }
    for (size_t i = 0; i < count; i++)
        if (lit[i].setting.duty)
            set_channel(test, device, lit[i].led->column, lit[i].setting);
    state->enabled = wanted;
}

static void go_dark(struct test *test, const struct device *device)
{
    light(test, device, NULL, 0);
}

static void wait_until_shown(struct test *test, const struct family *family)
{
    bool written = false;
    for (size_t i = 0; i < family->count; i++) {
        written |= bd_state(test, family->devices[i])->written;
        bd_state(test, family->devices[i])->written = false;
    }
    bd_wait_frames(test, written);
}

/* The delays, duties and codes as after a reset: every channel dark, at full scale. */
static void reset_channels(struct test *test, const struct device *device)
{
    uint8_t values[BD_BLANK - BD_DLYCNT] = {0};
    memset(values + BD_LCDAC - BD_DLYCNT, BD_FULL_CODE, BD_CHANNELS);
    bd_write_block(test, device->part->position, BD_DLYCNT, values, sizeof values);
}

/* Every delay, duty and LCDAC bit takes both values, with no channel enabled. */
static bool test_registers(struct test *test, const struct device *device, unsigned *wrong,
                           unsigned *wrong_defaults, struct error *err)
{
    enum { LENGTH = BD_BLANK - BD_DLYCNT };
    uint8_t patterns[2][LENGTH];
    struct bd_reply replies[2];
    for (unsigned pass = 0; pass < 2; pass++) {
        for (unsigned address = BD_DLYCNT; address < BD_BLANK; address++) {
            bool upper_duty = address >= BD_DTYCNT && address < BD_LCDAC && address % 2;
            unsigned bits = address == BD_PWMPLS ? 0 : upper_duty ? 0x1F : 0xFF;
            patterns[pass][address - BD_DLYCNT] = (uint8_t)((address * 37 ^ pass * 0xFF) & bits);
        }
        bd_write_block(test, device->part->position, BD_DLYCNT, patterns[pass], LENGTH);
        bd_read_block(test, device, BD_DLYCNT, LENGTH, &replies[pass]);
    }
    reset_channels(test, device);
    if (!timed_list_run(test->list, err))
        return false;
    *wrong = *wrong_defaults = 0;
    for (size_t i = 0; i < LENGTH; i++)
        *wrong += bd_data(test, device, &replies[0])[i] != patterns[0][i] ||
                  bd_data(test, device, &replies[1])[i] != patterns[1][i];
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

/* A duty takes two registers, so only with the other one is it known how short a pulse it gives. */
static bool allows_duty(struct test *test, const struct device *device, uint8_t address,
                        uint8_t value, struct error *err)
{
    const double clock_s = BD_FRAME_S / BD_FRAME_CLOCKS;
    uint8_t bytes[2] = {value, value};
    if (!read_register(test, device, address ^ 1, &bytes[1 - address % 2], err))
        return false;
    unsigned duty = bytes[0] | (unsigned)bytes[1] << 8, clocks = duty % BD_FRAME_CLOCKS + 1;
    return !(duty & BD_DTYEN) || clocks >= BD_LEAST_PULSE_CLOCKS ||
           fail(err, BLAME_INPUT,
                "it would enable a pulse of %s, which must be over %s; write the duty's lower byte "
                "first",
                show(clocks * clock_s, "s").text,
                show((BD_LEAST_PULSE_CLOCKS - 1) * clock_s, "s").text);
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
              .resolution = 0.1 / 256,
              .most_wander = 0.15 / 256},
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
    .light = light,
    .go_dark = go_dark,
    .wait_until_shown = wait_until_shown,
    .check = bd_read_flags,
    .clear_flags = bd_clear_flags,
    .prove_flags = bd_prove_fail_pin,
    .resistor_lookalikes = resistor_lookalikes,
    .test_registers = test_registers,
    .hand_over = reset_channels,
    .write = write_register,
    .read = read_register,
};
