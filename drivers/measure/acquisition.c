/* Running what is queued with the meter: setting it up, pacing it, and trying again. */
#include "base/quantity.h"
#include "drivers/measure/timed_list_state.h"

#include <math.h>

/* Only for --timing; the controller does the waiting. */
static const double relay_s = 0.010, relay_lead_s = 0.005;
/* The ATmega2560's datasheet gives its ADC an absolute accuracy of 2.25 counts, typically. */
static const double adc_error_counts = 2.5;
/* More than an offset or a discharging capacitor gives, and less than any running chip draws. */
static const double most_backwards_a = 50e-6;
/* How long a completion pulse is awaited beyond the aperture, which autozero doubles. */
static const double completion_slack_s = 0.1;
enum { TRIES = 3 };

static bool is_rail_route(unsigned route)
{
    return route != ROUTE_NONE && route < ROUTE_TEST_POINT;
}

static void route(struct playback *playback, unsigned to)
{
    unsigned from = playback->route;
    int leads = is_rail_route(from) + (from != ROUTE_NONE) + is_rail_route(to);
    if (to != from)
        playback_add(playback, (struct op){OP_ROUTE, .args = {to}},
                     leads * relay_lead_s + (to != ROUTE_NONE) * relay_s, COST_SWITCHING);
    playback->route = to;
}

static void wait(struct playback *playback, double seconds, enum cost cost)
{
    struct op op = {OP_WAIT, .args = {controller_us(seconds)}, .joined = true};
    playback_add(playback, op, seconds, cost);
}

static void feed_watchdog(struct timed_list *list)
{
    struct op op = {OP_WATCHDOG, .args = {(uint32_t)(list->watchdog_s * 1000)}};
    playback_add(&list->playback, op, 0, COST_CONTROLLER);
}

/*
 * A range change may open the meter's circuit, so the rail goes on its bypass, and stays there
 * until the meter is done. The meter works by itself, so whatever else can happen meanwhile does.
 */
static bool set_meter_up(struct timed_list *list, bool new_range, unsigned to, struct error *err)
{
    struct playback *playback = &list->playback;
    struct meter *meter = playback->instruments->meter;
    if (new_range && is_rail_route(playback->route)) {
        route(playback, ROUTE_NONE);
        if (!playback_flush(playback, err))
            return false;
    }
    if (!meter_configure(meter, &list->method.setup, err))
        return false;
    feed_watchdog(list);
    list->changing_range |= new_range;
    unsigned from = playback->route;
    route(playback, list->changing_range && to < ROUTE_TEST_POINT ? ROUTE_NONE : to);
    if (to == ROUTE_NONE)
        return true;
    if (playback->route != from && !playback_flush(playback, err))
        return false;
    if (list->changing_range && !meter_settle(meter, err))
        return false;
    list->changing_range = false;
    route(playback, to);
    return true;
}

static void add_entry(struct playback *playback, struct entry *entry)
{
    struct op op = entry->op;
    if (entry->reading || entry->acknowledged || entry->falling)
        op.value = &entry->number;
    if (op.code == OP_ROUTE)
        route(playback, op.args[0]);
    else
        playback_add(playback, op, entry->seconds, entry->cost);
}

/*
 * After a failure: whether it was the meter's, and the meter has come back for another try. The
 * list may have stopped with anything lit, so it first runs through without its readings.
 */
static bool recovered(struct timed_list *list, unsigned tries, struct error *err)
{
    struct playback *playback = &list->playback;
    struct error second;
    if (tries >= TRIES || playback->halted)
        return false;
    playback->count = 0;
    playback->route = ROUTE_RAIL; /* not known, so that the bypass is surely asked for */
    route(playback, ROUTE_NONE);
    feed_watchdog(list);
    for (size_t i = 0; i < list->count; i++)
        if (list->entries[i].op.code)
            add_entry(playback, &list->entries[i]);
    return playback_flush(playback, err) && meter_recover(playback->instruments->meter, &second);
}

/* For `return broke_off(list)`, when the controller or the meter could not finish the work. */
static bool broke_off(struct timed_list *list)
{
    if (list->playback.breakoff == BREAKOFF_NONE)
        list->playback.breakoff = BREAKOFF_CUT_OFF;
    return false;
}

static struct metering_bench metering_bench_of(const struct timed_list *list)
{
    const struct instruments *instruments = list->playback.instruments;
    const struct rail *rail = board_rail(list->playback.board, list->need.rail);
    return (struct metering_bench){instruments->meter, &instruments->figures, instruments->mains_hz,
                                   rail ? metering_most_farads(rail) : 0, instruments->pacing};
}

static void adopt(struct timed_list *list, struct method method)
{
    list->method = method;
    list->watchdog_s = METER_PATIENCE_S + 1 + 2 * method.setup.aperture_s;
}

static bool set_up_with_retries(struct timed_list *list, bool new_range, struct error *err)
{
    for (unsigned tries = 1; !set_meter_up(list, new_range, list->wanted_route, err); tries++) {
        if (!recovered(list, tries, err))
            return broke_off(list);
        new_range = true;
    }
    return true;
}

static bool use_meter(struct timed_list *list, const struct metering *metering, unsigned to,
                      struct error *err)
{
    const struct meter_range *present = list->method.setup.range;
    if (list->count && !timed_list_run(list, err))
        return false;
    list->need = *metering;
    list->wanted_route = to;
    struct metering_bench bench = metering_bench_of(list);
    adopt(list, metering_choose(&bench, metering, present));
    if (list->method.unsettled)
        return fail(err, BLAME_STATION,
                    "%s has so much capacitance that it does not settle within the meter's longest "
                    "aperture",
                    metering->rail);
    if (!set_up_with_retries(list, list->method.setup.range != present, err))
        return false;
    if (is_rail_route(to) && (metering->differential || list->method.gated))
        timed_list_outwait_absorption(list);
    return true;
}

bool timed_list_use_meter(struct timed_list *list, const struct metering *metering,
                          struct error *err)
{
    const struct wiring *wiring = list->playback.instruments->wiring;
    int point = name_index(wiring->test_points, FIXTURE_TEST_POINTS, metering->point);
    if (!metering->rail && point < 0)
        return fail(err, BLAME_STATION, "%s is not wired to the meter", metering->point);
    return use_meter(list, metering,
                     metering->rail ? ROUTE_RAIL + rail_op(wiring, metering->rail, true).args[0]
                                    : ROUTE_TEST_POINT + (unsigned)point,
                     err);
}

bool timed_list_prepare_meter(struct timed_list *list, const struct metering *metering,
                              struct error *err)
{
    return use_meter(list, metering, ROUTE_NONE, err);
}

/* The host asks for the reading; a gate is held open meanwhile. */
static bool ask_meter(struct timed_list *list, double *number, struct error *err)
{
    struct playback *playback = &list->playback;
    if (list->need.gate_clocks)
        playback_add(playback, (struct op){OP_GATE, .args = {1}}, 0, COST_CONTROLLER);
    wait(playback, list->method.wait_s, COST_SETTLING);
    if (!playback_flush(playback, err) || !meter_read(playback->instruments->meter, number, err))
        return false;
    playback->costs[COST_APERTURE] += list->method.setup.aperture_s;
    /* Sent even with no gate: the reply tells if the board lost its power during the reading. */
    playback_add(playback, (struct op){OP_GATE, .args = {0}}, 0, COST_CONTROLLER);
    return true;
}

/* Once a gate has closed, the next reading's bus writes cannot disturb this one. */
static bool overlaps(const struct method *method, enum op_code code)
{
    return code == OP_SAMPLE ||
           (method->gated && (code == OP_I2C || code == OP_SPI || code == OP_WAIT));
}

/* The controller triggers it, and does what it can of the following while the meter integrates. */
static struct entry *trigger_meter(struct timed_list *list, struct entry *entry)
{
    struct playback *playback = &list->playback;
    const struct method *method = &list->method;
    double aperture_s = method->setup.aperture_s;
    if (!method->gated)
        wait(playback, method->wait_s, COST_SETTLING);
    playback_add(playback, (struct op){OP_TRIGGER, .joined = !method->gated}, aperture_s,
                 COST_APERTURE);
    if (method->gated) {
        struct op lead = {OP_WAIT, .args = {controller_us(method->wait_s)}, .joined = true};
        struct op gate = {OP_GATE_PULSE, .args = {list->need.gate_clocks}, .joined = true};
        playback_add(playback, lead, 0, COST_CONTROLLER);
        playback_add(playback, gate, 0, COST_CONTROLLER);
    }
    while (entry + 1 < list->entries + list->count && overlaps(method, entry[1].op.code))
        add_entry(playback, ++entry);
    struct op done = {OP_WAIT_METER,
                      .args = {(uint32_t)((2 * aperture_s + completion_slack_s) * 1000)},
                      .joined = true};
    playback_add(playback, done, 0, COST_CONTROLLER);
    return entry;
}

static bool run_entries(struct timed_list *list, double *numbers, struct error *err)
{
    struct playback *playback = &list->playback;
    struct meter *meter = playback->instruments->meter;
    size_t taken = 0, fetched = 0, armed = 0, batch = list->method.batch;
    struct entry *end = list->entries + list->count;
    for (struct entry *entry = list->entries; entry < end; entry++) {
        if (entry->op.code) {
            add_entry(playback, entry);
        } else if (playback->route == ROUTE_NONE) {
            playback->halted = true;
            return fail(err, BLAME_STATION,
                        "a reading was asked for with the meter out of circuit");
        } else if (!batch) {
            if (!ask_meter(list, &numbers[taken++], err))
                return false;
        } else {
            if (taken == fetched) {
                armed = list->readings - taken < batch ? list->readings - taken : batch;
                if (!meter_arm(meter, armed, err))
                    return false;
            }
            entry = trigger_meter(list, entry);
            /* The last fetch waits for the rest of the batch, which puts the LEDs out. */
            if (++taken == fetched + armed && taken < list->readings) {
                if (!playback_flush(playback, err) ||
                    !meter_fetch(meter, numbers + fetched, armed, err))
                    return false;
                fetched = taken;
            }
        }
    }
    return playback_flush(playback, err) &&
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
static bool blame_overload(struct timed_list *list, struct error *err)
{
    const struct rail *rail = board_rail(list->playback.board, list->need.rail);
    double most = list->method.setup.range->most;
    if (!rail || list->need.peak > most || rail->current_limit_a <= most)
        return fail(err, BLAME_STATION, "the meter overloads on its highest range");
    list->playback.shorted_rail = rail->name;
    return fail(err, BLAME_BOARD, "%s draws more than the meter's highest range of %s", rail->name,
                show(most, "A").text);
}

/*
 * An overload may be a garbled reply, so the batch first runs again as it was. If it stays, higher
 * ranges measure what the board really draws, and the limits judge that.
 */
static bool run_until_read(struct timed_list *list, double *numbers, struct error *err)
{
    struct playback *playback = &list->playback;
    unsigned first_route = playback->route, tries = 0, overloads = 0;
    for (bool ready = true;;) {
        ready = (ready || set_meter_up(list, true, first_route, err)) &&
                run_entries(list, numbers, err);
        if (!ready) {
            if (!list->readings || !recovered(list, ++tries, err))
                return broke_off(list);
        } else if (!overloaded(numbers, list->readings)) {
            return true;
        } else if (overloads++ == 0) {
            route(playback, first_route);
        } else {
            const struct meter_range *above =
                metering_range_above(playback->instruments->meter, &list->method.setup);
            if (!above)
                return blame_overload(list, err);
            struct metering_bench bench = metering_bench_of(list);
            adopt(list, metering_method(&bench, &list->need, above));
            ready = false;
        }
    }
}

static struct reading from_counts(const struct timed_list *list, const struct entry *entry)
{
    double value = entry->number * entry->per_count;
    if (entry->op.code == OP_COUNT)
        return (struct reading){value,
                                .uncertainty = CONTROLLER_CLOCK_ERROR * value + entry->per_count};
    double gain = list->playback.instruments->figures.adc_gain_error;
    return (struct reading){value, gain * value + adc_error_counts * entry->per_count, gain, 0};
}

/* What the rail's capacitors may draw is an offset, of which a difference keeps only the change. */
static struct reading from_meter(struct timed_list *list, const struct entry *entry, double number,
                                 double time)
{
    struct reading reading = metering_reading(&list->method, number);
    if (!list->need.rail)
        return reading;
    struct absorption *absorption = timed_list_absorption(list);
    double absorbed = entry->is_leakage ? 0 : absorption_most_a(absorption, time);
    absorption_learn(absorption, time, reading);
    reading.offset += absorbed * list->method.scale;
    reading.uncertainty += absorbed * list->method.scale;
    return reading;
}

static bool note_rails(struct timed_list *list, struct error *err)
{
    const struct board *board = list->playback.board;
    double now = clock_now(list->playback.instruments->clock);
    for (const struct entry *entry = list->entries; entry < list->entries + list->count; entry++) {
        if (entry->rising)
            absorption_begin(&list->absorptions[entry->rising - board->rails], entry->rising,
                             now - RAIL_SWITCH_S);
        if (entry->falling && !entry->number)
            return fail(err, BLAME_STATION,
                        "%s stays up after it is switched off; check the fixture's rail switch and "
                        "discharge, and the rail's capacitance in the recipe",
                        entry->falling->name);
    }
    return true;
}

/* The readings are taken to be evenly spread over the time since the list began. */
static bool deliver(struct timed_list *list, const double *numbers, double began, struct error *err)
{
    bool flowed = false;
    double backwards = 0, time = began;
    double took_s = clock_now(list->playback.instruments->clock) - began;
    for (struct entry *entry = list->entries; entry < list->entries + list->count; entry++) {
        if (!entry->op.code) {
            time += took_s / (double)list->readings;
            struct reading reading = from_meter(list, entry, *numbers++, time);
            *entry->reading = reading;
            flowed |= reading.value > 0 && !reading_is_nil(reading);
            backwards = fmax(backwards, reading_is_nil(reading) ? 0 : -reading.value);
        } else if (entry->reading) {
            *entry->reading = from_counts(list, entry);
        } else if (entry->acknowledged && !entry->number) {
            *entry->acknowledged = false;
        }
    }
    if (!list->readings || !list->need.rail)
        return true;
    list->unproven = !flowed;
    list->meter_use.runs++;
    list->meter_use.runs_with_current += flowed;
    return backwards < most_backwards_a ||
           fail(err, BLAME_STATION, "%s reads %s; swap the meter's current leads", list->need.rail,
                show(-backwards, "A").text);
}

bool timed_list_run(struct timed_list *list, struct error *err)
{
    double *numbers = arena_alloc(&list->arena, list->readings * sizeof *numbers);
    double began = clock_now(list->playback.instruments->clock);
    bool ran = run_until_read(list, numbers, err) && deliver(list, numbers, began, err) &&
               note_rails(list, err);
    list->cut_short |= !ran && list->readings && err->blame != BLAME_STATION;
    arena_free(&list->arena);
    list->entries = NULL;
    list->count = list->readings = list->playback.count = 0;
    return ran;
}

bool timed_list_power_down(struct timed_list *list, struct error *err)
{
    struct playback *playback = &list->playback;
    const struct instruments *bench = playback->instruments;
    if (client_power_down(bench->client, err))
        return !list->cut_short || meter_recover(bench->meter, err);
    clock_sleep(bench->clock, list->watchdog_s + 1);
    return false;
}
