/* From what a step needs to how the meter gets it: range, aperture, settling and uncertainty. */
#ifndef DRIVERS_MEASURE_METERING_H
#define DRIVERS_MEASURE_METERING_H

#include "drivers/measure/reading.h"
#include "drivers/meters/meter.h"
#include "fixtures/board.h"

/* What the coming readings need. */
struct metering {
    const char *rail;  /* the current into this rail, */
    const char *point; /* or the voltage at this test point */
    double peak;       /* the most that a good board gives at any instant */
    double noise;      /* what noise and hum may add to one reading */
    double burden_v;   /* what the meter may take from the rail */
    double least_aperture_s;
    /* For a pulsed current, which is read as its mean over a period: */
    double period_s;      /* on the controller's clock */
    double duty;          /* of the narrowest pulse */
    unsigned repeats;     /* how often the waveform repeats within a period, if it does */
    double ripple;        /* the fraction by which a part period in the aperture may bias it */
    unsigned gate_clocks; /* a period at the clock input, if the gate pin lets the current flow */
};

enum pacing {
    PACING_LISTS,  /* the controller paces the readings */
    PACING_HOST,   /* for comparison: the host paces each one */
    PACING_SCRIPT, /* for comparison: that, at 10 power-line cycles with autozero */
};

/* What a method is chosen for. */
struct metering_bench {
    const struct meter *meter;
    double mains_hz, capacitance_f;
    enum pacing pacing;
};

struct method {
    struct meter_setup setup;
    size_t batch;   /* triggered readings to a fetch; 0 if the host asks for each */
    bool gated;     /* the gate pin lets exactly one period through, inside the aperture */
    bool unsettled; /* but no aperture is long enough for that */
    double settle_s;
    double scale; /* from the meter's number to the mean over a period */
    double noise, ripple;
};

/* A rail below this share of its voltage has collapsed. */
#define RAIL_COLLAPSED 0.7
#define GATE_LEAD_S 50e-6 /* from the trigger until the meter surely integrates */
#define CONTROLLER_CLOCK_ERROR 0.005

/* The range for the peak and the burden; `present` if that serves; the highest if none holds the
 * peak. */
const struct meter_range *metering_range(const struct meter *meter, const struct metering *need,
                                         const struct meter_range *present);
/* The next range up, or NULL. */
const struct meter_range *metering_range_above(const struct meter *meter,
                                               const struct meter_setup *setup);
/*
 * Lowers the burden allowed until the rail stays up at its supply's current limit. Otherwise a
 * large current takes the rail down through the meter, and to the monitors that is a blown fuse.
 */
void metering_allow_any_load(struct metering *need, const struct rail *rail);
struct method metering_method(const struct metering_bench *bench, const struct metering *need,
                              const struct meter_range *range);
struct reading metering_reading(const struct method *method, double number);

#endif
