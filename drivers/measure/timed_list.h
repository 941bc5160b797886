/*
 * Bench work, queued and then run as controller lists with one fetch from the meter.
 *
 * Results arrive through the pointers given, when timed_list_run returns true. A list with readings
 * is run again after an overload or a garbled reply, each time from the state in which it ends.
 */
#ifndef DRIVERS_MEASURE_TIMED_LIST_H
#define DRIVERS_MEASURE_TIMED_LIST_H

#include "drivers/measure/metering.h"
#include "drivers/supplies/supplies.h"
#include "fixtures/board.h"
#include "fixtures/client.h"

struct timed_list;

/* Where a run's time goes. */
enum cost {
    COST_APERTURE,
    COST_DATASHEET, /* waits that the chip requires */
    COST_SETTLING,
    COST_RECIPE,     /* wait steps, and the operator's answers */
    COST_SWITCHING,  /* relays and rail ramps */
    COST_CONTROLLER, /* bus bytes, probe samples and the meter's time between readings */
    COST_LINK,
    COST_METER, /* setting up and fetching */
    COST_COUNT,
};

/* The open instruments, and how they are connected. */
struct instruments {
    struct client *client;
    struct meter *meter;
    struct supplies *supplies; /* NULL if all are set by hand */
    const struct clock *clock;
    const struct wiring *wiring;
    double mains_hz;
    enum pacing pacing;
    struct bench_figures figures;
};

/* Asked between requests; true aborts the run. */
struct interrupt {
    bool (*wanted)(void *context);
    void *context;
};

struct timed_list *timed_list_new(const struct instruments *instruments, const struct board *board,
                                  struct interrupt interrupt);
void timed_list_free(struct timed_list *list);

/* Runs what is queued, then puts the meter in circuit. Call it with the load at its smallest. */
bool timed_list_use_meter(struct timed_list *list, const struct metering *metering,
                          struct error *err);
/*
 * Has the meter start on that setup while other work precedes timed_list_use_meter. It is out of
 * circuit meanwhile, unless it is already in that rail on the right range.
 */
bool timed_list_prepare_meter(struct timed_list *list, const struct metering *metering,
                              struct error *err);
/* Whether the meter can give all that the need asks for, on its present range or the usual one. */
bool timed_list_can_meet(struct timed_list *list, const struct metering *metering);
/* As the meter was last set up. */
const struct method *timed_list_method(const struct timed_list *list);
/* Says what most of the test's readings will need, so that the others keep to that range. */
void timed_list_set_usual_need(struct timed_list *list, const struct metering *metering);
/* Has the meter go back to that range, if it has left it, during work that does not need it. */
bool timed_list_prepare_usual(struct timed_list *list, struct error *err);
/* Takes the meter out of circuit, as before a load that it is not set up for. */
void timed_list_bypass_meter(struct timed_list *list);

/* Any operation. Its bytes are copied. */
void timed_list_add_op(struct timed_list *list, struct op op);
void timed_list_wait(struct timed_list *list, double seconds, enum cost cost);
void timed_list_spi(struct timed_list *list, const uint8_t *bytes, size_t length, unsigned zeros,
                    uint8_t *last_received, size_t keep);
/* `*acknowledged` is cleared if the chip does not answer, and otherwise left alone. */
void timed_list_i2c(struct timed_list *list, unsigned address, const uint8_t *bytes, size_t length,
                    uint8_t *received, size_t read, bool *acknowledged);
/*
 * Lets the current settle and reads it. Probes queued next are sampled while the meter works. After
 * a gated reading so are bus writes, which must therefore leave the gate in force.
 */
void timed_list_read_meter(struct timed_list *list, struct reading *reading);
/* The same, for a current that should be within the need's `small_step` of the reading before. */
void timed_list_read_after_small_step(struct timed_list *list, struct reading *reading);
/*
 * The same, for a cued pulse. The writes that follow are sent as soon as the pulse has ended, so
 * the LED that they set must not come on before the aperture closes.
 */
void timed_list_read_ending_early(struct timed_list *list, struct reading *reading);
/*
 * Runs the list and reads a small current that has only an upper limit, such as a standby current.
 * The rail's capacitors add a falling current of their own, so while the reading is too high but
 * may yet fall far enough, it is taken again. A reading that passes may still hold some of that.
 */
bool timed_list_read_leakage(struct timed_list *list, double limit, double guard_band,
                             struct reading *amps, struct error *err);
/* The most resistance that meter and leads put in that rail during its last readings. */
double timed_list_path_ohms(const struct timed_list *list, const struct rail *rail);
/* Counts the clock input for that long. */
void timed_list_count_clock(struct timed_list *list, double seconds, struct reading *hz);
/* Samples a probe point's voltage at once after the operation before. NAN if it has no probe. */
void timed_list_read_probe(struct timed_list *list, const char *point, struct reading *volts);
/* Waits until a probe point is above (or below) a voltage. `*came` is 0 after a timeout. */
void timed_list_wait_for_probe(struct timed_list *list, const char *point, double volts, bool above,
                               double timeout_s, uint32_t *came);
/*
 * A pin that nothing drives keeps its charge. This drains it through its probe, at once after the
 * operation before, until it is below that voltage or for that long at most.
 */
void timed_list_drain_probe(struct timed_list *list, const char *point, double volts,
                            double most_s);
/* What a probe loads its pin with, while it is being sampled. */
#define PROBE_OHM 1e6
/* Long enough to drain several nanofarads to a fifth, with the 1 MΩ connected half of the time. */
#define PROBE_DRAIN_S 0.02
/*
 * The probes' multiplexer keeps the charge of a sample, and a probe that touches nothing reads
 * that. This waits until it is gone.
 */
void timed_list_clear_probes(struct timed_list *list);
/* The operation that switches a rail. */
struct op rail_op(const struct wiring *wiring, const char *rail, bool on);
/* The operation that waits until a rail which was switched off has really fallen. */
struct op rail_fall_op(const struct wiring *wiring, const struct rail *rail);
/* Switches a rail and waits for it to get there. One that comes on is watched from then on. */
void timed_list_switch_rail(struct timed_list *list, const struct rail *rail, bool on);
/* Stops or resumes that watch, for a step that must see for itself what pulls the rail down. */
void timed_list_watch_rail(struct timed_list *list, const struct rail *rail, bool watched);
/* Waits until an unwatched rail collapses. `*came` is 0 after a timeout. */
void timed_list_wait_for_collapse(struct timed_list *list, const struct rail *rail,
                                  double timeout_s, uint32_t *came);
/* Samples a rail's monitor: ADC_SUPPLY ahead of the switch, or ADC_RAIL after it. */
void timed_list_read_monitor(struct timed_list *list, const struct rail *rail, unsigned side,
                             struct reading *volts);

/*
 * Runs what is queued. If the board pulls a rail down or overloads the meter, the error is
 * BLAME_BOARD, and timed_list_shorted_rail names the rail.
 */
bool timed_list_run(struct timed_list *list, struct error *err);
/* Why the bench could not finish its work. */
enum breakoff {
    BREAKOFF_NONE,
    BREAKOFF_CUT_OFF,  /* a stop, a timeout or a lost instrument, which spoils no earlier reading */
    BREAKOFF_COLLAPSE, /* a rail fell, and may have been failing during the readings before */
};
enum breakoff timed_list_breakoff(const struct timed_list *list);
/* How many runs so far have read currents, and how many of those read one above zero. */
struct meter_use {
    unsigned runs, runs_with_current;
};
struct meter_use timed_list_meter_use(const struct timed_list *list);
/* Whether none of the last currents read above zero, as with a blown fuse or swapped leads. */
bool timed_list_meter_is_unproven(const struct timed_list *list);
/*
 * Whether the meter has left a rail and read no current since. A fuse that blows just before the
 * bypass closes lets the rail dip for too short a time for the monitors, yet resets a chip.
 */
bool timed_list_rail_may_have_dipped(const struct timed_list *list);
const char *timed_list_shorted_rail(const struct timed_list *list);
/*
 * For a driver that has just connected a load which may short a rail, if only for an instant:
 * whether the run ended because that rail fell, on a sound supply. If so, the caller names the
 * cause.
 */
bool timed_list_claim_collapse(struct timed_list *list, const char *rail);

/* Has the controller run its power-down list. If it does not answer, waits for its watchdog. */
bool timed_list_power_down(struct timed_list *list, struct error *err);

/* From now on, runs fail once the bench clock has passed this time. */
void timed_list_set_deadline(struct timed_list *list, double deadline);
/* Seconds so far, by cost. COST_METER stays 0: it is the rest of the time that has passed. */
const double *timed_list_costs(const struct timed_list *list);

#endif
