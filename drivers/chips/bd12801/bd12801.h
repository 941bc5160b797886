/* The ROHM BD12801MUF-M: 16 current sinks with error flags and trims, up to 16 chips on one SPI. */
#ifndef DRIVERS_CHIPS_BD12801_H
#define DRIVERS_CHIPS_BD12801_H

#include "drivers/test.h"

enum { BD_CHANNELS = 16, BD_MOST_CHIPS = 16 };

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
enum { BD_FAIL_RELEASED = BD_ERRLAT | BD_FAILTEST | BD_FAILCNT };
enum { BD_WARISET = 0x01, BD_WARSCP = 0x02 };
enum { BD_LEDSH_LOWEST = 0x9, BD_LEDSH_HIGHEST = 0xF };
enum { BD_DTYEN = 0x2000, BD_FRAME_CLOCKS = 8192, BD_CLOCK_DIVIDER = 4 };
enum { BD_FULL_CODE = 255, BD_DAC_STEPS = 256 }; /* code n gives n + 1 steps */
enum { BD_LEAST_PULSE_CLOCKS = 9 };              /* over the 2 µs that any current needs */

#define BD_FRAME_S ((double)BD_CLOCK_DIVIDER * BD_FRAME_CLOCKS / CONTROLLER_HZ)
#define BD_CLOCK_S (BD_FRAME_S / BD_FRAME_CLOCKS)
#define BD_ERROR_MASK_S 50e-6 /* over the time for which a fault must last to be flagged */
#define BD_SURE_SHORT_V 3.3   /* the lowest LEDSH, with its spread */
#define BD_LEAST_A 0.020      /* the sink is specified from here */

/* What a block read gives. The data starts at byte 0 or 1; bd_data finds it. */
struct bd_reply {
    uint8_t bytes[1 + BD_END];
};

struct bd_state {
    unsigned read_lead;                   /* bytes before the data in a reply */
    uint8_t mark;                         /* what SSMASK holds unless the chip has shut down */
    unsigned enabled;                     /* a bit for each channel that may be on */
    struct setting settings[BD_CHANNELS]; /* of each channel; duty 0 if off or not known */
    unsigned delay;                       /* the DLYCNT that a cue has given every channel */
    bool seems_unclocked;                 /* no channel flagged open while its rail was off */
    bool written;                         /* a register has been, since the last VSYNC wait */
};

extern const struct chip bd12801;
bool bd_is_device(const struct device *device);

/* ratings.c */
double bd_full_scale(double riset_ohm);
unsigned bd_lowest_code(double riset_ohm);
struct limits bd_channel_limits(double riset_ohm, double vcc_v);
/* The lowest LEDSH that clears a good pin at this voltage, or 0 if none does. */
unsigned bd_short_setting(double most_pin_v);
unsigned bd_ledsh(const struct device *device);
bool bd_lay_out(struct plan *plan, struct device *device, struct error *err);
bool bd_plan(struct plan *plan, struct device *device, struct error *err);
bool bd_allows(const struct device *device, unsigned address, int value, struct error *err);

/* bus.c: these only add to the list. `chip` is a position in the cascade, or one of these. */
enum { BD_ALL_ALIKE = 0x00, BD_ALL_DIFFERENT = 0x3F };
/* The header of a frame for `count` bytes to each chip addressed; gives its length. */
size_t bd_header(uint8_t *frame, unsigned chip, unsigned address, size_t count, bool read);
/* The length of a whole write, with the zeros that push it down the chain. */
size_t bd_write_length(unsigned chain, unsigned chip, size_t count);
void bd_write_block(struct test *test, unsigned chip, unsigned address, const uint8_t *data,
                    size_t count);
void bd_write_byte(struct test *test, const struct device *device, unsigned address,
                   unsigned value);
void bd_write_all(struct test *test, unsigned address, unsigned value);
void bd_read_block(struct test *test, const struct device *device, unsigned address, size_t count,
                   struct bd_reply *reply);
const uint8_t *bd_data(const struct test *test, const struct device *device,
                       const struct bd_reply *reply);
void bd_wait_frames(struct test *test, unsigned frames);
struct bd_state *bd_state(const struct test *test, const struct device *device);

/* channels.c: the chip's functions for lighting, which only add to the list. */
void bd_light(struct test *test, const struct device *device, const struct lit *lit, size_t count);
void bd_go_dark(struct test *test, const struct device *device);
void bd_wait_until_shown(struct test *test, const struct family *family);
struct cue_timing bd_cue_timing(const struct test *test, const struct led *led, double least_s);
void bd_show_on_cue(struct test *test, struct lit *lit, double least_s, struct cue *cue);
/* Gives every channel of the device this DLYCNT, until it next goes dark. */
void bd_set_delay(struct test *test, const struct device *device, unsigned code);

/* bringup.c: the actions of the power table. */
bool bd_configure(struct test *test, const struct family *family, struct error *err);
bool bd_find_low_pins(struct test *test, const struct family *family, struct error *err);

/* flags.c */
bool bd_read_flags(struct test *test, const struct family *family, struct error *err);
void bd_clear_flags(struct test *test, const struct family *family);
/* The FAIL pin's level, 0 or 1, for each chip as it is told to drive low, then to let go. */
bool bd_try_fail_pin(struct test *test, const struct family *family, unsigned levels[][2],
                     struct error *err);
bool bd_prove_fail_pin(struct test *test, const struct family *family, struct error *err);
/* Adds the wait for FAIL to rise, and a sample of the inputs. */
void bd_sample_fail_pin(struct test *test, uint32_t *inputs);

extern const struct step_kind bd_fail_pin, bd_detectors, bd_phase_delay;

/* uvlo.c and thresholds.c: the steps that need a programmable supply. */
extern const struct step_kind bd_uvlo, bd_open_threshold, bd_short_threshold;

#endif
