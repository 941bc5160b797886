/* What differs between meters, as data. A new meter is a row in models.c. */
#ifndef DRIVERS_METERS_MODELS_H
#define DRIVERS_METERS_MODELS_H

#include "drivers/meters/meter.h"

/*
 * Commands, between semicolons. $F stands for CURR:DC or VOLT:DC, and $V for the value. NULL means
 * that the meter has no such command.
 */
struct meter_dialect {
    const char *stop;     /* ends a measurement, and is harmless at any time */
    const char *language; /* a query that must answer SCPI */
    const char *reset;    /* once, from any state */
    const char *prepare;  /* for each board, as a restart or the front panel may have undone it */
    const char *edges;    /* for each board too: the edges of its trigger and completion */
    const char *plain;    /* with each function: takes off any null, filter or scaling */
    const char *mains;    /* a query for the frequency that it has found */
    const char *function; /* with its range as $V */
    const char *range, *aperture;
    const char *autozero; /* $V is ON or OFF */
    const char *zero_once;
    const char *triggered, *untriggered; /* $V is the count of triggers */
    const char *start, *fetch;           /* likewise */
    const char *read;

    bool one_per_message; /* it is not known to take joined commands */
    bool zeroes_on_change;
    bool runs_free;             /* `read` gives the latest reading, not a new one */
    double start_s;             /* if it answers nothing after `start`: the time that it needs */
    double least_zeroed_cycles; /* below which `zero_once` is too slow to use */
    double pause_s;             /* after each message */
    size_t input_room;          /* bytes, if its link has no flow control */
};

struct model_range {
    const char *word; /* $V */
    double full_scale, ohms;
    double reading_percent, range_percent;
};

/* One of a meter's fixed integration times, in power-line cycles or else in seconds. */
struct model_aperture {
    const char *word;
    double cycles, seconds;
    bool stated; /* its maker gives the time that it really lasts */
};

struct meter_model {
    const char *name;
    const char *alias; /* another spelling in *IDN?, or NULL */
    struct usb_id usb_ids[3];
    unsigned baud; /* if it is on a serial port */
    const struct meter_dialect *dialect;
    const struct model_range *amps, *volts; /* each ends with a NULL word */
    const char *assumption;                 /* what is assumed about its current ranges, or NULL */
    const struct model_aperture *apertures; /* ends with a NULL word; NULL if these three apply: */
    double least_aperture_s, most_aperture_s, aperture_step_s;
    size_t memory;            /* readings */
    bool trigger_is_optional; /* its trigger input is sold as an option */
};

/* By name or alias, in either case; or NULL. */
const struct meter_model *meter_model_named(const char *name);
/* The first model with the device's USB id, and that name unless it is NULL. */
struct usb_guess meter_guess(const struct usbtmc_device *device, const char *name);
/* The index-th, or NULL. */
const struct meter_model *meter_model_at(size_t index);
/* The speed of the serial port that the configuration names or implies; else 0. */
unsigned meter_baud(const struct meter_config *config);

#endif
