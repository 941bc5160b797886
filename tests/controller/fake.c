#include "tests/controller/fake.h"

#include "base/memory.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool driving(const struct hal *hal)
{
    return hal->pins || hal->gate || hal->frame_us || hal->bus != BUS_MODE_OFF;
}

static void check_outputs(const struct hal *hal)
{
    assert(!driving(hal) || (hal->rails & hal->core.logic_rail_bit));
    assert((hal->routes & (hal->routes - 1)) == 0);
    assert((hal->bypasses & ~hal->routes) == 0);
}

static void set_bit(struct hal *hal, const char *name, uint8_t *bits, unsigned bit, bool on)
{
    if (on != (*bits >> bit & 1))
        text_printf(&hal->log, "%s%u=%d ", name, bit, on);
    *bits = (uint8_t)(on ? *bits | 1U << bit : *bits & ~(1U << bit));
    check_outputs(hal);
}

bool fake_all_off(const struct hal *hal)
{
    return !driving(hal) && !hal->rails && !hal->routes && !hal->bypasses;
}

const char *hal_identity(struct hal *hal)
{
    return "fake\tcontroller";
}

void hal_send(struct hal *hal, uint8_t byte)
{
    text_add_bytes(&hal->sent, &byte, 1);
}

uint32_t hal_now_us(struct hal *hal)
{
    return (uint32_t)hal->now;
}

bool hal_await(struct hal *hal, enum hal_event event, uint16_t us)
{
    assert(us <= 1000);
    uint64_t at = event == HAL_FRAME_ROSE   ? hal->expected_rise
                  : event == HAL_METER_DONE ? hal->meter_done_at
                  : event == HAL_GATE_ENDED ? hal->gate_ends_at
                                            : NEVER;
    uint64_t deadline = hal->now + (us == 1000 ? us * hal->time_scale : us);
    if (at > hal->now)
        hal->now = at < deadline ? at : deadline;
    return at <= deadline;
}

uint16_t hal_ticks(struct hal *hal)
{
    return (uint16_t)(hal->now * HAL_TICKS_PER_US);
}

void hal_patched(struct hal *hal, uint8_t bytes)
{
}

void hal_decoded(struct hal *hal, enum op_code code)
{
    hal->now += 7;
}

void hal_rail(struct hal *hal, uint8_t rail, bool on)
{
    assert(rail < 4 && (!on || hal->now < hal->lid_opens_at));
    hal->rail_switched_at[rail] = hal->now;
    set_bit(hal, "rail", &hal->rails, rail, on);
}

void hal_pin(struct hal *hal, uint8_t pin, bool high)
{
    assert(pin < 4);
    set_bit(hal, "pin", &hal->pins, pin, high);
}

void hal_route_relay(struct hal *hal, uint8_t route, bool closed)
{
    assert(route >= 1 && route <= 8);
    set_bit(hal, "route", &hal->routes, route - 1U, closed);
}

void hal_bypass_relay(struct hal *hal, uint8_t rail, bool open)
{
    assert(rail < 4);
    set_bit(hal, "bypass", &hal->bypasses, rail, open);
}

void hal_lamps(struct hal *hal, uint8_t lamps)
{
}

uint8_t hal_inputs(struct hal *hal)
{
    return (hal->now < hal->lid_opens_at ? INPUT_LID_CLOSED : 0) | INPUT_BOARD_PRESENT |
           (hal->start_down ? INPUT_START_PRESSED : 0);
}

void hal_trigger(struct hal *hal)
{
    hal->triggers++;
    hal->meter_done_at = hal->meter_us == NEVER ? NEVER : hal->now + hal->meter_us;
}

/* A probe reads 30 times its number, a supply 700, and a rail 690 while it is up. */
uint16_t hal_sample(struct hal *hal, uint8_t channel)
{
    assert(channel < ADC_END);
    hal->now += 120 * hal->time_scale;
    if (channel < ADC_RAIL)
        return channel * 30;
    return channel < ADC_SUPPLY ? hal_monitor(hal, channel - ADC_RAIL) : 700;
}

uint16_t hal_monitor(struct hal *hal, uint8_t rail)
{
    bool collapsed = rail == 1 && hal->now >= hal->rail_1_collapses_at;
    return hal->rails >> rail & 1 && !collapsed ? 690 : 12;
}

void hal_bus(struct hal *hal, enum bus_mode mode, uint16_t divider)
{
    hal->bus = mode;
    hal->divider = divider;
    text_printf(&hal->log, "bus=%d ", mode);
    check_outputs(hal);
}

static void log_bytes(struct hal *hal, const char *name, const struct transfer *transfer)
{
    text_printf(&hal->log, "%s:", name);
    for (unsigned i = 0; i < transfer->length; i++)
        text_printf(&hal->log, "%02x", transfer->bytes[i]);
    text_add(&hal->log, " ");
}

static void check_clear_of_pulse(const struct hal *hal, uint64_t us)
{
    if (!hal->frame_us)
        return;
    uint64_t phase = (hal->now - hal->first_rise) % hal->frame_us;
    assert(phase > FRAME_PULSE_US + 10 && phase + us + 10 < hal->frame_us);
}

/* The n-th byte that comes in is n. */
void hal_spi(struct hal *hal, const struct transfer *transfer)
{
    assert(hal->bus == BUS_MODE_SPI_SELECT_LOW || hal->bus == BUS_MODE_SPI_SELECT_HIGH);
    unsigned total = transfer->length + transfer->zeros;
    uint64_t us = total * (hal->divider / 2U + HAL_SPI_GAP_US);
    check_clear_of_pulse(hal, us);
    hal->now += us;
    log_bytes(hal, "spi", transfer);
    for (unsigned i = 0; i < transfer->keep; i++)
        transfer->received[i] = (uint8_t)(total - transfer->keep + i);
}

/* Only 0x50 answers, with A0h, A1h and so on. */
bool hal_i2c(struct hal *hal, uint8_t address, const struct transfer *transfer)
{
    assert(hal->bus == BUS_MODE_I2C);
    log_bytes(hal, "i2c", transfer);
    for (unsigned i = 0; address == 0x50 && i < transfer->keep; i++)
        transfer->received[i] = (uint8_t)(0xA0 + i);
    return address == 0x50;
}

void hal_clocks(struct hal *hal, uint8_t divider, uint32_t clocks_per_frame)
{
    check_clear_of_pulse(hal, 0);
    hal->first_rise = hal->now;
    hal->frame_us = divider * clocks_per_frame / 16;
    text_printf(&hal->log, "clocks=%u ", divider);
    check_outputs(hal);
}

uint16_t hal_frame_phase_us(struct hal *hal)
{
    return (uint16_t)((hal->now - hal->first_rise) % hal->frame_us);
}

void hal_expect_frame(struct hal *hal)
{
    hal->expected_rise = hal->now - hal_frame_phase_us(hal) + hal->frame_us;
}

void hal_count_begin(struct hal *hal)
{
    hal->count_began = hal->now;
}

/* The clock input runs at 3 MHz. */
uint32_t hal_count_end(struct hal *hal, uint32_t us)
{
    if (hal->now < hal->count_began + us)
        hal->now = hal->count_began + us;
    return (uint32_t)(3 * (hal->now - hal->count_began));
}

void hal_gate(struct hal *hal, bool high)
{
    hal->gate = high;
    check_outputs(hal);
}

void hal_gate_pulse(struct hal *hal, uint16_t edges)
{
    hal_gate(hal, true);
    hal->gate_ends_at = hal->clock_input_dead ? NEVER : hal->now + edges / 3;
}

void fake_idle(struct hal *hal, uint64_t us)
{
    for (uint64_t end = hal->now + us; hal->now < end;) {
        hal->now += 500 * hal->time_scale;
        controller_idle(&hal->core);
    }
}

static void put(void *hal, uint8_t byte)
{
    controller_receive(&((struct hal *)hal)->core, byte);
}

void fake_frame(struct hal *hal, const void *body, size_t length)
{
    struct frame_writer writer = {.put = put, .context = hal};
    frame_begin(&writer);
    frame_add(&writer, body, (uint16_t)length);
    frame_end(&writer);
}

static bool link_write(struct link *link, const void *bytes, size_t length, struct error *err)
{
    struct hal *hal = (struct hal *)link;
    struct text copy = {0};
    text_add_bytes(&copy, bytes, length);
    hal->writes++;
    hal->bytes_written += length;
    if (hal->tamper)
        hal->tamper(hal, &copy, true);
    for (size_t i = 0; i < copy.length; i++)
        put(hal, (uint8_t)copy.data[i]);
    text_free(&copy);
    if (hal->tamper)
        hal->tamper(hal, &hal->sent, false);
    return true;
}

static bool link_read(struct link *link, void *bytes, size_t capacity, size_t *length,
                      double timeout_s, struct error *err)
{
    struct hal *hal = (struct hal *)link;
    if (!hal->sent.length)
        fake_idle(hal, (uint64_t)ceil(timeout_s * 1e6));
    *length = hal->sent.length < capacity ? hal->sent.length : capacity;
    memcpy(bytes, hal->sent.data, *length);
    hal->sent.length -= *length;
    memmove(hal->sent.data, hal->sent.data + *length, hal->sent.length);
    return true;
}

static double now_s(const struct clock *clock)
{
    const char *hal = (const char *)clock - offsetof(struct hal, clock);
    return (double)((const struct hal *)hal)->now * 1e-6;
}

struct hal *fake_new(void)
{
    struct hal *hal = allocate(sizeof *hal);
    hal->link = (struct link){.write = link_write, .read = link_read};
    hal->clock = (struct clock){.now = now_s};
    hal->lid_opens_at = hal->rail_1_collapses_at = hal->meter_done_at = NEVER;
    hal->meter_us = 1100;
    hal->time_scale = 1;
    /* So that every longer test sees the 32-bit microseconds wrap. */
    hal->now = UINT32_MAX - 300000;
    controller_init(&hal->core, hal);
    return hal;
}

void fake_free(struct hal *hal)
{
    text_free(&hal->log);
    text_free(&hal->sent);
    free(hal);
}
