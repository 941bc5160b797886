/* A recipe's board with what follows from it: its devices, its LEDs and its power sequence. */
#ifndef DRIVERS_PLAN_H
#define DRIVERS_PLAN_H

#include "base/layout.h"
#include "base/memory.h"
#include "base/verdict.h"
#include "fixtures/board.h"

struct chip;
struct device;
struct planned_trim;
struct power_sequence;

/* A channel or a dot that has LEDs fitted. */
struct led {
    const char *location; /* "U1.SW3.LED12" */
    unsigned row, column; /* in its chip's own grid, from 0 */
    /* The chip's pins at its ends. A channel has no anode pin, and is its own sink. */
    const char *anode, *sink;
    unsigned anode_index, sink_index; /* from 0 */
    const char *sets_held_level_of;   /* a sink that takes this LED's level when held, or NULL */

    /* plan_led fills in the rest. */
    const struct device *device;
    const struct group *group;
    const struct rail *rail;
    const struct names *parallel; /* all the channels on its string; NULL if it is alone */
    size_t index;                 /* among the plan's LEDs, and the layout's cells */
};

/* In the board's order, so those of one device are together. */
struct leds {
    const struct led **items;
    size_t count;
};

/* The devices that are the same chip. An SPI cascade is in its own order. */
struct family {
    const struct chip *chip;
    const struct device **devices;
    size_t count;
};

/* A part that drives LEDs. */
struct device {
    const char *name; /* "U1" */
    const struct chip *chip;
    struct part *part;
    const struct board *board;
    const struct family *family;
    size_t index; /* among the plan's devices */
    struct leds leds;
    struct names row_names, column_names; /* of its grid, for the board map */

    /* What the chip's `plan` works out. */
    struct limits current;     /* of one LED at the rated setting */
    double matching;           /* how far its LEDs may differ, as a fraction */
    double most_led_a;         /* the rating of one sink */
    double most_dark_a;        /* of one result of `dark_current` */
    unsigned least_level;      /* that the datasheet allows */
    struct limits regulator_v; /* both 0 if the board leaves the regulator nothing to do */
    struct limits logic_high;  /* the volts that its inputs take as high, without harm */
    bool flags_shorts;         /* its short detector is on */
};

struct plan {
    struct arena arena;
    struct board board;
    struct device *devices;
    size_t device_count;
    struct family *families;
    size_t family_count;
    struct leds leds;
    struct layout layout;
    const struct power_sequence *power;
    struct planned_trim *trims; /* by LED, from the steps planned so far; NULL before the first */
    bool trims_are_stored;      /* by one of those steps */
    /* By the board's rails: the highest that a step sets its programmable supply to; 0 if none. */
    double swept_to_v[FIXTURE_RAILS];
    double guard_band; /* limits move inwards by this many uncertainties */
    const char **warnings;
    size_t warning_count;
    struct names refusals;     /* further errors, besides the one that plan_board gives */
    struct names figures;      /* what was worked out, as lines for `check` to show */
    struct names places, pins; /* every LED and LED pin of its chips, fitted or not */
};

/* Works all of that out from the board. A message starts with the key: "parts.U2.riset: ...". */
bool plan_board(struct plan *plan, struct error *err);

/* For a chip's `lay_out`: adds the LED, if one is fitted there. */
void plan_led(struct plan *plan, struct device *device, struct led led);
/* "U1.NAME", which lasts as long as the plan. */
const char *plan_location(struct plan *plan, const struct device *device, const char *format, ...)
    PRINTF_LIKE(3);
/* Blames a key of the device's part: `return plan_refuse(device, "riset", err, ...)`. */
bool plan_refuse(const struct device *device, const char *key, struct error *err,
                 const char *format, ...) PRINTF_LIKE(4);
/* A warning that has been given already is left out. */
void plan_warn(struct plan *plan, const char *format, ...) PRINTF_LIKE(2);
/* Refuses a name under `key` that is not among the valid ones, and names the nearest. */
bool plan_known(const char *key, const struct names *given, const struct names *valid,
                struct error *err);
/* Refuses a rail whose supply cannot give this much besides its background. */
bool plan_needs_current(const struct plan *plan, const struct rail *rail, double amps,
                        struct error *err);

/* The device that the location is on, or NULL. */
const struct device *plan_device(const struct plan *plan, const char *location);
/* The rail at the device's own supply pin. */
const struct rail *device_supply(const struct device *device);
bool device_is_wired(const struct device *device, const char *pin);
bool pin_is_probed(const struct device *device, const char *pin);
/* The recipe's word on an inferred fact of the chip, or else the driver's assumption. */
double device_inferred(const struct device *device, const char *key);
/* The nominal current of one of its LEDs, while on at the rated setting. */
double device_rated_a(const struct device *device);

struct limits rail_volts(const struct rail *rail);
/* The most that the rail carries with every LED dark: other loads, and chips that it supplies. */
double rail_background_a(const struct plan *plan, const struct rail *rail);
/* Whether the rail feeds no chip, and so stays off until they are all awake. */
bool rail_is_switched_last(const struct plan *plan, const struct rail *rail);
/* The share of its forward voltage that an LED drops at this share of its working current. */
double led_volts_share(double current_share);
/* What a good string drops while one channel or dot lights it. */
struct limits led_string_volts(const struct led *led);
/* What that leaves for the switch, the sink and the meter. */
struct limits led_spare_volts(const struct led *led);

void leds_add(struct leds *leds, const struct led *led, struct arena *arena);
/* Those among them that hang on this sink, or on this rail. */
struct leds leds_on_sink(struct leds leds, const char *sink, struct arena *arena);
struct leds leds_on_rail(struct leds leds, const struct rail *rail, struct arena *arena);
/* The first LED on each of their sinks. */
struct leds leds_one_per_sink(struct leds leds, struct arena *arena);
/* Those on the sink that has the most, on which to try what all sinks share. */
struct leds leds_on_fullest_sink(struct leds leds, struct arena *arena);

#endif
