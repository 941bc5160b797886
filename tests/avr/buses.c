/* The SPI and I2C units, from the datasheet: simavr 1.6 has the timing of both wrong. */
#include "tests/avr/parts.h"

enum { SELECT = 0x01, SPI_OUTPUTS = 0x07, I2C_ON = 0x10, SCL = 0x01, SDA = 0x02 };
enum { STRAP = 0x80 };
enum { SPE = 0x40, MSTR = 0x10, DORD_CPOL_CPHA = 0x2C, SPIF = 0x80 };
enum { TWINT = 0x80, TWEA = 0x40, TWSTA = 0x20, TWSTO = 0x10, TWEN = 0x04 };

static unsigned spi_divider(const struct mega *mega)
{
    static const unsigned dividers[] = {4, 16, 64, 128};
    return dividers[mega->data[SPCR] & 3] >> (mega->data[SPSR] & 1);
}

static unsigned i2c_divider(const struct mega *mega)
{
    return 16U + 2U * mega->data[TWBR];
}

static bool spi_on(const struct mega *mega)
{
    return (mega->data[SPCR] & (SPE | MSTR | DORD_CPOL_CPHA)) == (SPE | MSTR) &&
           (mega->data[DDRB] & SPI_OUTPUTS) == SPI_OUTPUTS;
}

/* Chip select's level when the SPI unit is switched on is the one at which it idles. */
void buses_update(struct mega *mega)
{
    uint8_t pins = driven_high(mega, PORTB);
    if (pins & I2C_ON && !spi_on(mega)) {
        mega->bus = BUS_MODE_I2C;
    } else if (!spi_on(mega) || mega->bus == BUS_MODE_OFF || mega->bus == BUS_MODE_I2C) {
        mega->bus = pins & SELECT  ? BUS_MODE_SPI_SELECT_LOW
                    : spi_on(mega) ? BUS_MODE_SPI_SELECT_HIGH
                                   : BUS_MODE_OFF;
    }
    /* With its unit off SPI has no clock, and any lawful rate will do. */
    unsigned divider = mega->bus == BUS_MODE_I2C ? i2c_divider(mega)
                       : spi_on(mega)            ? spi_divider(mega)
                                                 : 16;
    fixture_bus(mega->fixture, mega->bus, 1 / (divider * mega->cycle_s));
    bool selected = spi_on(mega) && (pins & SELECT) == (mega->bus == BUS_MODE_SPI_SELECT_HIGH);
    if (selected != mega->selected) {
        mega->selected = selected;
        fixture_spi_select(mega->fixture, selected);
        timers_note_select(mega);
    }
}

static void write_spi_control(struct mega *mega, enum address address, uint8_t value)
{
    mega->data[address] = value;
    buses_update(mega);
}

static avr_cycle_count_t spi_done(avr_t *avr, avr_cycle_count_t when, void *param)
{
    struct mega *mega = param;
    catch_up(mega);
    mega->spi_in = fixture_spi_byte(mega->fixture, mega->data[SPDR]);
    mega->data[SPSR] |= SPIF;
    return 0;
}

static void write_spi_data(struct mega *mega, enum address address, uint8_t value)
{
    mega->data[SPDR] = value;
    mega->data[SPSR] &= ~SPIF;
    if (spi_on(mega))
        avr_cycle_timer_register(mega->avr, 8 * spi_divider(mega) + 1, spi_done, mega);
}

static uint8_t read_spi_data(struct mega *mega, enum address address)
{
    mega->data[SPSR] &= ~SPIF;
    return mega->spi_in;
}

/* The status codes are those of the datasheet's tables for a master. */
static uint8_t i2c_byte(struct mega *mega)
{
    if (mega->i2c_addressed && mega->i2c_reading) {
        bool acknowledge = mega->data[TWCR] & TWEA;
        mega->data[TWDR] = fixture_i2c_read(mega->fixture, acknowledge);
        return acknowledge ? 0x50 : 0x58;
    }
    uint8_t refused = fixture_i2c_write(mega->fixture, mega->data[TWDR]) ? 0 : 8;
    if (mega->i2c_addressed)
        return 0x28 + refused;
    mega->i2c_addressed = true;
    mega->i2c_reading = mega->data[TWDR] & 1;
    return (mega->i2c_reading ? 0x40 : 0x18) + refused;
}

static avr_cycle_count_t i2c_done(avr_t *avr, avr_cycle_count_t when, void *param)
{
    struct mega *mega = param;
    catch_up(mega);
    if (mega->data[TWCR] & TWSTO) {
        fixture_i2c_stop(mega->fixture);
        mega->i2c_started = false;
        mega->data[TWCR] &= ~TWSTO;
        return 0;
    }
    if (mega->data[TWCR] & TWSTA) {
        fixture_i2c_start(mega->fixture);
        mega->data[TWSR] = mega->i2c_started ? 0x10 : 0x08;
        mega->i2c_started = true;
        mega->i2c_addressed = false;
    } else {
        mega->data[TWSR] = i2c_byte(mega);
    }
    mega->data[TWCR] |= TWINT;
    return 0;
}

/* On a jammed bus, no step ever ends. */
static void write_i2c_control(struct mega *mega, enum address address, uint8_t value)
{
    mega->data[TWCR] = value & ~TWINT;
    if (!(value & TWEN))
        mega->i2c_started = false;
    else if (value & TWINT && !mega->jam_clocks)
        avr_cycle_timer_register(mega->avr, (value & (TWSTA | TWSTO) ? 1 : 9) * i2c_divider(mega),
                                 i2c_done, mega);
}

static uint8_t read_i2c_lines(struct mega *mega, enum address address)
{
    bool strapped = fixture_inputs(mega->fixture) & INPUT_LEVELS_MONITORED;
    uint8_t strap = strapped ? 0 : mega->data[PORTD] & STRAP; /* open, it needs its pull-up */
    return strap | ((SCL | (mega->jam_clocks ? 0 : SDA)) & ~mega->data[DDRD]);
}

static void write_i2c_lines(struct mega *mega, enum address address, uint8_t value)
{
    if (mega->data[DDRD] & ~value & SCL && !(mega->data[TWCR] & TWEN)) {
        mega->observed.recovery_clocks++;
        mega->jam_clocks -= mega->jam_clocks > 0;
    }
    mega->data[DDRD] = value;
}

void mega_jam_i2c(struct mega *mega, unsigned clocks)
{
    mega->jam_clocks = clocks;
}

void buses_attach(struct mega *mega)
{
    on_write(mega, SPCR, write_spi_control);
    on_write(mega, SPDR, write_spi_data);
    on_read(mega, SPDR, read_spi_data);
    on_write(mega, TWCR, write_i2c_control);
    on_read(mega, PIND, read_i2c_lines);
    on_write(mega, DDRD, write_i2c_lines);
}
