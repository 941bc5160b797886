/*
 * The Panasonic AN32180A: 16 dots between five pins, on I2C. Z1 to Z4 each have a switch to VCC,
 * and all five a sink. The dots of a column share their anode and their slot of the scan.
 */
#ifndef DRIVERS_CHIPS_AN32180A_H
#define DRIVERS_CHIPS_AN32180A_H

#include "drivers/checks.h"

enum { AN_DOTS = 16, AN_PINS = 5, AN_ANODES = 4, AN_LEVEL_BITS = 4 };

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
enum { AN_SRST = 0x01, AN_RAMRST = 0x02 };                  /* RST */
enum { AN_EXTCLK = 0x01, AN_CLKOUT = 0x02, AN_MLDACT = 4 }; /* OPTION */
enum { AN_MTXON_ALWAYS = 0x10, AN_MTXON_DEFAULT = 0x1E };
enum { AN_SCAN_ALL = 0x60 }; /* SLPTIME */

/* The setting at which the datasheet gives its limits. */
enum { AN_RATED_IMAX = 3, AN_RATED_LEVEL = 10, AN_FULL_LEVEL = 15 };
enum { AN_FRAME_CLOCKS = 4 * 255 };
#define AN_SCAN_DUTY (251.0 / AN_FRAME_CLOCKS)

/* How far the bring-up stands. Each stage includes those before it. */
enum an_stage {
    AN_IN_RESET,
    AN_ANSWERS,   /* out of reset, with its registers at their defaults but for the mark */
    AN_MATRIX_ON, /* the oscillator runs, all is dark, and no anode is grounded */
    AN_QUIET,     /* and nothing lights by itself */
};

/* Of the chip's `inferred`. */
enum { AN_RESET_WAIT };

/* Pins count from 0. */
struct an_dot {
    const char *location;
    unsigned index; /* in the registers */
    unsigned anode, cathode;
};

struct an_dots {
    struct an_dot items[AN_DOTS];
    size_t count;
};

struct an_lit {
    struct reading amps; /* less the dark current */
    struct reading anode_v, cathode_v;
};

/* The driver's state. Arrays by dot go by the layout's cells. */
struct an_state {
    struct an_dots dots;
    enum an_stage stage;
    bool altered; /* by a general step */
    bool heavy;   /* it may draw so much that the usual range's burden takes VCC down */
    bool acknowledged, anodes_proven, quiet_proven, surveyed;
    uint8_t mark_address, mark; /* what that register holds unless the chip has reset itself */
    double clock_hz;            /* on the controller's clock; 0 until it is counted */
    struct an_lit survey[AN_DOTS];
};

extern const struct chip an32180a;
extern const char *const an_pins[AN_PINS]; /* "U1.Z1" */

/* figures.c: what follows from the datasheet and the board. */
double an_amps(const struct board *board, unsigned imax, unsigned level);
struct limits an_rated_limits(const struct board *board);
double an_burden_v(const struct board *board);
struct an_dots an_dots(const struct plan *plan);
bool an_plan(struct plan *plan, struct error *err);
bool an_allows(const struct plan *plan, unsigned address, int value, struct error *err);

/* bus.c: all but an_run only list. */
void an_write(struct test *test, unsigned address, unsigned value);
void an_read(struct test *test, unsigned address, uint8_t *value);
/* Writes the value by which a reset shows. */
void an_mark(struct test *test);
/* Runs the timed list, and says whether the chip has kept its mark. One that is silent halts the
 * test.
 */
bool an_run_marked(struct test *test, bool *kept, struct error *err);
/* The same with LEDs lit, where a lost mark means a thermal shutdown and halts the test. */
bool an_run(struct test *test, struct error *err);
void an_set_imax(struct test *test, unsigned imax);
/* Holds one anode's switch closed and the others open; -1 opens all. */
void an_hold_anode(struct test *test, int anode);
/* Whose brightness a sink takes while it is held on. */
unsigned an_setting_dot(unsigned cathode);
/* Holds the dot alone on steadily, until the next or an_release. */
void an_hold(struct test *test, const struct an_dot *dot, unsigned level);
void an_release(struct test *test);
/* Lets the anodes take their turns, or stops that. Every dot is dark until it is given a duty. */
void an_scan(struct test *test, bool scanning);
/* For the scan. A duty is of 256, which is with PWM off. */
void an_set_dot(struct test *test, const struct an_dot *dot, unsigned level, unsigned duty);

/* bringup.c */
bool an_ready(struct test *test, enum an_stage stage, struct error *err);
/* Counts CLKIO, and leaves the result in the state too. */
bool an_count_clock(struct test *test, struct reading *hz, struct error *err);
/* Puts the meter in VCC for steady dots, or for scanned ones at this share of their slot. */
bool an_meter_steady(struct test *test, double noise, struct error *err);
bool an_meter_scanned(struct test *test, double share, double ripple, struct error *err);
/* What each anode adds to VCC's current with every sink off. A dot that is on halts the test. */
bool an_measure_dark(struct test *test, double noise, struct reading leaks[AN_ANODES],
                     struct error *err);
/* Lights each dot in turn, and leaves currents and forward voltages in the state. */
bool an_survey(struct test *test, struct error *err);
/* The same, unless an earlier step has and this is no retry. */
bool an_surveyed(struct test *test, struct error *err);
/* Whether the survey found current in it. One without is blamed, if nothing else is. */
bool an_is_alive(struct test *test, size_t dot);

/* diagnosis.c. Masks have a bit for each cell. */
unsigned an_dots_on_sink(const struct an_dots *dots, unsigned cathode);
/* Blames a sink if all of its dots are among these, and otherwise each dot. */
void an_blame_dots(struct test *test, unsigned dots, const char *kind, const char *message);
void an_blame_open(struct test *test, const struct an_dot *dot, const char *message);
/* Blames what lies between two pins: the dots either way, and a bridge if `shorted`. */
void an_blame_pair(struct test *test, unsigned a, unsigned b, bool shorted, const char *message);
void an_blame_leak(struct test *test, const struct reading leaks[AN_ANODES]);
/* For a large current with every sink off. */
bool an_explain_dark(struct test *test, const struct reading leaks[AN_ANODES], struct error *err);

/* chip_steps.c, dot_steps.c and dimming_steps.c */
extern const struct step_kind an_supply_current, an_regulator, an_registers, an_oscillator,
    an_thermal, an_dark_current, an_current, an_pin_voltages, an_dac_bits, an_imax, an_pwm;

#endif
