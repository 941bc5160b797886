/*
 * What an LED driver chip implements: its ratings, power order, registers and flags, how it lights
 * LEDs, and what that draws. The procedures in drivers/steps/ know a chip only through this.
 */
#ifndef DRIVERS_CHIP_H
#define DRIVERS_CHIP_H

#include "drivers/measure/reading.h"
#include "drivers/plan.h"
#include "drivers/step.h"
#include "fixtures/controller/protocol.h"

#include <stdint.h>

enum { CHIP_EDGES = 6, CHIP_INFERRED = 6, CHIP_PWM_POINTS = 3, CHIP_SINKS = 32 };

/* How the LEDs hang on the chip, which decides how leaks and shorts are looked for. */
enum topology {
    TOPOLOGY_CHANNELS,    /* each between a rail and a sink of its own */
    TOPOLOGY_MATRIX,      /* between row switches and column sinks; the rows take turns */
    TOPOLOGY_CHARLIEPLEX, /* between pins that are switches and sinks by turns */
};

enum scan {
    SCAN_NORMAL, /* as in the product */
    SCAN_HELD,   /* one LED is held on steadily, outside the scan */
    SCAN_GATED,  /* as normal, but current flows only while the fixture's gate pin is high */
};

/* How an LED is lit. What a chip can set only for all its LEDs, it takes from the first. */
struct setting {
    unsigned level;    /* the code that sets the sink's current */
    unsigned duty;     /* up to dimming.full_duty; 0 leaves all else ready, but the sink off */
    unsigned range;    /* the code that scales every level, if the chip has one */
    unsigned slowdown; /* a matrix is scanned this many times slower; 0 for its usual speed */
    enum scan scan;
};

struct lit {
    const struct led *led;
    struct setting setting;
};

/* What one LED draws from its rail. */
struct waveform {
    double amps;          /* nominal, while it is on */
    double share;         /* of the time for which it is on */
    double period_s;      /* 0 if it is steady; the longest possible if the clock is not known */
    double rise_s;        /* from the start of its slot until its sink is on */
    unsigned slots;       /* how many anodes take turns in a period; 0 or 1 if none do */
    unsigned gate_clocks; /* a period at the clock input, if SCAN_GATED is possible */
};

/* When a cue comes, and what it costs. All 0 if there is none. */
struct cue_timing {
    double least_lead_s, most_lead_s; /* from the cue to the pulse */
    double catching_s;                /* that watching for it adds to each reading, at the most */
    double writes_s;                  /* to change from one LED to the next */
};

/* A cue is an edge, and has come if the level before it and the level after it were both seen. */
struct cue {
    uint32_t before, after;
};

/* What a chip says of its own faults. The words have a bit for each sink. */
struct flags {
    unsigned open, shorted;
    unsigned hot; /* each that has ever warned during the test; nothing clears it */
    bool iset, ground;
};

/* A duty at which the `pwm` step measures. */
struct pwm_point {
    const char *result; /* one of that step's measures; NULL ends the list */
    unsigned duty;
    double tolerance; /* of the ratio to full duty; 0 for half a step of the duty */
};

struct dimming {
    struct setting rated; /* at which the datasheet gives its current limits */
    unsigned level_bits, least_duty, full_duty;
    unsigned duty_bits;      /* of an LED's own duty register; 0 if it has none */
    unsigned duty_over_code; /* the duty is that register's code plus this */
    unsigned ranges;         /* 0 if the chip has none */
    bool duty_per_led;       /* otherwise one duty serves the whole chip */
    bool bits_from_zero;     /* level bits are weighed by setting each, not by clearing each */
    double most_step; /* from the rated level to the next, in ideal steps; 0 if unspecified */
    struct pwm_point pwm[CHIP_PWM_POINTS];
    const char *trim_register; /* where a trim's code goes */
    bool trims_by_duty;        /* the code is a duty, as the level is too coarse */
};

struct sinks {
    double least_v;         /* at the pin, for the current to hold */
    double switch_ohm;      /* of the anode's switch, if there is one */
    double most_burden_v;   /* that the meter may take, however much is to spare */
    double resolution;      /* the noise allowed in a reading, as a share of one rated LED's */
    double most_wander;     /* likewise, for what is left of another load that wanders */
    bool matched_by_spread; /* matching is (max - min) / (max + min), not each from the mean */
};

/* The most that one chip draws from its own supply. */
struct supply_limits {
    double standby_a, running_a;
    double working_a; /* in any state in which a step may have it, without its LEDs' current */
    bool running_lit; /* running_a holds with every LED lit */
};

struct thermal {
    double kelvin_per_watt; /* from junction to air, on the datasheet's board */
    double trip_c;          /* at which it first warns or shuts down */
};

enum edge_kind {
    EDGE_END,
    EDGE_RAIL,      /* the rail at a supply pin */
    EDGE_LED_RAILS, /* the rails of the part's groups */
    EDGE_BUS,
    EDGE_PIN,
    EDGE_CLOCKS,
};

/* One edge of the power-up sequence. Power-down takes the same edges backwards. */
struct power_edge { // NOLINT(clang-analyzer-optin.performance.Padding): initializers go by position
    enum edge_kind kind;
    const char *signal;
    unsigned up_wait_us, down_wait_us;
    const char *up_wait_inferred; /* the key in `inferred` that stands for up_wait_us, or NULL */
    bool any_order;               /* it may also come before the edge above it */
    /* What must follow it for all such chips on the board, before the next edge; or NULL. */
    bool (*then)(struct test *test, const struct family *family, struct error *err);
};

struct rail_rating {
    const char *name; /* NULL ends the list */
    double least_v, most_v;
};

/* A register as the datasheet names it, or a numbered run of them. A NULL name ends a list. */
struct register_name {
    const char *name; /* in a run, "#" stands for the number from 1, and "##" for two digits */
    unsigned address;
    unsigned count, stride; /* of a run */
};

/* How many of a device's registers read back wrong, and how many reset wrong. */
struct register_trial {
    const struct device *device;
    unsigned wrong, wrong_defaults;
};

struct chip {
    const char *name;    /* "BD12801MUF-M" */
    unsigned most_chips; /* in an SPI cascade */
    enum topology topology;
    const char *resistor; /* what sets the current: "ISET" */
    struct dimming dimming;
    struct sinks sinks;
    struct thermal thermal;

    struct rail_rating rails[FIXTURE_RAILS]; /* the chip's own supply first */
    const char *logic_rail;                  /* no pin is driven while it is off */
    const char *led_rail;                    /* what feeds the LEDs */
    struct supply_limits supply;
    struct power_edge power[CHIP_EDGES];
    enum bus_mode spi_mode;
    unsigned clock_divider, clocks_per_frame; /* for EDGE_CLOCKS */

    const char *regulator_pin, *regulator_result; /* "VREG33" and "vreg33", or NULL */
    const char *clock_pin;                        /* where its own oscillator shows, or NULL */
    struct limits oscillator_hz;
    const char *const *optional_pins; /* which a board may leave unconnected; ends with NULL */
    struct tie strap;                 /* the one that a board may make, if any */
    const struct register_name *registers;
    /* Facts that the datasheet does not settle, which a recipe may override. */
    struct param inferred[CHIP_INFERRED];
    const struct step_kind *const *steps; /* those that only this chip has; ends with NULL */
    size_t state_size;                    /* of device_state.own */

    /* Planning. */

    /* Calls plan_led for each LED that the chip can drive, row by row. */
    bool (*lay_out)(struct plan *plan, struct device *device, struct error *err);
    /* Refuses what is outside the ratings, and fills in the device's figures and defaults. */
    bool (*plan)(struct plan *plan, struct device *device, struct error *err);
    /* `clock_hz` is the chip's own clock as counted, or 0. */
    struct waveform (*waveform)(const struct device *device, struct setting setting,
                                double clock_hz);
    /* Refuses an access that the datasheet forbids. `value` is -1 for a read. */
    bool (*allows)(const struct device *device, unsigned address, int value, struct error *err);

    /*
     * Lighting. These three only add to the timed list. A list may run again from the state in
     * which it ends, so `light` must not count on anything that was written before `go_dark`.
     */

    /* Lights these LEDs of the device, and no other of its own. There is at least one. */
    void (*light)(struct test *test, const struct device *device, const struct lit *lit,
                  size_t count);
    /* Turns every sink off and opens every switch. */
    void (*go_dark)(struct test *test, const struct device *device);
    /* Waits until what those two wrote has taken effect. NULL if that is at once. */
    void (*wait_until_shown)(struct test *test, const struct family *family);

    /*
     * Cues, which tell the controller when a pulsed LED is about to come on. Both are NULL on a
     * chip that has none.
     */

    /* Of a cue that comes at least `least_s` before the LED's pulse. */
    struct cue_timing (*cue_timing)(const struct test *test, const struct led *led, double least_s);
    /* Adds all that shows this LED alone, and then the wait for that cue. */
    void (*show_on_cue)(struct test *test, struct lit *lit, double least_s, struct cue *cue);

    /* Evidence. All but `check` and `test_registers` may be NULL. */

    /* Runs the list and updates the flags. Halts the test if a chip is shut down or silent. */
    bool (*check)(struct test *test, const struct family *family, struct error *err);
    /* Shows, before anything is lit, that closing the anodes' switches shorts no rail. */
    bool (*prove_switches)(struct test *test, const struct device *device, struct error *err);
    /* Adds to the list. NULL on a chip without flags. */
    void (*clear_flags)(struct test *test, const struct family *family);
    /* Tries whatever else reports the flags, such as a FAIL pin. */
    bool (*prove_flags)(struct test *test, const struct family *family, struct error *err);
    bool (*count_clock)(struct test *test, const struct device *device, struct reading *hz,
                        struct error *err);
    /* After a failure, on a chip whose thermal shutdown leaves no trace: tries to see one. */
    bool (*look_for_shutdown)(struct test *test, const struct device *device, struct error *err);
    /* On such a chip, keeps these LEDs lit for a time, and halts the test if it shuts down. */
    bool (*watch_lit)(struct test *test, const struct device *device, const struct lit *lit,
                      size_t count, double seconds, struct error *err);
    /* Adds what else would look like a wrong resistor, or, if `dark`, like an open one. */
    void (*resistor_lookalikes)(struct test *test, const struct device *device,
                                struct suspicion *suspicion, bool dark);
    /* Tries the registers of so many devices, all of this chip. NULL if none can be read. */
    bool (*test_registers)(struct test *test, struct register_trial *trials, size_t count,
                           struct error *err);
    bool has_soft_reset; /* and so gives wrong_defaults */

    /* Registers, for the general steps and the prompt. They may leave their work in the list. */

    /* Puts the chip in the state that its page promises to the first general step. */
    void (*hand_over)(struct test *test, const struct device *device);
    bool (*write)(struct test *test, const struct device *device, uint8_t address, uint8_t value,
                  struct error *err);
    bool (*read)(struct test *test, const struct device *device, uint8_t address, uint8_t *value,
                 struct error *err);
};

/* It ends with NULL. */
extern const struct chip *const known_chips[];

/* The level with every bit set. */
unsigned chip_top_level(const struct chip *chip);
/* The name of the register at this address, or NULL. */
const char *chip_register_name(const struct chip *chip, unsigned address, struct arena *arena);
/* The address of the named register, in either case, or -1. */
int chip_register_address(const struct chip *chip, const char *name);

#endif
