/* The processor, its serial port, its plain pins and its ADC, wired as the fixture's are. */
#include "base/memory.h"
#include "tests/avr/parts.h"

#include <math.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_elf.h>
#include <simavr/sim_hex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { RAM_START = 0x200, RAM_END = 0x2200, UNTOUCHED = 0xA5 };
enum { BYTE_CYCLES = 10 * CONTROLLER_HZ / PROTOCOL_BAUD, METER_POLL_CYCLES = 2 * CYCLES_PER_US };

/* simavr 1.6 frees little of what it allocates. */
const char *__lsan_default_suppressions(void) /* NOLINT(bugprone-reserved-identifier) */
{
    return "leak:libsimavr";
}

const char *__lsan_default_options(void) /* NOLINT(bugprone-reserved-identifier) */
{
    return "print_suppressions=0";
}

void catch_up(struct mega *mega)
{
    fixture_advance(mega->fixture, mega->origin + (double)mega->avr->cycle * mega->cycle_s);
}

static void hooked_write(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param)
{
    struct mega *mega = param;
    catch_up(mega);
    mega->hooks[address].write(mega, address, value);
}

static uint8_t hooked_read(avr_t *avr, avr_io_addr_t address, void *param)
{
    struct mega *mega = param;
    catch_up(mega);
    return mega->hooks[address].read(mega, address);
}

void on_write(struct mega *mega, enum address address, write_hook *hook)
{
    __auto_type slot = &mega->avr->io[AVR_DATA_TO_IO(address)].w;
    mega->hooks[address].write = hook;
    mega->hooks[address].simavr_write = slot->c;
    mega->hooks[address].simavr_param = slot->param;
    slot->c = hooked_write;
    slot->param = mega;
}

void on_read(struct mega *mega, enum address address, read_hook *hook)
{
    mega->hooks[address].read = hook;
    mega->avr->io[AVR_DATA_TO_IO(address)].r.c = hooked_read;
    mega->avr->io[AVR_DATA_TO_IO(address)].r.param = mega;
}

void pass_on(struct mega *mega, enum address address, uint8_t value)
{
    if (mega->hooks[address].simavr_write)
        mega->hooks[address].simavr_write(mega->avr, address, value,
                                          mega->hooks[address].simavr_param);
    else
        mega->data[address] = value;
}

uint8_t driven_high(const struct mega *mega, enum address port)
{
    return mega->data[port] & mega->data[port - 1];
}

avr_io_t *simavr_unit(const struct mega *mega, const char *kind, uint32_t irq_ioctl)
{
    avr_io_t *unit = mega->avr->io_port;
    while (!text_equal(unit->kind, kind) || unit->irq_ioctl_get != irq_ioctl)
        unit = unit->next;
    return unit;
}

static int selected_probe(const struct mega *mega)
{
    int address = driven_high(mega, PORTK) >> 4, enabled = driven_high(mega, PORTL) & 3;
    return enabled == 1 ? address : enabled == 2 ? 16 + address : -1;
}

static void update_outputs(struct mega *mega)
{
    struct fixture *fixture = mega->fixture;
    for (unsigned i = 0; i < 4; i++) {
        fixture_pin(fixture, i, driven_high(mega, PORTL) >> (4 + i) & 1);
        fixture_rail(fixture, i, driven_high(mega, PORTA) >> i & 1);
        fixture_bypass_relay(fixture, i, driven_high(mega, PORTA) >> (4 + i) & 1);
    }
    for (unsigned i = 0; i < 8; i++)
        fixture_route_relay(fixture, ROUTE_RAIL + i, driven_high(mega, PORTC) >> i & 1);
    fixture_lamps(fixture, driven_high(mega, PORTG) & 3);
    fixture_select_probe(fixture, selected_probe(mega));
    /* The meter's input has a pull-up. */
    bool trigger_high = !(mega->data[DDRE] & ~mega->data[PORTE] & 1 << 5);
    if (mega->trigger_high && !trigger_high) {
        fixture_trigger(fixture);
        mega->triggered_at = mega->avr->cycle;
    } else if (trigger_high && !mega->trigger_high) {
        mega->observed.trigger_us = (double)(mega->avr->cycle - mega->triggered_at) / CYCLES_PER_US;
    }
    mega->trigger_high = trigger_high;
    buses_update(mega);
    timers_update(mega);
}

static void write_port(struct mega *mega, enum address address, uint8_t value)
{
    pass_on(mega, address, value);
    update_outputs(mega);
}

/* An open contact reads high only if the firmware has its pull-up on. */
static uint8_t read_contacts(struct mega *mega, enum address address)
{
    unsigned inputs = fixture_inputs(mega->fixture);
    return (~inputs << 3 & 0x38 & mega->data[PINH + 2]) | (inputs & INPUT_STATUS_HIGH) << 3;
}

/* simavr 1.6 sets these flags when they are written. */
static void clear_flags(struct mega *mega, enum address address, uint8_t value)
{
    mega->data[address] &= ~value;
}

/* simavr times the conversion, but has no input above ADC7. */
static void write_adc_control(struct mega *mega, enum address address, uint8_t value)
{
    bool starts = value & ~mega->data[ADCSRA] & 0x40;
    pass_on(mega, address, value);
    if (!starts)
        return;
    unsigned input = (mega->data[ADCSRB] & 8) | (mega->data[ADMUX] & 7);
    int probe = selected_probe(mega);
    if (input < 8)
        mega->adc = fixture_adc(mega->fixture, ADC_RAIL + input);
    else if (input > 8)
        mega->adc = fixture_adc(mega->fixture, ADC_LOGIC_LEVEL + input - 9);
    else
        mega->adc = probe >= 0 ? fixture_adc(mega->fixture, (unsigned)probe) : 0;
}

static uint8_t read_adc(struct mega *mega, enum address address)
{
    return address == ADCL ? mega->adc & 0xFF : mega->adc >> 8;
}

static avr_cycle_count_t poll_meter(avr_t *avr, avr_cycle_count_t when, void *param)
{
    struct mega *mega = param;
    catch_up(mega);
    unsigned completions = fixture_meter_completions(mega->fixture);
    if (completions != mega->completions) {
        avr_irq_t *pin = avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('E'), 4);
        avr_raise_irq(pin, 0);
        avr_raise_irq(pin, 1);
    }
    mega->completions = completions;
    return when + METER_POLL_CYCLES;
}

static avr_cycle_count_t deliver_byte(avr_t *avr, avr_cycle_count_t when, void *param)
{
    struct mega *mega = param;
    avr_uart_t *uart = (avr_uart_t *)simavr_unit(mega, "uart", AVR_IOCTL_UART_GETIRQ('0'));
    /* simavr 1.6 counts a parity bit that is not there. At any other rate, nothing gets through. */
    if (uart->cycles_per_byte == BYTE_CYCLES * 11 / 10)
        uart->cycles_per_byte = BYTE_CYCLES;
    if (mega->delivered < mega->inbound.length && uart->cycles_per_byte == BYTE_CYCLES)
        avr_raise_irq(uart->io.irq + UART_IRQ_INPUT, (uint8_t)mega->inbound.data[mega->delivered]);
    if (++mega->delivered >= mega->inbound.length) {
        text_clear(&mega->inbound);
        mega->delivered = 0;
    }
    return when + BYTE_CYCLES;
}

static void take_byte(avr_irq_t *irq, uint32_t value, void *param)
{
    text_add_bytes(&((struct mega *)param)->outbound, &(uint8_t){(uint8_t)value}, 1);
}

/* A reset, the firmware's own watchdog's too, clears the registers and simavr's timers. */
static void after_reset(struct mega *mega)
{
    uint32_t no_echo_or_sleep = 0;
    avr_ioctl(mega->avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_echo_or_sleep);
    avr_cycle_timer_register(mega->avr, METER_POLL_CYCLES, poll_meter, mega);
    avr_cycle_timer_register(mega->avr, BYTE_CYCLES, deliver_byte, mega);
    update_outputs(mega);
}

void mega_restart(struct mega *mega)
{
    avr_reset(mega->avr);
    text_clear(&mega->inbound);
    text_clear(&mega->outbound);
}

static void attach(struct mega *mega)
{
    static const enum address ports[] = {DDRA,  PORTA, PINB,  DDRB, PORTB, DDRC, PORTC, DDRE,
                                         PORTE, DDRG,  PORTG, DDRK, PORTK, DDRL, PORTL};
    for (size_t i = 0; i < COUNT(ports); i++)
        on_write(mega, ports[i], write_port);
    on_read(mega, PINH, read_contacts);
    on_write(mega, EIFR, clear_flags);
    on_write(mega, ADCSRA, write_adc_control);
    on_read(mega, ADCL, read_adc);
    on_read(mega, ADCH, read_adc);
    avr_irq_register_notify(avr_io_getirq(mega->avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT),
                            take_byte, mega);
    buses_attach(mega);
    timers_attach(mega);
}

static void log_errors(avr_t *avr, int level, const char *format, va_list args)
{
    if (avr && level == LOG_ERROR)
        vfprintf(stderr, format, args);
}

/* An Intel HEX file holds the flash's bytes alone, so it tells nothing of the RAM in use. */
static bool read_image(const char *path, elf_firmware_t *image)
{
    const char *extension = strrchr(path, '.');
    if (!extension || strcmp(extension, ".hex") != 0)
        return elf_read_firmware(path, image) == 0;
    image->flash = read_ihex_file(path, &image->flashsize, &image->flashbase);
    return image->flash != NULL;
}

struct mega *mega_new(const char *path, struct fixture *fixture)
{
    elf_firmware_t image = {.frequency = CONTROLLER_HZ};
    avr_global_logger_set(log_errors);
    if (!read_image(path, &image))
        return NULL;
    struct mega *mega = allocate(sizeof *mega);
    mega->avr = avr_make_mcu_by_name("atmega2560");
    avr_init(mega->avr);
    avr_load_firmware(mega->avr, &image);
    mega->avr->frequency = CONTROLLER_HZ;
    mega->data = mega->avr->data;
    mega->fixture = fixture;
    mega->origin = fixture_now(fixture);
    mega->cycle_s = 1 / (CONTROLLER_HZ * fixture_clock_rate(fixture));
    mega->observed = (struct mega_observed){.fewest_clocks = UINT32_MAX,
                                            .shortest_pulse_us = INFINITY,
                                            .least_gap_us = INFINITY,
                                            .static_bytes = image.datasize + image.bsssize};
    memset(mega->data + RAM_START, UNTOUCHED, RAM_END - RAM_START);
    attach(mega);
    return mega;
}

void mega_free(struct mega *mega)
{
    avr_terminate(mega->avr);
    text_free(&mega->inbound);
    text_free(&mega->outbound);
    free(mega);
}

void mega_receive(struct mega *mega, const void *bytes, size_t length)
{
    text_add_bytes(&mega->inbound, bytes, length);
}

size_t mega_take(struct mega *mega, void *bytes, size_t capacity)
{
    struct text *sent = &mega->outbound;
    size_t length = sent->length < capacity ? sent->length : capacity;
    if (length) {
        memcpy(bytes, sent->data, length);
        sent->length -= length;
        memmove(sent->data, sent->data + length, sent->length);
    }
    return length;
}

void mega_run(struct mega *mega, double until)
{
    avr_t *avr = mega->avr;
    avr_cycle_count_t end = (avr_cycle_count_t)ceil((until - mega->origin) / mega->cycle_s);
    while (avr->cycle < end) {
        if (avr->pc == 0)
            after_reset(mega);
        if (avr_run(avr) != cpu_Running) {
            fprintf(stderr, "the firmware crashed at %#x\n", avr->pc);
            abort();
        }
    }
    catch_up(mega);
}

void mega_hang(struct mega *mega)
{
    static const uint8_t jump_to_itself[] = {0xFF, 0xCF};
    mega->avr->pc = mega->avr->flashend - 3;
    memcpy(mega->avr->flash + mega->avr->pc, jump_to_itself, sizeof jump_to_itself);
}

struct mega_observed mega_observed(const struct mega *mega)
{
    struct mega_observed observed = mega->observed;
    observed.select_high = driven_high(mega, PORTB) & 0x01;
    observed.i2c_powered = driven_high(mega, PORTB) & 0x10;
    unsigned lowest = RAM_START + observed.static_bytes;
    while (lowest < RAM_END && mega->data[lowest] == UNTOUCHED)
        lowest++;
    observed.stack_bytes = RAM_END - lowest;
    return observed;
}
