/* A bench multimeter that speaks SCPI. Which model it is shows only in the figures given here. */
#ifndef DRIVERS_METERS_METER_H
#define DRIVERS_METERS_METER_H

#include "base/clock.h"
#include "base/text.h"
#include "drivers/scpi/address.h"

struct meter;

enum meter_function { METER_AMPS, METER_VOLTS };
enum { METER_MOST_RANGES = 8 }; /* of one function */

struct meter_range {
    double full_scale;
    double most;         /* above this it overloads */
    double ohms;         /* the burden of a current range */
    double gain_error;   /* as a fraction of the reading */
    double offset_error; /* as a fraction of full scale */
    bool assumed;        /* not all of these come from its maker or the station file */
};

/* A station file's figures for one range; NAN keeps ours. */
struct meter_accuracy {
    enum meter_function function;
    double full_scale, ohms, gain_error, offset_error;
};

/* The station file's "meter". */
struct meter_config {
    const char *model; /* the one expected, such as "34465A"; or NULL for any that we know */
    struct instrument_address address;
    struct meter_accuracy *accuracy;
    size_t accuracy_count;
};

struct meter_setup {
    enum meter_function function;
    const struct meter_range *range;
    double aperture_s;    /* one that meter_aperture gave */
    bool zero_every_time; /* autozero at each reading, rather than once here */
};

/* Opens the USBTMC device, the serial port or the socket. */
struct link *meter_link_open(const struct meter_config *config, struct error *err);
/*
 * Identifies the meter and resets it. It borrows the link. A meter that has found another mains
 * frequency is refused, unless `mains_hz` is 0.
 */
struct meter *meter_open(struct link *link, const struct clock *clock,
                         const struct meter_config *config, double mains_hz, struct error *err);
void meter_close(struct meter *meter);
const char *meter_identity(const struct meter *meter);
const char *meter_name(const struct meter *meter); /* "34465A" */
/* The mains frequency that it has found, or 0 if it does not tell. */
double meter_mains_hz(const struct meter *meter);
/* The name of the index-th model that we know, or NULL. */
const char *meter_model_name(size_t index);
/* The end of the message that refuses any other model. */
#define METER_HOW_TO_ADD                                                                           \
    "a new model is a row in drivers/meters/models.c, as \"Adding a meter\" in docs/meters.md "    \
    "explains"

/* In rising order. */
const struct meter_range *meter_ranges(const struct meter *meter, enum meter_function function,
                                       size_t *count);
/* If the figures of any current range are assumed, adds a sentence that says so, and how to mend
 * it. */
bool meter_assumptions(const struct meter *meter, struct text *note);
/* The shortest aperture on offer that is at least this long, or else the longest. */
double meter_aperture(const struct meter *meter, double at_least_s);
/* Whether such an aperture lasts as long as it says. Under one mains cycle, some fall short. */
bool meter_aperture_is_stated(const struct meter *meter, double aperture_s);
/* With a shorter aperture the meter is not zeroed, so only differences between readings hold. */
double meter_least_zeroed_aperture(const struct meter *meter);
/* The most readings that one meter_arm may ask for; 0 if the meter takes no trigger. */
size_t meter_capacity(const struct meter *meter);

/* For a new board: someone may have been at the front panel, so the next setup is sent whole. */
void meter_forget_setup(struct meter *meter);
/* Sends only what differs from the last setup, and returns without waiting for the meter. */
bool meter_configure(struct meter *meter, const struct meter_setup *setup, struct error *err);
/* Returns once the meter has done all that it was told, with an empty error queue. */
bool meter_settle(struct meter *meter, struct error *err);
/* As meter_settle, after which the meter waits for `count` triggers. */
bool meter_arm(struct meter *meter, size_t count, struct error *err);
/* Exactly `count` readings. An overload is ±INFINITY; anything else that is no number fails. */
bool meter_fetch(struct meter *meter, double *values, size_t count, struct error *err);
/* One reading now, with no trigger. */
bool meter_read(struct meter *meter, double *value, struct error *err);
/* After a failure: drops late replies, stops the measurement and forgets the setup. */
bool meter_recover(struct meter *meter, struct error *err);

/* No call above takes longer than this plus twice the aperture, even when it fails. */
#define METER_PATIENCE_S 3.0

#endif
