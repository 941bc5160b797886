/*
 * The Panasonic AN32180A: 16 dots between five pins, on I2C. Z1 to Z4 each have a switch to VCC,
 * and all five a sink. The dots of a column share their anode and their slot of the scan.
 */
#ifndef DRIVERS_CHIPS_AN32180A_H
#define DRIVERS_CHIPS_AN32180A_H

#include "drivers/test.h"

enum { AN_DOTS = 16, AN_PINS = 5, AN_ANODES = 4 };

enum an_register {
    AN_RST = 0x01,
    AN_POWERCNT = 0x02,
    AN_RESERVED = 0x03,
    AN_OPTION = 0x04,
    AN_MTXON = 0x05,
    AN_PWMEN = 0x06,
    AN_MLDCOM = 0x0B,
    AN_THOLD = 0x0C,
    AN_XCONST = 0x0D,
    AN_YCONST = 0x0E,
    AN_SLPTIME = 0x0F,
    AN_DT = 0x10,
    AN_BRT = 0x20,
    AN_END = 0x30,
};
enum { AN_SRST = 0x01, AN_RAMRST = 0x02 };                     /* RST */
enum { AN_EXTCLK = 0x01, AN_CLKOUT = 0x02, AN_MLDACT = 0x04 }; /* OPTION */
enum { AN_MTXON_ALWAYS = 0x10, AN_MTXON_DEFAULT = 0x1E, AN_MLDCOM_DEFAULT = 0x03 };
enum { AN_SCAN_ALL = 0x60 }; /* SLPTIME */

/* The setting at which the datasheet gives its limits. The full duty is with PWM off. */
enum { AN_RATED_IMAX = 3, AN_RATED_LEVEL = 10, AN_FULL_LEVEL = 15, AN_FULL_DUTY = 256 };

#define AN_SLOWEST_HZ 1.92e6

struct an_state {
    uint8_t registers[AN_END]; /* as they are unless the chip has reset itself */
};

extern const struct chip an32180a;

/* ratings.c */
double an_amps(double riset_ohm, unsigned imax, unsigned level);
/* The dot whose brightness register a sink takes its level from while it is held on. */
unsigned an_setting_dot(unsigned sink);
struct waveform an_waveform(const struct device *device, struct setting setting, double clock_hz);
bool an_lay_out(struct plan *plan, struct device *device, struct error *err);
bool an_plan(struct plan *plan, struct device *device, struct error *err);
bool an_allows(const struct device *device, unsigned address, int value, struct error *err);

/* control.c: these only add to the list. */
void an_write(struct test *test, const struct device *device, unsigned address, unsigned value);
void an_read(struct test *test, const struct device *device, unsigned address, uint8_t *value);
/* Notes that the registers now hold their defaults, as after NRST. */
void an_note_reset(struct test *test, const struct device *device);
/* Writes a value that is not the default, so that a reset shows by losing it. */
void an_mark(struct test *test, const struct device *device);
/* Holds one anode's switch closed and the others open. */
void an_hold_anode(struct test *test, const struct device *device, unsigned anode);
void an_light(struct test *test, const struct device *device, const struct lit *lit, size_t count);
/* It also starts the oscillator and the matrix, if they are off. */
void an_go_dark(struct test *test, const struct device *device);
void an_wait_until_shown(struct test *test, const struct family *family);

/* evidence.c */
bool an_wake(struct test *test, const struct family *family, struct error *err);
bool an_check(struct test *test, const struct family *family, struct error *err);
bool an_prove_anodes(struct test *test, const struct device *device, struct error *err);
bool an_count_clock(struct test *test, const struct device *device, struct reading *hz,
                    struct error *err);
bool an_test_registers(struct test *test, struct register_trial *trials, size_t count,
                       struct error *err);

extern const struct step_kind an_scan;

#endif
