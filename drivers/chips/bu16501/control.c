/* Writing registers, and lighting dots with as few writes as can be. */
#include "drivers/chips/bu16501/bu16501.h"

#include "drivers/lighting.h"

#include <string.h>

static const double after_pattern_write_s = 2.1e-6;

/* Only I2C steps the address by itself. */
static void send(struct test *test, const struct device *device, unsigned address,
                 const uint8_t *values, size_t count, double then_wait_s)
{
    if (device->part->bus == BUS_I2C) {
        uint8_t bytes[1 + BU_END - BU_PATTERN] = {(uint8_t)address};
        memcpy(bytes + 1, values, count);
        test_i2c(test, device->part->address, bytes, 1 + count, NULL, 0,
                 &test_device(test, device)->acknowledged);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        timed_list_spi(test->list, (uint8_t[]){(uint8_t)(address + i), values[i]}, 2, 0, NULL, 0);
        timed_list_wait(test->list, then_wait_s, COST_DATASHEET);
    }
}

static void write_block(struct test *test, const struct device *device, unsigned address,
                        const uint8_t *values, size_t count)
{
    struct bu_state *state = test_device(test, device)->own;
    if (address >= BU_PATTERN) {
        send(test, device, BU_RMCG, &(uint8_t){1}, 1, 0);
        send(test, device, address - BU_PATTERN_MAP, values, count, after_pattern_write_s);
        send(test, device, BU_RMCG, &(uint8_t){0}, 1, 0);
    } else {
        send(test, device, address, values, count, 0);
    }
    memcpy(state->registers + address, values, count);
    memset(state->known + address, true, count);
    if (address == BU_SFTRST || address == BU_CLRA)
        memset(state->known, false, sizeof state->known);
    if (address == BU_SFTRST)
        state->running = false;
}

/* CLKOUT must not change while the clock runs. */
void bu_write(struct test *test, const struct device *device, unsigned address, unsigned value)
{
    const struct bu_state *state = test_device(test, device)->own;
    if (address == BU_CLOCK && state->clock_out)
        value |= BU_CLKOUT;
    write_block(test, device, address, &(uint8_t){(uint8_t)value}, 1);
}

static bool holds(const struct bu_state *state, unsigned address, const uint8_t *values,
                  size_t count)
{
    return !memchr(state->known + address, false, count) &&
           memcmp(state->registers + address, values, count) == 0;
}

static void update(struct test *test, const struct device *device, unsigned address,
                   const uint8_t *values, size_t count)
{
    if (!holds(test_device(test, device)->own, address, values, count))
        write_block(test, device, address, values, count);
}

static void update_byte(struct test *test, const struct device *device, unsigned address,
                        unsigned value)
{
    update(test, device, address, &(uint8_t){(uint8_t)value}, 1);
}

void bu_start_clock(struct test *test, const struct device *device, bool clock_out)
{
    struct bu_state *state = test_device(test, device)->own;
    state->clock_out = clock_out && device_is_wired(device, "CLKIO");
    bu_write(test, device, BU_RMCG, 0);
    bu_write(test, device, BU_SFTRST, 1);
    bu_write(test, device, BU_CLOCK, 0);
    bu_write(test, device, BU_OSC, BU_OSCEN);
    state->running = true;
}

static void set_level(uint8_t pattern[][BU_COLUMN_BYTES], const struct led *led, unsigned level)
{
    unsigned shift = led->row % 2 ? 4 : 0; /* a byte holds two rows, the odd one in its top half */
    pattern[led->column][led->row / 2] |= (uint8_t)(level << shift);
}

/* A column that is off may hold any pattern, so only the span of the lit columns is written. */
static void update_pattern(struct test *test, const struct device *device, const struct lit *lit,
                           size_t count)
{
    uint8_t pattern[BU_COLUMNS][BU_COLUMN_BYTES] = {0};
    unsigned first = BU_COLUMNS, last = 0;
    if (count == 1 && !lit->setting.duty)
        return;
    for (size_t i = 0; i < count; i++) {
        set_level(pattern, lit[i].led, lit[i].setting.level);
        first = lit[i].led->column < first ? lit[i].led->column : first;
        last = lit[i].led->column > last ? lit[i].led->column : last;
    }
    update(test, device, BU_PATTERN + first * BU_COLUMN_BYTES, pattern[first],
           (last + 1 - first) * BU_COLUMN_BYTES);
}

static unsigned clock_bits(struct setting setting)
{
    unsigned bits = setting.scan == SCAN_GATED ? BU_SYNCON | BU_SYNCACT : 0;
    if (setting.slowdown > 8)
        return bits | BU_CLOCK_OVER_32;
    if (setting.slowdown > 4)
        return bits | BU_CLOCK_OVER_8;
    return setting.slowdown > 1 ? bits | BU_CLOCK_OVER_4 : bits;
}

static void light(struct test *test, const struct device *device, const struct lit *lit,
                  size_t count, bool clock_out)
{
    const struct bu_state *state = test_device(test, device)->own;
    unsigned columns = 0, duty = BU_TOP_PWM;
    for (size_t i = 0; i < count; i++) {
        if (!lit[i].setting.duty)
            continue;
        if (!columns)
            duty = lit[i].setting.duty; /* the chip has one duty, so the first lit dot sets it */
        columns |= 1U << lit[i].led->column;
    }
    if (!state->running || clock_out != state->clock_out)
        bu_start_clock(test, device, clock_out);
    update_byte(test, device, BU_CLOCK, clock_bits(lit->setting) | (clock_out ? BU_CLKOUT : 0));
    update_byte(test, device, BU_PWMSET, duty);
    update_byte(test, device, BU_PWM_ON, BU_PWMEN);
    update_byte(test, device, BU_START, 1);
    update_pattern(test, device, lit, count);
    update(test, device, BU_LED_ON, (uint8_t[]){(uint8_t)columns, (uint8_t)(columns >> 8)}, 2);
}

void bu_light(struct test *test, const struct device *device, const struct lit *lit, size_t count)
{
    light(test, device, lit, count, lit->setting.scan == SCAN_GATED);
}

void bu_light_with_clock_out(struct test *test, const struct device *device, const struct lit *lit,
                             size_t count)
{
    light(test, device, lit, count, true);
}

void bu_load_pattern(struct test *test, const struct device *device)
{
    struct picture all =
        picture_of(device->leds, (struct setting){.level = BU_RATED_LEVEL}, &test->scratch);
    if (all.count == 1) /* update_pattern skips a lone dot that is off, so light it once */
        bu_light(test, device, &(struct lit){all.lit->led, bu16501.dimming.rated}, 1);
    if (all.count)
        bu_light(test, device, all.lit, all.count);
}

void bu_go_dark(struct test *test, const struct device *device)
{
    update(test, device, BU_LED_ON, (uint8_t[2]){0}, 2);
    /* Unlike a write, this waits for the meter, which must not see the chip's own draw end. */
    timed_list_add_op(test->list, (struct op){OP_GATE, .args = {0}});
    bu_write(test, device, BU_START, 0); /* so that the rows stop even if the reset is faulty */
    bu_write(test, device, BU_SFTRST, 1);
}
