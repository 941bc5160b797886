/*
 * The current of LEDs that are soldered down: the meter sits in their rail, and what the rail
 * carries with them dark is subtracted from what it carries with them lit.
 */
#ifndef DRIVERS_STEPS_DARK_SUBTRACTION_H
#define DRIVERS_STEPS_DARK_SUBTRACTION_H

#include "drivers/lighting.h"

enum { EXPOSURE_PROBES = 3 };

/* One reading with some LEDs lit, which are of one device and on one rail. */
struct exposure {
    struct picture picture;
    /* Probe points or rails whose voltage is sampled meanwhile; NULL for none. */
    const char *points[EXPOSURE_PROBES];

    /* The results. */
    struct reading amps;                   /* the mean over whole periods, less the dark current */
    struct reading volts[EXPOSURE_PROBES]; /* NAN where there is no probe */
    struct reading gross;                  /* before the subtraction */
    const struct reading *dark;            /* what was subtracted, if others share it */
};

struct exposures {
    struct exposure *items;
    size_t count;
};

struct accuracy {
    double ripple;  /* the error allowed where whole periods cannot be had */
    double noise_a; /* of one reading; 0 for the chip's usual */
    double overrun; /* the share of a period by which a pulse must be too long to fail */
    bool ungated;   /* a gated reading is quick, but carries the error of the controller's clock */
    bool one_slot;  /* where every slot of the scan is lit alike, any one may stand for them all */
    bool against_rest; /* the dark reading is with the switches open too, and not only the sinks */
};

/*
 * Whether the chip's own supply is its LEDs' rail, and it draws more for each sink that is enabled.
 * The dark reading is then of the same LEDs at level 0, which holds that current too.
 */
bool dark_is_level_zero(const struct led *led);

/* Adds one to the list, in scratch memory. The pointer serves until the next. */
struct exposure *exposures_add(struct test *test, struct exposures *list, struct picture picture);
struct exposure *exposures_add_led(struct test *test, struct exposures *list, const struct led *led,
                                   struct setting setting);
/* Measures them all, with the fewest setups of the meter. The board must be ready and dark. */
bool exposures_measure(struct test *test, struct exposures list, struct accuracy accuracy,
                       struct error *err);

/* The current of one of its LEDs while that is on; their mean, if it has several. */
struct reading exposure_on_amps(const struct exposure *exposure);
/* How much more the first draws than the second, without the noise of a dark reading they share. */
struct reading exposure_difference(const struct exposure *a, const struct exposure *b);

#endif
