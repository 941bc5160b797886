/*
 * Register access, always a byte at a time: how to select auto-increment is not known. Going dark
 * always leaves the registers alike, so lighting need write only what differs from that.
 */
#include "drivers/chips/an32180a/an32180a.h"

#include <math.h>
#include <string.h>

enum { MARK = 0x05 }; /* in MLDCOM, which matters only in melody mode */
enum { ALL_ANODES_OFF = 0x0F, OSCEN = 0x01, MTXON = 0x01 };
enum { IMAX_SHIFT = 1, LEVEL_SHIFT = 4 }; /* in MTXON, and in a dot's BRT */

static uint8_t *registers_of(const struct test *test, const struct device *device)
{
    return ((struct an_state *)test_device(test, device)->own)->registers;
}

void an_note_reset(struct test *test, const struct device *device)
{
    uint8_t *registers = memset(registers_of(test, device), 0, AN_END);
    registers[AN_MTXON] = AN_MTXON_DEFAULT;
    registers[AN_MLDCOM] = AN_MLDCOM_DEFAULT;
}

void an_write(struct test *test, const struct device *device, unsigned address, unsigned value)
{
    const uint8_t bytes[] = {(uint8_t)address, (uint8_t)value};
    uint8_t *registers = registers_of(test, device);
    test_i2c(test, device->part->address, bytes, sizeof bytes, NULL, 0,
             &test_device(test, device)->acknowledged);
    if (address != AN_RST)
        registers[address] = (uint8_t)value;
    else if (value & AN_SRST)
        an_note_reset(test, device);
    else if (value & AN_RAMRST)
        memset(registers + AN_DT, 0, AN_END - AN_DT);
}

void an_read(struct test *test, const struct device *device, unsigned address, uint8_t *value)
{
    test_i2c(test, device->part->address, &(uint8_t){(uint8_t)address}, 1, value, 1,
             &test_device(test, device)->acknowledged);
}

static void update(struct test *test, const struct device *device, unsigned address, unsigned value)
{
    if (registers_of(test, device)[address] != value)
        an_write(test, device, address, value);
}

void an_mark(struct test *test, const struct device *device)
{
    an_write(test, device, AN_MLDCOM, MARK);
}

static void set_imax(struct test *test, const struct device *device, unsigned imax)
{
    update(test, device, AN_MTXON, AN_MTXON_ALWAYS | imax << IMAX_SHIFT | MTXON);
}

void an_hold_anode(struct test *test, const struct device *device, unsigned anode)
{
    unsigned held_on = 1U << anode, held_off = ALL_ANODES_OFF & ~held_on;
    update(test, device, AN_YCONST, held_on << AN_ANODES | held_off);
}

/* With PWM on and no duty, a dot is dark whatever its brightness. */
void an_go_dark(struct test *test, const struct device *device)
{
    const uint8_t *registers = registers_of(test, device), cleared[AN_END - AN_DT] = {0};
    update(test, device, AN_XCONST, 0);
    update(test, device, AN_YCONST, ALL_ANODES_OFF);
    if (memcmp(registers + AN_DT, cleared, sizeof cleared) != 0)
        an_write(test, device, AN_RST, AN_RAMRST);
    update(test, device, AN_SLPTIME, AN_SCAN_ALL); /* the datasheet gives two reset values */
    update(test, device, AN_PWMEN, 0xFF);
    update(test, device, AN_PWMEN + 1, 0xFF);
    update(test, device, AN_POWERCNT, OSCEN);
    set_imax(test, device, AN_RATED_IMAX);
}

static void hold(struct test *test, const struct device *device, const struct lit *lit)
{
    const struct led *led = lit->led;
    if (lit->setting.duty)
        update(test, device, AN_BRT + an_setting_dot(led->sink_index),
               lit->setting.level << LEVEL_SHIFT);
    else
        update(test, device, AN_XCONST, 0);
    an_hold_anode(test, device, led->anode_index);
    if (lit->setting.duty)
        update(test, device, AN_XCONST, 1U << led->sink_index);
}

static void scan(struct test *test, const struct device *device, const struct lit *lit,
                 size_t count)
{
    unsigned duties[AN_DOTS] = {0}, pwm_on = 0xFFFF;
    for (size_t i = 0; i < count; i++) {
        unsigned dot = (lit[i].led->row * AN_ANODES + lit[i].led->column) % AN_DOTS;
        if (lit[i].setting.duty)
            update(test, device, AN_BRT + dot, lit[i].setting.level << LEVEL_SHIFT);
        if (lit[i].setting.duty == AN_FULL_DUTY)
            pwm_on &= ~(1U << dot);
        else
            duties[dot] = lit[i].setting.duty;
    }
    update(test, device, AN_XCONST, 0);
    for (unsigned dot = 0; dot < AN_DOTS; dot++)
        update(test, device, AN_DT + dot, duties[dot]);
    update(test, device, AN_PWMEN, pwm_on & 0xFF);
    update(test, device, AN_PWMEN + 1, pwm_on >> 8);
    update(test, device, AN_YCONST, 0);
}

void an_light(struct test *test, const struct device *device, const struct lit *lit, size_t count)
{
    const uint8_t *registers = registers_of(test, device);
    bool scanning = registers[AN_YCONST] == 0, held = lit->setting.scan == SCAN_HELD;
    if (!registers[AN_POWERCNT] || (held && scanning))
        an_go_dark(test, device);
    set_imax(test, device, lit->setting.range);
    if (held)
        hold(test, device, lit);
    else
        scan(test, device, lit, count);
}

/* In the scan, a change may wait for the next frame. */
void an_wait_until_shown(struct test *test, const struct family *family)
{
    double frame_s = 0;
    for (size_t i = 0; i < family->count; i++) {
        const struct device *device = family->devices[i];
        const struct device_state *state = test_device(test, device);
        if (state->in_use && registers_of(test, device)[AN_YCONST] == 0)
            frame_s =
                fmax(frame_s, an_waveform(device, (struct setting){0}, state->clock_hz).period_s);
    }
    timed_list_wait(test->list, frame_s, COST_SETTLING);
}
