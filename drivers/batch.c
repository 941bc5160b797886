/* Running what is queued with the meter: setting it up, pacing it, and trying again. */
#include "base/quantity.h"
#include "drivers/queue_state.h"

#include <math.h>

/* Only for --timing; the controller does the waiting. */
static const double relay_s = 0.010, bypass_lead_s = 0.003;
static const double adc_error_counts = 2.5;
/* More than an offset or a discharging capacitor gives, and less than any running chip draws. */
static const double most_backwards_a = 50e-6;
enum { TRIES = 3 };

static void route(struct runner *runner, unsigned to)
{
    int moves = (runner->route != ROUTE_NONE) + (to != ROUTE_NONE);
    bool leads = moves == 1 && to != ROUTE_NONE && to < ROUTE_TEST_POINT;
    if (to != runner->route)
        runner_add(runner, (struct op){OP_ROUTE, .args = {to}},
                   moves * relay_s + leads * bypass_lead_s, COST_SWITCHING);
    runner->route = to;
}

static void wait(struct runner *runner, double seconds, enum cost cost)
{
    struct op op = {OP_WAIT, .args = {controller_us(seconds)}, .joined = true};
    runner_add(runner, op, seconds, cost);
}

static void feed_watchdog(struct queue *queue)
{
    struct op op = {OP_WATCHDOG, .args = {(uint32_t)(queue->watchdog_s * 1000)}};
    runner_add(&queue->runner, op, 0, COST_CONTROLLER);
}

/*
 * A range change may open the meter's circuit, so the rail goes on its bypass, and stays there
 * until the meter is done. The meter works by itself, so whatever else can happen meanwhile does.
 */
static bool set_meter_up(struct queue *queue, bool new_range, unsigned to, struct error *err)
{
    struct runner *runner = &queue->runner;
    struct meter *meter = runner->instruments->meter;
    if (new_range && runner->route != ROUTE_NONE && runner->route < ROUTE_TEST_POINT) {
        route(runner, ROUTE_NONE);
        if (!runner_flush(runner, err))
            return false;
    }
    if (!meter_configure(meter, &queue->method.setup, err))
        return false;
    feed_watchdog(queue);
    queue->changing_range |= new_range;
    unsigned from = runner->route;
    route(runner, queue->changing_range && to < ROUTE_TEST_POINT ? ROUTE_NONE : to);
    if (to == ROUTE_NONE)
        return true;
    if (runner->route != from && !runner_flush(runner, err))
        return false;
    if (queue->changing_range && !meter_settle(meter, err))
        return false;
    queue->changing_range = false;
    route(runner, to);
    return true;
}

static void add_entry(struct runner *runner, struct entry *entry)
{
    struct op op = entry->op;
    if (entry->reading || entry->acknowledged)
        op.value = &entry->number;
    if (op.code == OP_ROUTE)
        route(runner, op.args[0]);
    else
        runner_add(runner, op, entry->seconds, entry->cost);
}

/*
 * After a failure: whether it was the meter's, and the meter has come back for another try. The
 * batch may have stopped with anything lit, so it first runs through without its readings.
 */
static bool recovered(struct queue *queue, unsigned tries, struct error *err)
{
    struct runner *runner = &queue->runner;
    struct error second;
    if (tries >= TRIES || runner->halted)
        return false;
    runner->count = 0;
    runner->route = ROUTE_RAIL; /* not known, so that the bypass is surely asked for */
    route(runner, ROUTE_NONE);
    feed_watchdog(queue);
    for (size_t i = 0; i < queue->count; i++)
        if (queue->entries[i].op.code)
            add_entry(runner, &queue->entries[i]);
    return runner_flush(runner, err) && meter_recover(runner->instruments->meter, &second);
}

static void choose(struct queue *queue, const struct meter_range *range)
{
    const struct instruments *instruments = queue->runner.instruments;
    const struct rail *rail = board_rail(queue->runner.board, queue->need.rail);
    struct metering_bench bench = {instruments->meter, instruments->mains_hz,
                                   rail ? rail->capacitance_f : 0, instruments->pacing};
    queue->method = metering_method(&bench, &queue->need, range);
    queue->watchdog_s = METER_PATIENCE_S + 1 + 2 * queue->method.setup.aperture_s;
}

static bool set_up_with_retries(struct queue *queue, bool new_range, struct error *err)
{
    for (unsigned tries = 1; !set_meter_up(queue, new_range, queue->wanted_route, err); tries++) {
        if (!recovered(queue, tries, err))
            return false;
        new_range = true;
    }
    return true;
}

static bool use_meter(struct queue *queue, const struct metering *metering, unsigned to,
                      struct error *err)
{
    const struct meter_range *present = queue->method.setup.range;
    const struct meter_range *range =
        metering_range(queue->runner.instruments->meter, metering, present);
    if (queue->count && !queue_run(queue, err))
        return false;
    queue->need = *metering;
    queue->wanted_route = to;
    choose(queue, range);
    if (queue->method.unsettled)
        return fail(err, BLAME_STATION,
                    "%s has so much capacitance that it does not settle within the meter's longest "
                    "aperture",
                    metering->rail);
    return set_up_with_retries(queue, range != present, err);
}

bool queue_meter(struct queue *queue, const struct metering *metering, struct error *err)
{
    const struct wiring *wiring = queue->runner.instruments->wiring;
    int point = name_index(wiring->test_points, FIXTURE_TEST_POINTS, metering->point);
    if (!metering->rail && point < 0)
        return fail(err, BLAME_STATION, "%s is not wired to the meter", metering->point);
    return use_meter(queue, metering,
                     metering->rail ? ROUTE_RAIL + rail_op(wiring, metering->rail, true).args[0]
                                    : ROUTE_TEST_POINT + (unsigned)point,
                     err);
}

bool queue_meter_ahead(struct queue *queue, const struct metering *metering, struct error *err)
{
    return use_meter(queue, metering, ROUTE_NONE, err);
}

/* The host asks for the reading; a gate is held open meanwhile. */
static bool ask_meter(struct queue *queue, double *number, struct error *err)
{
    struct runner *runner = &queue->runner;
    if (queue->need.gate_clocks)
        runner_add(runner, (struct op){OP_GATE, .args = {1}}, 0, COST_CONTROLLER);
    wait(runner, queue->method.settle_s, COST_SETTLING);
    if (!runner_flush(runner, err) || !meter_read(runner->instruments->meter, number, err))
        return false;
    runner->costs[COST_APERTURE] += queue->method.setup.aperture_s;
    if (queue->need.gate_clocks)
        runner_add(runner, (struct op){OP_GATE, .args = {0}}, 0, COST_CONTROLLER);
    return true;
}

/* Once a gate has closed, the next reading's bus writes cannot disturb this one. */
static bool overlaps(const struct method *method, enum op_code code)
{
    return code == OP_SAMPLE ||
           (method->gated && (code == OP_I2C || code == OP_SPI || code == OP_WAIT));
}

/* The controller triggers it, and does what it can of the following while the meter integrates. */
static struct entry *trigger_meter(struct queue *queue, struct entry *entry)
{
    struct runner *runner = &queue->runner;
    const struct method *method = &queue->method;
    double aperture_s = method->setup.aperture_s;
    if (!method->gated)
        wait(runner, method->settle_s, COST_SETTLING);
    runner_add(runner, (struct op){OP_TRIGGER, .joined = !method->gated}, aperture_s,
               COST_APERTURE);
    if (method->gated) {
        struct op lead = {OP_WAIT, .args = {controller_us(GATE_LEAD_S)}, .joined = true};
        struct op gate = {OP_GATE_PULSE, .args = {queue->need.gate_clocks}, .joined = true};
        runner_add(runner, lead, 0, COST_CONTROLLER);
        runner_add(runner, gate, 0, COST_CONTROLLER);
    }
    while (entry + 1 < queue->entries + queue->count && overlaps(method, entry[1].op.code))
        add_entry(runner, ++entry);
    struct op done = {OP_WAIT_METER, .args = {(uint32_t)(aperture_s * 2000) + 100}, .joined = true};
    runner_add(runner, done, 0, COST_CONTROLLER);
    return entry;
}

static bool run_entries(struct queue *queue, double *numbers, struct error *err)
{
    struct runner *runner = &queue->runner;
    struct meter *meter = runner->instruments->meter;
    size_t taken = 0, fetched = 0, armed = 0, batch = queue->method.batch;
    struct entry *end = queue->entries + queue->count;
    for (struct entry *entry = queue->entries; entry < end; entry++) {
        if (entry->op.code) {
            add_entry(runner, entry);
        } else if (runner->route == ROUTE_NONE) {
            runner->halted = true;
            return fail(err, BLAME_STATION,
                        "a reading was asked for with the meter out of circuit");
        } else if (!batch) {
            if (!ask_meter(queue, &numbers[taken++], err))
                return false;
        } else {
            if (taken == fetched) {
                armed = queue->readings - taken < batch ? queue->readings - taken : batch;
                if (!meter_arm(meter, armed, err))
                    return false;
            }
            entry = trigger_meter(queue, entry);
            /* The last fetch waits for the rest of the batch, which puts the LEDs out. */
            if (++taken == fetched + armed && taken < queue->readings) {
                if (!runner_flush(runner, err) ||
                    !meter_fetch(meter, numbers + fetched, armed, err))
                    return false;
                fetched = taken;
            }
        }
    }
    return runner_flush(runner, err) &&
           (!armed || meter_fetch(meter, numbers + fetched, armed, err));
}

static bool overloaded(const double *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (isinf(numbers[i]))
            return true;
    return false;
}

/* It is the board's doing if a good one fits the range, and the supply can give more. */
static bool blame_overload(struct queue *queue, struct error *err)
{
    const struct rail *rail = board_rail(queue->runner.board, queue->need.rail);
    double most = queue->method.setup.range->most;
    if (!rail || queue->need.peak > most || rail->current_limit_a <= most)
        return fail(err, BLAME_STATION, "the meter overloads on its highest range");
    queue->runner.shorted_rail = rail->name;
    return fail(err, BLAME_BOARD, "%s draws more than the meter's highest range of %s", rail->name,
                show(most, "A").text);
}

/*
 * An overload may be a garbled reply, so the batch first runs again as it was. If it stays, higher
 * ranges measure what the board really draws, and the limits judge that.
 */
static bool run_until_read(struct queue *queue, double *numbers, struct error *err)
{
    struct runner *runner = &queue->runner;
    unsigned first_route = runner->route, tries = 0, overloads = 0;
    for (bool ready = true;;) {
        ready = (ready || set_meter_up(queue, true, first_route, err)) &&
                run_entries(queue, numbers, err);
        if (!ready) {
            if (!queue->readings || !recovered(queue, ++tries, err))
                return false;
        } else if (!overloaded(numbers, queue->readings)) {
            return true;
        } else if (overloads++ == 0) {
            route(runner, first_route);
        } else {
            const struct meter_range *above =
                metering_range_above(runner->instruments->meter, &queue->method.setup);
            if (!above)
                return blame_overload(queue, err);
            choose(queue, above);
            ready = false;
        }
    }
}

static struct reading from_counts(const struct entry *entry)
{
    double value = entry->number * entry->per_count;
    return (struct reading){value,
                            .uncertainty = entry->op.code == OP_COUNT
                                               ? CONTROLLER_CLOCK_ERROR * value + entry->per_count
                                               : adc_error_counts * entry->per_count};
}

static bool deliver(struct queue *queue, const double *numbers, struct error *err)
{
    bool flowed = false;
    double backwards = 0;
    for (struct entry *entry = queue->entries; entry < queue->entries + queue->count; entry++) {
        if (!entry->op.code) {
            struct reading reading = metering_reading(&queue->method, *numbers++);
            *entry->reading = reading;
            flowed |= reading.value > 0 && !reading_is_nil(reading);
            backwards = fmax(backwards, reading_is_nil(reading) ? 0 : -reading.value);
        } else if (entry->reading) {
            *entry->reading = from_counts(entry);
        } else if (entry->acknowledged && !entry->number) {
            *entry->acknowledged = false;
        }
    }
    if (!queue->readings || !queue->need.rail)
        return true;
    queue->unproven = !flowed;
    return backwards < most_backwards_a ||
           fail(err, BLAME_STATION, "%s reads %s; swap the meter's current leads", queue->need.rail,
                show(-backwards, "A").text);
}

bool queue_run(struct queue *queue, struct error *err)
{
    double *numbers = arena_alloc(&queue->batch, queue->readings * sizeof *numbers);
    bool ran = run_until_read(queue, numbers, err) && deliver(queue, numbers, err);
    queue->cut_short |= !ran && queue->readings && err->blame != BLAME_STATION;
    arena_free(&queue->batch);
    queue->entries = NULL;
    queue->count = queue->readings = queue->runner.count = 0;
    return ran;
}

bool queue_power_down(struct queue *queue, struct error *err)
{
    struct runner *runner = &queue->runner;
    const struct instruments *bench = runner->instruments;
    if (client_power_down(bench->client, err))
        return !queue->cut_short || meter_recover(bench->meter, err);
    clock_sleep(bench->clock, queue->watchdog_s + 1);
    return false;
}
