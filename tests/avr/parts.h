/* Inside the emulated Mega. Addresses and bits are the ATmega2560 datasheet's, not the firmware's.
 */
#ifndef TESTS_AVR_PARTS_H
#define TESTS_AVR_PARTS_H

#include "base/text.h"
#include "tests/avr/mega.h"

#include <simavr/sim_avr.h>

enum address {
    DDRA = 0x21,
    PORTA,
    PINB,
    DDRB,
    PORTB,
    DDRC = 0x27,
    PORTC,
    PIND,
    DDRD,
    PORTD,
    DDRE = 0x2D,
    PORTE,
    DDRG = 0x33,
    PORTG,
    TIFR5 = 0x3A,
    EIFR = 0x3C,
    SPCR = 0x4C,
    SPSR,
    SPDR,
    ADCL = 0x78,
    ADCH,
    ADCSRA,
    ADCSRB,
    ADMUX,
    TCCR1A = 0x80,
    TCCR1B,
    OCR1A = 0x88,
    TCCR3A = 0x90,
    TCCR3B,
    ICR3 = 0x96,
    OCR3A = 0x98,
    TWBR = 0xB8,
    TWSR,
    TWDR = 0xBB,
    TWCR,
    PINH = 0x100,
    DDRK = 0x107,
    PORTK,
    DDRL = 0x10A,
    PORTL,
    TCCR5A = 0x120,
    TCCR5B,
    TCCR5C,
    TCNT5 = 0x124,
    TCNT5H,
    ICR5,
    ICR5H,
    OCR5A,
    OCR5AH,
    ADDRESS_END
};

enum { CYCLES_PER_US = 16 };

typedef void write_hook(struct mega *mega, enum address address, uint8_t value);
typedef uint8_t read_hook(struct mega *mega, enum address address);

struct mega {
    avr_t *avr;
    uint8_t *data;
    struct fixture *fixture;
    double origin, cycle_s;
    struct mega_observed observed;
    struct text inbound, outbound;
    size_t delivered;
    unsigned completions, adc;
    bool trigger_high;
    avr_cycle_count_t triggered_at;

    struct {
        write_hook *write;
        read_hook *read;
        avr_io_write_t simavr_write;
        void *simavr_param;
    } hooks[ADDRESS_END];

    /* buses.c */
    bool selected, i2c_started, i2c_addressed, i2c_reading;
    enum bus_mode bus;
    uint8_t spi_in;
    unsigned jam_clocks;

    /* timers.c */
    bool clocks_run, pulse_high, gate_latch, counting;
    unsigned frames;
    int toggles;
    avr_cycle_count_t rose_at, fell_at, deselected_at;
    uint16_t count;
    uint64_t counted_to, gate_rose_at; /* in edges of the clock input */
};

/* The hook gets the write in simavr's place, with the fixture brought up to date. */
void on_write(struct mega *mega, enum address address, write_hook *hook);
void on_read(struct mega *mega, enum address address, read_hook *hook);
/* Lets simavr have the write after all. */
void pass_on(struct mega *mega, enum address address, uint8_t value);
void catch_up(struct mega *mega);
/* The pins of that port which are outputs and high. */
uint8_t driven_high(const struct mega *mega, enum address port);
avr_io_t *simavr_unit(const struct mega *mega, const char *kind, uint32_t irq_ioctl);

void buses_attach(struct mega *mega);
void buses_update(struct mega *mega);
void timers_attach(struct mega *mega);
void timers_update(struct mega *mega);
/* Tells the watch on the frame pulse that chip select has changed. */
void timers_note_select(struct mega *mega);

#endif
