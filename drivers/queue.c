/* Adding work to the queue; batch.c runs it. */
#include "drivers/queue_state.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double ramp_s = 0.005; /* the controller waits this long for a rail */

struct queue *queue_new(const struct instruments *instruments, const struct board *board,
                        struct interrupt interrupt)
{
    struct queue *queue = allocate(sizeof *queue);
    queue->runner = (struct runner){
        .instruments = instruments, .board = board, .interrupt = interrupt, .deadline = INFINITY};
    queue->watchdog_s = METER_PATIENCE_S + 1;
    meter_forget_setup(instruments->meter);
    return queue;
}

void queue_free(struct queue *queue)
{
    runner_free(&queue->runner);
    arena_free(&queue->batch);
    free(queue);
}

static struct entry *add(struct queue *queue, struct op op)
{
    struct entry *entry = ARENA_PUSH(&queue->batch, queue->entries, queue->count);
    if (op.length)
        op.bytes = memcpy(arena_alloc(&queue->batch, op.length), op.bytes, op.length);
    *entry = (struct entry){.op = op, .cost = COST_CONTROLLER};
    return entry;
}

void queue_op(struct queue *queue, struct op op)
{
    add(queue, op);
}

void queue_wait(struct queue *queue, double seconds, enum cost cost)
{
    const double longest_s = 0.25; /* so that a long wait can be aborted */
    for (unsigned parts = (unsigned)ceil(seconds / longest_s), i = 0; i < parts; i++) {
        struct op op = {OP_WAIT, .args = {controller_us(seconds / parts)},
                        .joined = seconds < 0.01};
        struct entry *entry = add(queue, op);
        entry->seconds = seconds / parts;
        entry->cost = cost;
    }
}

void queue_spi(struct queue *queue, const uint8_t *bytes, size_t length, unsigned zeros,
               uint8_t *last_received, size_t keep)
{
    add(queue, (struct op){OP_SPI, .args = {zeros, (uint32_t)keep}, .bytes = bytes,
                           .length = length, .received = last_received});
}

void queue_i2c(struct queue *queue, const uint8_t *bytes, size_t length, uint8_t *received,
               size_t read, bool *acknowledged)
{
    struct op op = {OP_I2C, .args = {queue->runner.board->address, (uint32_t)read}, .bytes = bytes,
                    .length = length, .received = received};
    add(queue, op)->acknowledged = acknowledged;
}

void queue_reading(struct queue *queue, struct reading *reading)
{
    add(queue, (struct op){0})->reading = reading;
    queue->readings++;
}

static void add_sample(struct queue *queue, unsigned channel, double full_scale_v,
                       struct reading *volts)
{
    struct entry *entry = add(queue, (struct op){OP_SAMPLE, .args = {channel}, .joined = true});
    entry->reading = volts;
    entry->per_count = full_scale_v / ADC_COUNTS;
}

void queue_count(struct queue *queue, double seconds, struct reading *hz)
{
    struct entry *entry = add(queue, (struct op){OP_COUNT, .args = {(uint32_t)(seconds * 1e6)}});
    entry->reading = hz;
    entry->per_count = 1 / seconds;
}

void queue_probe(struct queue *queue, const char *point, struct reading *volts)
{
    const struct wiring *wiring = queue->runner.instruments->wiring;
    int probe = name_index(wiring->probes, FIXTURE_PROBES, point);
    *volts = exactly(NAN);
    if (probe >= 0)
        add_sample(queue, ADC_PROBE + (unsigned)probe, wiring->probe_full_scale_v, volts);
}

void queue_probe_wait(struct queue *queue, const char *point, double volts, bool above,
                      double timeout_s, uint32_t *came)
{
    const struct wiring *wiring = queue->runner.instruments->wiring;
    int probe = name_index(wiring->probes, FIXTURE_PROBES, point);
    uint32_t counts = (uint32_t)(volts / wiring->probe_full_scale_v * ADC_COUNTS);
    if (came)
        *came = 0;
    if (probe >= 0)
        add(queue,
            (struct op){OP_WAIT_SAMPLE,
                        {ADC_PROBE + (unsigned)probe, counts, above, controller_us(timeout_s)},
                        .value = came,
                        .joined = above});
}

struct op rail_op(const struct wiring *wiring, const char *rail, bool on)
{
    return (struct op){OP_RAIL,
                       .args = {(uint32_t)name_index(wiring->rails, FIXTURE_RAILS, rail), on}};
}

void queue_monitor(struct queue *queue, const struct rail *rail, unsigned side,
                   struct reading *volts)
{
    const struct wiring *wiring = queue->runner.instruments->wiring;
    unsigned channel = rail_op(wiring, rail->name, true).args[0];
    add_sample(queue, side + channel, wiring->monitor_full_scale_v, volts);
}

void queue_rail(struct queue *queue, const struct rail *rail, bool on)
{
    const struct wiring *wiring = queue->runner.instruments->wiring;
    struct op op = rail_op(wiring, rail->name, on);
    if (queue->wanted_route == ROUTE_RAIL + op.args[0])
        queue_bypass(queue); /* the inrush would overload the meter */
    struct entry *entry = add(queue, op);
    entry->seconds = ramp_s;
    entry->cost = COST_SWITCHING;
    if (!on)
        return;
    /* A large capacitor holds the supply at its limit, which must not be taken for a short. */
    double charge_s = rail->capacitance_f * rail->volts / rail->current_limit_a;
    queue_wait(queue, fmax(0, 2 * charge_s - ramp_s), COST_SWITCHING);
    queue_watch_rail(queue, rail, true);
}

static uint32_t collapsed_counts(const struct wiring *wiring, const struct rail *rail)
{
    return (uint32_t)(RAIL_COLLAPSED * rail->volts / wiring->monitor_full_scale_v * ADC_COUNTS);
}

void queue_watch_rail(struct queue *queue, const struct rail *rail, bool watched)
{
    const struct wiring *wiring = queue->runner.instruments->wiring;
    uint32_t channel = rail_op(wiring, rail->name, true).args[0];
    add(queue, (struct op){OP_WATCH_RAIL,
                           {channel, watched ? collapsed_counts(wiring, rail) : 0},
                           .joined = watched});
}

void queue_collapse_wait(struct queue *queue, const struct rail *rail, double timeout_s,
                         uint32_t *came)
{
    const struct wiring *wiring = queue->runner.instruments->wiring;
    uint32_t channel = ADC_RAIL + rail_op(wiring, rail->name, true).args[0];
    add(queue, (struct op){OP_WAIT_SAMPLE,
                           {channel, collapsed_counts(wiring, rail), 0, controller_us(timeout_s)},
                           .value = came});
}

void queue_bypass(struct queue *queue)
{
    add(queue, (struct op){OP_ROUTE, .args = {ROUTE_NONE}});
    queue->wanted_route = ROUTE_NONE;
}

bool queue_meter_is_unproven(const struct queue *queue)
{
    return queue->unproven;
}

const char *queue_shorted_rail(const struct queue *queue)
{
    return queue->runner.shorted_rail;
}

bool queue_claim_collapse(struct queue *queue, const char *rail)
{
    if (!queue->runner.fallen_rail || strcmp(queue->runner.fallen_rail, rail) != 0)
        return false;
    queue->runner.fallen_rail = queue->runner.shorted_rail = NULL;
    return true;
}

void queue_set_deadline(struct queue *queue, double deadline)
{
    queue->runner.deadline = deadline;
}

const double *queue_costs(const struct queue *queue)
{
    return queue->runner.costs;
}
