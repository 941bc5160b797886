/* Running what is queued with the meter: setting it up, pacing it, and trying again. */
#include "base/quantity.h"
#include "drivers/measure/timed_list_state.h"

#include <math.h>

/* Only for --timing; the controller does the waiting. */
static const double relay_s = 0.010, relay_lead_s = 0.005;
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
    struct rail_knowledge rail =
        list->need.rail ? *timed_list_rail(list) : (struct rail_knowledge){0};
    return (struct metering_bench){instruments->meter, &instruments->figures, instruments->mains_hz,
                                   rail.most_farads,   instruments->pacing,   rail.settling};
}

static void adopt(struct timed_list *list, struct method method)
{
    list->method = method;
    list->watchdog_s = METER_PATIENCE_S + 1 + 2 * method.setup.aperture_s;
}

static void choose(struct timed_list *list)
{
    struct metering_bench bench = metering_bench_of(list);
    struct metering need = burden_adjusted(list);
    adopt(list, metering_choose(&bench, &need, list->method.setup.range));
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
    choose(list);
    if (list->method.unsettled)
        return fail(err, BLAME_STATION,
                    "%s has so much capacitance that it does not settle within the meter's longest "
                    "aperture",
                    metering->rail);
    if (!set_up_with_retries(list, list->method.setup.range != present, err))
        return false;
    if (is_rail_route(to) && (metering->differential || list->method.gated))
        absorption_outwait(list);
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

static void await_meter(struct timed_list *list)
{
    double timeout_s = 2 * list->method.setup.aperture_s + completion_slack_s;
    struct op done = {OP_WAIT_METER, .args = {(uint32_t)(timeout_s * 1000)}, .joined = true};
    playback_add(&list->playback, done, 0, COST_CONTROLLER);
}

/*
 * The controller triggers it, and does what it can of the following while the meter integrates.
 * Gives the entry after those.
 */
static struct entry *trigger_meter(struct timed_list *list, struct entry *entry)
{
    struct playback *playback = &list->playback;
    const struct method *method = &list->method;
    if (!method->gated)
        wait(playback, method->wait_s, COST_SETTLING);
    playback_add(playback, (struct op){OP_TRIGGER, .joined = !method->gated},
                 method->setup.aperture_s, COST_APERTURE);
    if (method->gated) {
        struct op lead = {OP_WAIT, .args = {controller_us(method->wait_s)}, .joined = true};
        struct op gate = {OP_GATE_PULSE, .args = {list->need.gate_clocks}, .joined = true};
        playback_add(playback, lead, 0, COST_CONTROLLER);
        playback_add(playback, gate, 0, COST_CONTROLLER);
    }
    for (entry++; entry < list->entries + list->count && overlaps(method, entry->op.code); entry++)
        add_entry(playback, entry);
    await_meter(list);
    return entry;
}

/* Adds the operations up to the next reading, or to the end of the list. */
static struct entry *add_operations(struct timed_list *list, struct entry *entry)
{
    for (; entry < list->entries + list->count && entry->op.code; entry++)
        add_entry(&list->playback, entry);
    return entry;
}

static bool meter_is_in_circuit(struct playback *playback, struct error *err)
{
    if (playback->route != ROUTE_NONE)
        return true;
    playback->halted = true;
    return fail(err, BLAME_STATION, "a reading was asked for with the meter out of circuit");
}

static void trigger_early(struct timed_list *list)
{
    wait(&list->playback, settling_early_wait_s(list), COST_SETTLING);
    playback_add(&list->playback, (struct op){OP_TRIGGER, .joined = true},
                 list->method.setup.aperture_s, COST_SETTLING);
    await_meter(list);
}

/*
 * Takes `count` readings with one fetch, and moves `*next` past them. With `watched`, each but the
 * first has an early one before it in `numbers`, and its burden is sampled there.
 */
static bool take_batch(struct timed_list *list, struct entry **next, size_t count,
                       struct burden_sample *watched, double *numbers, struct error *err)
{
    struct meter *meter = list->playback.instruments->meter;
    size_t triggers = watched ? 2 * count - 1 : count;
    if (!meter_arm(meter, triggers, err))
        return false;
    for (size_t i = 0; i < count; i++) {
        *next = add_operations(list, *next);
        if (!meter_is_in_circuit(&list->playback, err))
            return false;
        if (watched && i > 0)
            trigger_early(list);
        *next = trigger_meter(list, *next);
        if (watched && i > 0)
            burden_sample(list, &watched[i]);
    }
    /* The last fetch waits for the rest of the list, which puts the LEDs out. */
    struct entry *end = list->entries + list->count, *reading = *next;
    while (reading < end && reading->op.code)
        reading++;
    if (reading == end)
        *next = add_operations(list, *next);
    return playback_flush(&list->playback, err) && meter_fetch(meter, numbers, triggers, err);
}

/* Takes the first readings, learns from them how fast the rail settles, and sets the wait by that.
 */
static bool watch_settling(struct timed_list *list, struct entry **next, double *numbers,
                           struct error *err)
{
    double both[2 * WATCHED_READINGS - 1], early[WATCHED_READINGS] = {0};
    struct burden_sample burdens[WATCHED_READINGS] = {0};
    if (!take_batch(list, next, WATCHED_READINGS, burdens, both, err))
        return false;
    for (size_t i = 0; i < WATCHED_READINGS; i++) {
        numbers[i] = both[2 * i];
        early[i] = i > 0 ? both[2 * i - 1] : 0;
    }
    list->take_again = !settling_learn(list, numbers, early);
    for (size_t i = 1; i < WATCHED_READINGS && !list->take_again; i++)
        if (!burden_learn(list, burdens[i], numbers[i], err))
            return false;
    struct metering_bench bench = metering_bench_of(list);
    list->method.wait_s = metering_wait_s(&bench, &list->need, &list->method.setup);
    return true;
}

static bool run_entries(struct timed_list *list, double *numbers, struct error *err)
{
    struct entry *next = list->entries;
    size_t taken = 0, batch = list->method.batch;
    list->take_again = false;
    if (settling_is_unknown(list)) {
        if (!watch_settling(list, &next, numbers, err))
            return false;
        taken = WATCHED_READINGS;
    }
    while (batch && taken < list->readings) {
        size_t count = list->readings - taken < batch ? list->readings - taken : batch;
        if (!take_batch(list, &next, count, NULL, numbers + taken, err))
            return false;
        taken += count;
    }
    for (; taken < list->readings; taken++) {
        next = add_operations(list, next) + 1;
        if (!meter_is_in_circuit(&list->playback, err) || !ask_meter(list, &numbers[taken], err))
            return false;
    }
    add_operations(list, next);
    /* After a fetch there is nothing left to run, and the readings stand even if a stop has come.
     */
    return (batch && list->readings) || playback_flush(&list->playback, err);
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
            if (!list->take_again)
                return true;
            choose(list);
            ready = false;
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

bool timed_list_run(struct timed_list *list, struct error *err)
{
    double *numbers = arena_alloc(&list->arena, list->readings * sizeof *numbers);
    double began = clock_now(list->playback.instruments->clock);
    bool ran = run_until_read(list, numbers, err) && timed_list_deliver(list, numbers, began, err);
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
