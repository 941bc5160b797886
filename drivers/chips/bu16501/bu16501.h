/* What the files of the BU16501KS2's driver share. Rows and columns count from 0. */
#ifndef DRIVERS_CHIPS_BU16501_BU16501_H
#define DRIVERS_CHIPS_BU16501_BU16501_H

#include "drivers/checks.h"

enum { BU_ROWS = 8, BU_COLUMNS = 16, BU_ALL_ROWS = 0xFF, BU_ALL_COLUMNS = 0xFFFF };
enum { BU_RATED_LEVEL = 8, BU_TOP_LEVEL = 15, BU_TOP_PWM = 63 };
enum { BU_SLOT_CLOCKS = 559, BU_FRAME_CLOCKS = BU_ROWS * BU_SLOT_CLOCKS, BU_PWM_STEP_CLOCKS = 8 };

#define BU_SLOWEST_HZ 0.96e6
#define BU_FASTEST_HZ 1.44e6
#define BU_CURRENT_TOLERANCE 0.07
#define BU_LEAKAGE_A 1e-6 /* of one pin */
#define BU_LEAST_PIN_V 0.2
#define BU_SWITCH_OHM 1.0

enum bu_register {
    BU_SFTRST = 0x00,
    BU_OSC = 0x01,
    BU_LED_ON = 0x11, /* and the next */
    BU_PWMSET = 0x20,
    BU_CLOCK = 0x21,
    BU_PWM_ON = 0x2D,
    BU_START = 0x30,
    BU_CLRA = 0x31,
    BU_RMCG = 0x7F,
};
enum { BU_OSCEN = 0x08, BU_PWMEN = 0x04 };
enum { BU_CLKIN = 0x01, BU_CLKOUT = 0x02, BU_SYNCON = 0x04, BU_SYNCACT = 0x08 };
enum { BU_CLOCK_OVER_4 = 0x40, BU_CLOCK_OVER_8 = 0x80, BU_CLOCK_OVER_32 = 0xC0 };

/* How many edges of the power sequence stand. */
enum { BU_IN_RESET = 3, BU_AWAKE = 5 };
enum bu_inferred { BU_ON_CLOCKS, BU_POWER_WAIT };

struct bu_state {
    bool acknowledged; /* cleared by any I2C write that is not */
    bool proved;       /* the chip has answered, and scanned without shorting VINSW */
    bool watched;      /* for thermal shutdown, after a failure */
    bool general;      /* the registers are as general steps have left them */
    double clock_hz;   /* on the controller's clock; 0 without CLKIO */
};

struct bu_name {
    char text[24];
};

/* The board, in chip.c. Sets of rows or columns are bit masks. */
extern const struct chip bu16501;
struct bu_name bu_row_name(unsigned row);
struct bu_name bu_column_name(unsigned column);
struct bu_name bu_dot_name(unsigned row, unsigned column);
/* The columns with a used dot on any of these rows, and the other way round. */
unsigned bu_columns_on(const struct plan *plan, unsigned rows);
unsigned bu_rows_on(const struct plan *plan, unsigned columns);
unsigned bu_count_of(unsigned mask);
/* The column with the most dots, on which to try what all columns share. */
unsigned bu_fullest_column(const struct plan *plan);
/* Whether "U1.SYNC" or "U1.CLKIO" reaches the fixture. */
bool bu_wired(const struct plan *plan, const char *pin);
/* A dot's nominal current while it is on, and the share of a frame for which that is. */
double bu_level_a(const struct plan *plan, unsigned level);
double bu_duty(const struct plan *plan, unsigned pwm);

/* The chip, in control.c. What returns nothing is only queued. */
void bu_write(struct test *test, uint8_t address, uint8_t value);
void bu_write_pattern(struct test *test, uint8_t address, const uint8_t *values, size_t count);
/* In these columns, sets the used dots of these rows to a level and all others to 0. */
void bu_pattern(struct test *test, unsigned rows, unsigned columns, unsigned level);
void bu_enable(struct test *test, unsigned columns);
/* Sets CLKSEL and the SYNC bits. */
void bu_clock(struct test *test, unsigned bits);
/* From any state to scanning at full duty with no column enabled. The pattern is then unknown. */
void bu_restart(struct test *test);
/* Powers the chip up, and the first time proves that it answers and can scan safely. */
bool bu_begin(struct test *test, struct error *err);
/* Counts CLKIO into the state. */
bool bu_count_clock(struct test *test, struct reading *hz, struct error *err);
/* Puts the LEDs out and runs the timed list. */
bool bu_run(struct test *test, struct error *err);
/* Every step ends here, since a thermal shutdown can pass for any other failure. */
bool bu_finish(struct test *test, bool passed, struct error *err);

/* What VINSW will carry: `dots` of one column at a time. */
struct bu_load {
    unsigned dots, level, pwm;
    double ripple; /* the error allowed where whole frames cannot be gated */
    bool ungated;  /* the step drives SYNC itself, or stops the clock */
};
/* What noise may add to a reading: the same for every load, so that all share one range. */
double bu_noise_a(const struct plan *plan);
/* Sets the meter up for the load's mean over a frame, and queues bu_restart to suit it. */
bool bu_meter(struct test *test, struct bu_load load, struct error *err);

/* The probe points, in probe_steps.c. Both name a cause for what the caller has seen. */
bool bu_find_grounded_row(struct test *test, struct error *err);
bool bu_find_dark_load(struct test *test, double amps, struct error *err);

extern const struct step_kind bu_supply_current, bu_oscillator, bu_dark_current, bu_current,
    bu_pin_voltages, bu_dac_bits, bu_pwm, bu_sync, bu_reset;

#endif
