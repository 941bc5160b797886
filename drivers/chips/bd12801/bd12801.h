/* The ROHM BD12801MUF-M: 16 current sinks with error flags and trims, up to 16 chips on one SPI. */
#ifndef DRIVERS_CHIPS_BD12801_H
#define DRIVERS_CHIPS_BD12801_H

#include "drivers/checks.h"

enum { BD_CHANNELS = 16, BD_MOST_CHIPS = 16, BD_MOST_CELLS = BD_CHANNELS * BD_MOST_CHIPS };

enum bd_register {
    BD_PWMFREQ = 0x01,
    BD_ERRSET1 = 0x02,
    BD_SSMASK = 0x03,
    BD_ERRMASK = 0x04,
    BD_ERREN = 0x05,
    BD_ERRSET2 = 0x06,
    BD_DLYCNT = 0x07,
    BD_PWMPLS = 0x17,
    BD_DTYCNT = 0x18,
    BD_LCDAC = 0x38,
    BD_BLANK = 0x48,
    BD_FLAGS = 0x49,
    BD_ERRISETSCP = 0x4D,
    BD_END = 0x50,
};

enum { BD_LEDOPEN = 0x01, BD_LEDSHEN = 0x02, BD_TSDWEN = 0x04 };                    /* ERREN */
enum { BD_ERRLAT = 0x01, BD_ERRCLR = 0x10, BD_FAILCNT = 0x40, BD_FAILTEST = 0x80 }; /* ERRSET2 */
enum { BD_WARISET = 0x01, BD_WARSCP = 0x02 };
enum { BD_DTYEN = 0x2000, BD_FRAME_CLOCKS = 8192, BD_FULL_CODE = 255, BD_CLOCK_DIVIDER = 4 };

#define BD_FRAME_S ((double)BD_CLOCK_DIVIDER * BD_FRAME_CLOCKS / CONTROLLER_HZ)
#define BD_LEAST_A 0.020      /* the sink is specified from here */
#define BD_LEAST_PULSE_S 2e-6 /* at any current */
#define BD_LEAST_PIN_V 0.65

/* How far the power sequence stands. */
enum bd_stage { BD_STANDBY = 1, BD_ON_BUS = 3, BD_CLOCKED, BD_LIT };

/* Of the chip's `inferred`. */
enum { BD_ENABLE_WAIT, BD_READ_OFFSET };

/* What a block read gives. The data starts at byte 0 or 1; bd_data finds it. */
struct bd_reply {
    uint8_t bytes[1 + BD_END];
};

struct bd_flags {
    unsigned open, shorted; /* a bit for each channel */
    bool iset, ground;
};

/* One channel lit alone at full scale. */
struct bd_lit {
    struct reading amps; /* less the dark current */
    struct reading pin, next_pin;
};

/* The driver's state. Arrays go by the layout's cells, or by chip from 0. */
struct bd_state {
    unsigned read_lead; /* bytes before the data in a reply */
    bool configured, led_rail_safe, fail_pin_proven, surveyed;
    bool altered;                 /* by a general step */
    bool heated;                  /* by a channel, since the flags were last read */
    uint8_t marks[BD_MOST_CHIPS]; /* what SSMASK holds unless the chip has shut down */
    unsigned hot[BD_MOST_CHIPS];  /* each channel that has ever warned; nothing clears it */
    const struct cell *lit;
    unsigned lit_clocks;
    struct reading dark;
    struct bd_lit survey[BD_MOST_CELLS];
    struct bd_flags
        flags[BD_MOST_CHIPS]; /* of the survey: dimmer LEDs drop less, and look shorted */
};

extern const struct chip bd12801;

/* figures.c: what follows from the datasheet and the board. */
double bd_full_scale(const struct board *board);
unsigned bd_lowest_code(const struct board *board);
struct limits bd_channel_limits(const struct board *board);
double bd_tolerance(const struct board *board);
struct limits bd_good_pin_volts(const struct board *board);
double bd_burden_v(const struct board *board);
/* The LEDSH setting, or 0 if each one would flag good boards. */
unsigned bd_short_setting(const struct board *board);
bool bd_plan(struct plan *plan, struct error *err);
bool bd_allows(const struct plan *plan, unsigned address, int value, struct error *err);

/* bus.c: these only list. A chip counts from 1. */
enum { BD_ALL_ALIKE = 0x00, BD_ALL_DIFFERENT = 0x3F };
/* The header of a frame for `count` bytes to each chip addressed; gives its length. */
size_t bd_header(uint8_t *frame, unsigned chip, unsigned address, size_t count, bool read);
/* The length of a whole write, with the zeros that push it down the chain. */
size_t bd_write_length(unsigned chain, unsigned chip, size_t count);
void bd_write_block(struct test *test, unsigned chip, unsigned address, const uint8_t *data,
                    size_t count);
void bd_write_byte(struct test *test, unsigned chip, unsigned address, unsigned value);
void bd_read_block(struct test *test, unsigned chip, unsigned address, size_t count,
                   struct bd_reply *reply);
const uint8_t *bd_data(const struct test *test, const struct bd_reply *reply);
void bd_wait_frames(struct test *test, unsigned frames);
/* Puts every channel out. A batch with readings starts and ends with it. */
void bd_all_dark(struct test *test);
/* Puts every LCDAC back to its reset value. */
void bd_full_codes(struct test *test);
/* Lights one channel alone, from the next frame. */
void bd_light(struct test *test, const struct cell *cell, unsigned code, unsigned clocks);
const char *bd_chip_name(struct test *test, unsigned chip);

/* bringup.c */
/* Takes the board to the stage, having proven the link and that the LED rail may stay on. */
bool bd_ready(struct test *test, enum bd_stage stage, struct error *err);
/* Runs the timed list, then notes thermal warnings. A chip that has shut down halts the test. */
bool bd_check_heat(struct test *test, struct error *err);
/* The same if anything was lit since. It precedes whatever would wipe the signs out. */
bool bd_save_heat(struct test *test, struct error *err);
/* The FAIL pin's level, 0 or 1, for each chip as it is told to drive low, then to let go. */
bool bd_try_fail_pin(struct test *test, unsigned levels[][2], struct error *err);
struct metering bd_channel_metering(const struct test *test);
/* Lights each channel in turn, and leaves currents, pin voltages and flags in the state. */
bool bd_survey(struct test *test, struct error *err);
/* The same, unless an earlier step has and this is no retry. */
bool bd_surveyed(struct test *test, struct error *err);

/* chip_steps.c, channel_steps.c and trim.c */
extern const struct step_kind bd_supply_current, bd_regulator, bd_registers, bd_fail_pin, bd_flags,
    bd_thermal, bd_dark_current, bd_current, bd_pin_voltages, bd_dac_bits, bd_pwm, bd_trim;

#endif
