/* From what a step needs to how the meter gets it: range, aperture, settling and uncertainty. */
#ifndef DRIVERS_MEASURE_METERING_H
#define DRIVERS_MEASURE_METERING_H

#include "drivers/measure/bench_figures.h"
#include "drivers/measure/reading.h"
#include "drivers/meters/meter.h"
#include "fixtures/board.h"

/* What docs/fixture.md allows for the leads, relays and switch in a rail. */
#define MOST_LEADS_OHM 1.0

/* What the coming readings need. */
struct metering {
    const char *rail;  /* the current into this rail, */
    const char *point; /* or the voltage at this test point */
    double peak;       /* the most that a good board gives at any instant */
    double next_peak;  /* the same for the next setup, if that is known: one range may serve both */
    double noise;      /* what noise and hum may add to one reading; the less, the slower */
    double burden_v;   /* what the meter may take from the rail, with its supply at its lowest */
    double most_ohms;  /* the highest burden of a range, whatever the supply gives; 0 for any */
    const struct meter_range *range; /* the one range to use, whatever the above; or NULL */
    double least_aperture_s;
    size_t readings;   /* about how many follow, to tell whether a change of range pays */
    bool differential; /* they count only less a dark one, so the meter's offset cancels */
    /* What lets the rail settle sooner: */
    bool constant;     /* the load hardly changes while the meter is in circuit */
    double small_step; /* by which most readings differ from the one before; 0 if not known */
    /* If the chip acts on bus writes only at its next frame pulse, the time between those: */
    double update_s;
    /* For a pulsed current, which is read as its mean over a period: */
    double period_s;      /* on the controller's clock */
    bool period_is_known; /* otherwise that is only the longest that it may be */
    double duty;          /* of the narrowest pulse */
    unsigned repeats;     /* how often the waveform repeats within a period, if it does */
    double ripple;        /* the fraction by which a part period in the aperture may bias it */
    double steady;        /* the most that other loads draw beneath the pulses */
    unsigned gate_clocks; /* a period at the clock input, if the gate pin lets the current flow */
    /* If the operation before each reading ends on a cue, the time from that until the pulse: */
    double least_lead_s, most_lead_s;
    double overrun_s; /* by which a pulse may be too long before the aperture cuts it off */
};

enum pacing {
    PACING_LISTS,  /* the controller paces the readings */
    PACING_HOST,   /* for comparison: the host paces each one */
    PACING_SCRIPT, /* for comparison: that, at 10 power-line cycles with autozero */
};

/* The time constant with which a rail was seen to settle, behind a range with that burden. */
struct seen_settling {
    double ohms, time_constant_s; /* both 0 if it has not been */
};

/* What a method is chosen for. */
struct metering_bench {
    const struct meter *meter;
    const struct bench_figures *figures;
    double mains_hz;
    double most_farads; /* on the rail */
    enum pacing pacing;
    struct seen_settling seen;
    const struct meter_range *usual; /* the range of most of the test's readings, or NULL */
};

struct method {
    struct meter_setup setup;
    size_t batch;   /* triggered readings to a fetch; 0 if the host asks for each */
    bool gated;     /* the gate pin lets exactly one period through, inside the aperture */
    bool cued;      /* the aperture holds exactly one pulse, and less than a period */
    bool unsettled; /* gated or cued, but the meter has no aperture that suits */
    double wait_s;  /* before the trigger; or if gated, from the trigger until the gate opens */
    double short_wait_s; /* in place of that, after a step of no more than `small_step` */
    double seconds;      /* that one reading takes, waits included */
    double scale;        /* from the meter's number to the mean over a period */
    /* What the method adds to a reading's uncertainty. */
    double noise;        /* with hum, in the reading's unit */
    double unsettled_by; /* likewise, after the largest step */
    double ripple;       /* as a fraction of the reading's pulsed part */
    double scale_error;  /* as a fraction of the reading */
};

/* The few operations from a cue to the trigger, or from that to the gate (docs/protocol.md). */
#define MOST_OPERATIONS_S 100e-6
/* A rail below this share of its voltage has collapsed. */
#define RAIL_COLLAPSED 0.7

/*
 * The quickest method that meets the need, counting the time to leave the `present` range, which
 * may be NULL, and to change again afterwards. If none meets it, the quickest of those that come
 * close to the best.
 */
struct method metering_choose(const struct metering_bench *bench, const struct metering *need,
                              const struct meter_range *present);
/* The same, on one range. */
struct method metering_method(const struct metering_bench *bench, const struct metering *need,
                              const struct meter_range *range);
/* How long before a pulse its cue must come, for the meter to be integrating by then. */
double metering_least_lead_s(const struct bench_figures *figures);
/* From the cue until the pulse has surely ended. */
double metering_pulse_ends_s(const struct metering *need);
/* Whether the method gives all that the need asks for. */
bool metering_meets(const struct metering *need, const struct method *method);
/* The method for that very setup, as after something new has been seen of the rail. */
struct method metering_retimed(const struct metering_bench *bench, const struct metering *need,
                               const struct meter_setup *setup);
/* The lowest range whose full scale reaches that far, or else the highest. */
const struct meter_range *metering_range_for(const struct meter *meter,
                                             enum meter_function function, double value);
/* The next range up, or NULL. */
const struct meter_range *metering_range_above(const struct meter *meter,
                                               const struct meter_setup *setup);
/*
 * Limits the burden so that the rail stays up at its supply's current limit. Otherwise a
 * large current takes the rail down through the meter, and to the monitors that is a blown fuse.
 */
void metering_allow_any_load(struct metering *need, const struct rail *rail);
/* The most that the meter on that range may put in a rail, with the fixture's leads and relays. */
double metering_most_ohms(const struct meter_range *range);
/* The most capacitance that a rail may really have. */
double metering_most_farads(const struct rail *rail);
/* Gives the meter's number its uncertainty. `steady` is the part of it that is not pulsed. */
struct reading metering_reading(const struct method *method, double number, double steady);

#endif
