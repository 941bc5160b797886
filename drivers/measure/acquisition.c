/* Running what is queued with the meter: pacing it, and trying again. */
#include "base/quantity.h"
#include "drivers/measure/timed_list_state.h"

#include <math.h>

/* How long a completion pulse is awaited beyond the aperture, which autozero doubles. */
static const double completion_slack_s = 0.1;
enum { TRIES = 3 };

static void wait(struct playback *playback, double seconds, enum cost cost)
{
    struct op op = {OP_WAIT, .args = {controller_us(seconds)}, .joined = true};
    playback_add(playback, op, seconds, cost);
}

static void add_entry(struct playback *playback, struct entry *entry)
{
    struct op op = entry->op;
    if (entry->reading || entry->acknowledged || entry->falling)
        op.value = &entry->number;
    if (op.code == OP_ROUTE)
        setup_route(playback, op.args[0]);
    else
        playback_add(playback, op, entry->seconds, entry->cost);
}

/* The list may have stopped with anything lit, so it first runs through without its readings. */
bool acquisition_recover(struct timed_list *list, unsigned tries, struct error *err)
{
    struct playback *playback = &list->playback;
    struct error second;
    if (tries >= TRIES || playback->halted)
        return false;
    playback->count = 0;
    playback->route = ROUTE_RAIL; /* not known, so that the bypass is surely asked for */
    setup_route(playback, ROUTE_NONE);
    setup_feed_watchdog(list);
    for (size_t i = 0; i < list->count; i++)
        if (list->entries[i].op.code)
            add_entry(playback, &list->entries[i]);
    return playback_flush(playback, err) && meter_recover(playback->instruments->meter, &second);
}

bool acquisition_break_off(struct timed_list *list)
{
    if (list->playback.breakoff == BREAKOFF_NONE)
        list->playback.breakoff = BREAKOFF_CUT_OFF;
    return false;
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

/*
 * Sampling a probe cannot disturb a reading, and nor can draining one for the next cue. A wait
 * whose outcome is wanted may be that cue itself, so it must not run early.
 */
static bool is_probing(const struct method *method, const struct op *op)
{
    return op->code == OP_SAMPLE || (method->cued && op->code == OP_WAIT_SAMPLE && !op->value);
}

static bool is_writing(const struct op *op)
{
    return op->code == OP_I2C || op->code == OP_SPI || op->code == OP_WAIT;
}

/* Adds the entries that can run while the meter integrates, and gives the one after them. */
static struct entry *overlap(struct timed_list *list, struct entry *entry, bool may_write)
{
    for (; entry < list->entries + list->count; entry++) {
        if (!is_probing(&list->method, &entry->op) && !(may_write && is_writing(&entry->op)))
            break;
        add_entry(&list->playback, entry);
    }
    return entry;
}

static void await_meter(struct timed_list *list)
{
    double timeout_s = 2 * list->method.setup.aperture_s + completion_slack_s;
    struct op done = {OP_WAIT_METER, .args = {(uint32_t)(timeout_s * 1000)}, .joined = true};
    playback_add(&list->playback, done, 0, COST_CONTROLLER);
}

/* Whether the entries from this one on are bus writes, and then the wait for them to act. */
static bool are_frame_writes(const struct timed_list *list, const struct entry *entry)
{
    const struct entry *end = list->entries + list->count;
    while (entry < end && entry->op.code == OP_SPI)
        entry++;
    return entry < end && entry->op.code == OP_WAIT_FRAME;
}

/*
 * Writes that act only at the next frame pulse can be sent while the meter integrates, once the
 * frame in which it will complete has begun. The trigger came `waited_s` after a frame pulse.
 */
static struct entry *write_ahead(struct timed_list *list, struct entry *entry, double waited_s)
{
    const struct bench_figures *figures = &list->playback.instruments->figures;
    double completes_s = waited_s + MOST_OPERATIONS_S + list->method.setup.aperture_s +
                         fmax(figures->most_latency_s, figures->dead_time_s);
    double frames = floor(completes_s * (1 + 2 * CONTROLLER_CLOCK_ERROR) / list->need.update_s);
    double wait_s = frames * list->need.update_s - waited_s;
    if (wait_s > 0)
        wait(&list->playback, wait_s, COST_CONTROLLER);
    for (; entry->op.code == OP_SPI; entry++)
        add_entry(&list->playback, entry);
    return entry;
}

/*
 * Adds the trigger for the reading at `entry`, and those later entries that can run while the meter
 * integrates. Gives the entry after them. A `watched` reading may have an early one before it.
 */
static struct entry *trigger_meter(struct timed_list *list, struct entry *entry, bool watched)
{
    struct playback *playback = &list->playback;
    const struct method *method = &list->method;
    double wait_s = entry->after_small_step ? method->short_wait_s : method->wait_s;
    bool follows_frame = !watched && entry > list->entries && entry[-1].op.code == OP_WAIT_FRAME;
    if (!method->gated)
        wait(playback, wait_s, COST_SETTLING);
    playback_add(playback, (struct op){OP_TRIGGER, .joined = !method->gated},
                 method->setup.aperture_s, COST_APERTURE);
    if (method->gated) {
        struct op gate = {OP_GATE_PULSE, .args = {list->need.gate_clocks}, .joined = true};
        wait(playback, wait_s, COST_CONTROLLER);
        playback_add(playback, gate, 0, COST_CONTROLLER);
    }
    /* Once the gate has closed, or the cued pulse has ended, the next LED can be set. */
    bool writes_early = method->cued && entry->may_end_early;
    if (writes_early)
        wait(playback, metering_pulse_ends_s(&list->need) - wait_s, COST_CONTROLLER);
    entry = overlap(list, entry + 1, method->gated || writes_early);
    if (list->need.update_s > 0 && follows_frame && are_frame_writes(list, entry))
        entry = write_ahead(list, entry, wait_s);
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
        *next = trigger_meter(list, *next, watched != NULL);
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

/* Takes the first readings, and sets the waits by what they show of the rail's settling. */
static bool watch_settling(struct timed_list *list, struct entry **next, size_t count,
                           double *numbers, struct error *err)
{
    double both[2 * MOST_WATCHED - 1], early[MOST_WATCHED] = {0};
    struct burden_sample burdens[MOST_WATCHED] = {0};
    if (!take_batch(list, next, count, burdens, both, err))
        return false;
    for (size_t i = 0; i < count; i++) {
        numbers[i] = both[2 * i];
        early[i] = i > 0 ? both[2 * i - 1] : 0;
    }
    list->take_again = !settling_learn(list, numbers, early, count);
    for (size_t i = 1; i < count && !list->take_again; i++)
        if (!burden_learn(list, burdens[i], numbers[i], err))
            return false;
    setup_retime(list);
    return true;
}

static bool run_entries(struct timed_list *list, double *numbers, struct error *err)
{
    struct entry *next = list->entries;
    size_t taken = settling_readings_to_watch(list), batch = list->method.batch;
    list->take_again = false;
    if (taken && !watch_settling(list, &next, taken, numbers, err))
        return false;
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
    /* The last fetch has run the whole list, and its readings stand even if a stop has come since.
     */
    bool has_fetched = batch && list->readings;
    return has_fetched || playback_flush(&list->playback, err);
}

static bool overloaded(const double *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (isinf(numbers[i]))
            return true;
    return false;
}

/* The board is to blame if a good one would fit the range, and the supply can give more. */
static bool blame_overload(struct timed_list *list, struct error *err)
{
    const struct rail *rail = board_rail(list->playback.board, list->need.rail);
    double most = list->method.setup.range->most;
    if (!rail || list->need.peak > most || rail->current_limit_a <= most)
        return fail(err, BLAME_STATION, "the meter overloads on its highest range");
    list->playback.shorted_rail = rail->name;
    return fail(err, BLAME_BOARD, "%s draws more than the meter's highest range of %s", rail->name,
                quantity_show(most, "A").text);
}

/*
 * An overload may be a garbled reply, so the batch first runs again as it was. If it stays, higher
 * ranges measure what the board really draws, and the limits judge that.
 */
static bool run_until_read(struct timed_list *list, double *numbers, struct error *err)
{
    struct playback *playback = &list->playback;
    unsigned first_route = playback->route, tries = 0, overloads = 0;
    for (bool needs_setup = false;;) {
        bool is_set_up = !needs_setup || setup_send(list, true, first_route, err);
        needs_setup = true;
        if (!is_set_up || !run_entries(list, numbers, err)) {
            if (!list->readings || !acquisition_recover(list, ++tries, err))
                return acquisition_break_off(list);
        } else if (!overloaded(numbers, list->readings)) {
            if (!list->take_again)
                return true;
            setup_choose(list);
        } else if (overloads++ == 0) {
            setup_route(playback, first_route);
            needs_setup = false;
        } else if (!setup_range_up(list)) {
            return blame_overload(list, err);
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
