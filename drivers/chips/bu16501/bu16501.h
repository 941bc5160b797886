/*
 * The ROHM BU16501KS2: 8 row switches and 16 column sinks, on I2C or SPI. It tells nothing of
 * itself but an I2C acknowledge and its clock. Several may share SYNC and CLKIO, as one that is
 * dark is in its software reset, and only one that is being measured puts its clock out.
 */
#ifndef DRIVERS_CHIPS_BU16501_BU16501_H
#define DRIVERS_CHIPS_BU16501_BU16501_H

#include "drivers/test.h"

enum { BU_ROWS = 8, BU_COLUMNS = 16, BU_COLUMN_BYTES = BU_ROWS / 2 };
enum { BU_RATED_LEVEL = 8, BU_TOP_LEVEL = 15, BU_TOP_PWM = 63, BU_PWM_STEP_CLOCKS = 8 };
enum { BU_SLOT_CLOCKS = 559, BU_FRAME_CLOCKS = BU_ROWS * BU_SLOT_CLOCKS };

#define BU_SLOWEST_HZ 0.96e6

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
    /* Here the pattern map's registers, 01h to 40h, follow the control map's. */
    BU_PATTERN_MAP = 0x80,
    BU_PATTERN = BU_PATTERN_MAP + 1,
    BU_END = BU_PATTERN + BU_COLUMNS * BU_COLUMN_BYTES,
};
enum { BU_OSCEN = 0x08, BU_PWMEN = 0x04 };
enum { BU_CLKOUT = 0x02, BU_SYNCON = 0x04, BU_SYNCACT = 0x08 };
enum { BU_CLOCK_OVER_4 = 0x40, BU_CLOCK_OVER_8 = 0x80, BU_CLOCK_OVER_32 = 0xC0 };

struct bu_state {
    bool running, clock_out;
    bool watched; /* for thermal shutdown, after a failure */
    bool known[BU_END];
    uint8_t registers[BU_END];
};

extern const struct chip bu16501;

/* ratings.c */
bool bu_lay_out(struct plan *plan, struct device *device, struct error *err);
bool bu_plan(struct plan *plan, struct device *device, struct error *err);
struct waveform bu_waveform(const struct device *device, struct setting setting, double clock_hz);
bool bu_allows(const struct device *device, unsigned address, int value, struct error *err);

/* control.c: these only add to the list. */
void bu_write(struct test *test, const struct device *device, unsigned address, unsigned value);
/* From any state to a running clock, with the scan stopped and no column enabled. */
void bu_start_clock(struct test *test, const struct device *device, bool clock_out);
void bu_light(struct test *test, const struct device *device, const struct lit *lit, size_t count);
void bu_light_with_clock_out(struct test *test, const struct device *device, const struct lit *lit,
                             size_t count);
/* Scanning, with every dot at its rated level but no column enabled. */
void bu_load_pattern(struct test *test, const struct device *device);
void bu_go_dark(struct test *test, const struct device *device);

/* cue.c */
struct cue_timing bu_cue_timing(const struct test *test, const struct led *led, double least_s);
void bu_show_on_cue(struct test *test, struct lit *lit, double least_s, struct cue *cue);

/* evidence.c */
bool bu_prove_link(struct test *test, const struct family *family, struct error *err);
bool bu_prove_rows(struct test *test, const struct device *device, struct error *err);
bool bu_check(struct test *test, const struct family *family, struct error *err);
bool bu_count_clock(struct test *test, const struct device *device, struct reading *hz,
                    struct error *err);
bool bu_watch_lit(struct test *test, const struct device *device, const struct lit *lit,
                  size_t count, double seconds, struct error *err);
bool bu_look_for_shutdown(struct test *test, const struct device *device, struct error *err);

/* steps.c */
extern const struct step_kind bu_sync, bu_reset;

#endif
