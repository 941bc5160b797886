/*
 * Bench work, queued and then run as controller lists with one fetch from the meter.
 *
 * Results arrive through the pointers given, when queue_run returns true. A batch with readings is
 * run again after an overload or a garbled reply, each time from the state in which it ends.
 */
#ifndef DRIVERS_QUEUE_H
#define DRIVERS_QUEUE_H

#include "drivers/metering.h"
#include "fixtures/board.h"
#include "fixtures/client.h"

struct queue;

/* Where a run's time goes. The first two make the floor. */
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
    const struct clock *clock;
    const struct wiring *wiring;
    double mains_hz;
    enum pacing pacing;
};

/* Asked between requests; true aborts the run. */
struct interrupt {
    bool (*wanted)(void *context);
    void *context;
};

struct queue *queue_new(const struct instruments *instruments, const struct board *board,
                        struct interrupt interrupt);
void queue_free(struct queue *queue);

/* Runs what is queued, then puts the meter in circuit. Call it with the load at its smallest. */
bool queue_meter(struct queue *queue, const struct metering *metering, struct error *err);
/* Has the meter start on that setup, out of circuit, while other work precedes queue_meter. */
bool queue_meter_ahead(struct queue *queue, const struct metering *metering, struct error *err);
/* Takes the meter out of circuit, as before a load that it is not set up for. */
void queue_bypass(struct queue *queue);

/* Any operation. Its bytes are copied. */
void queue_op(struct queue *queue, struct op op);
void queue_wait(struct queue *queue, double seconds, enum cost cost);
void queue_spi(struct queue *queue, const uint8_t *bytes, size_t length, unsigned zeros,
               uint8_t *last_received, size_t keep);
/* `*acknowledged` is cleared if the chip does not answer, and otherwise left alone. */
void queue_i2c(struct queue *queue, const uint8_t *bytes, size_t length, uint8_t *received,
               size_t read, bool *acknowledged);
/*
 * Lets the current settle and reads it. Probes queued next are sampled while the meter works. After
 * a gated reading so are bus writes, which must therefore leave the gate in force.
 */
void queue_reading(struct queue *queue, struct reading *reading);
/* Counts the clock input for that long. */
void queue_count(struct queue *queue, double seconds, struct reading *hz);
/* Samples a probe point's voltage at once after the operation before. NAN if it has no probe. */
void queue_probe(struct queue *queue, const char *point, struct reading *volts);
/* Waits until a probe point is above (or below) a voltage. `*came` is 0 after a timeout. */
void queue_probe_wait(struct queue *queue, const char *point, double volts, bool above,
                      double timeout_s, uint32_t *came);
/* The operation that switches a rail. */
struct op rail_op(const struct wiring *wiring, const char *rail, bool on);
/* Switches a rail. One that comes on is watched from then on. */
void queue_rail(struct queue *queue, const struct rail *rail, bool on);
/* Stops or resumes that watch, for a step that must see for itself what pulls the rail down. */
void queue_watch_rail(struct queue *queue, const struct rail *rail, bool watched);
/* Waits until an unwatched rail collapses. `*came` is 0 after a timeout. */
void queue_collapse_wait(struct queue *queue, const struct rail *rail, double timeout_s,
                         uint32_t *came);
/* Samples a rail's monitor: ADC_SUPPLY ahead of the switch, or ADC_RAIL after it. */
void queue_monitor(struct queue *queue, const struct rail *rail, unsigned side,
                   struct reading *volts);

/* A rail that the board pulled down, or overloaded the meter on, is BLAME_BOARD, and
 * queue_shorted_rail then names it. */
bool queue_run(struct queue *queue, struct error *err);
/* Whether none of the last currents read above zero, as with a blown fuse or swapped leads. */
bool queue_meter_is_unproven(const struct queue *queue);
const char *queue_shorted_rail(const struct queue *queue);
/*
 * For a driver that has just connected a load which may short a rail, if only for an instant:
 * whether the run ended because that rail fell, on a sound supply. If so, the caller names the
 * cause.
 */
bool queue_claim_collapse(struct queue *queue, const char *rail);

/* Has the controller run its power-down list. If it cannot be told, waits until its watchdog has.
 */
bool queue_power_down(struct queue *queue, struct error *err);

/* From now on, runs fail once the bench clock has passed this time. */
void queue_set_deadline(struct queue *queue, double deadline);
/* Seconds so far, by cost. COST_METER stays 0: it is the rest of the time that has passed. */
const double *queue_costs(const struct queue *queue);

#endif
