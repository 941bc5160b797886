#include "drivers/measure/playback.h"

#include "base/memory.h"
#include "base/quantity.h"

#include <math.h>
#include <stdlib.h>

uint32_t controller_us(double seconds)
{
    return (uint32_t)ceil(seconds * 1e6 * (1 + CONTROLLER_CLOCK_ERROR));
}

void playback_add(struct playback *playback, struct op op, double seconds, enum cost cost)
{
    if (playback->count == playback->capacity) {
        playback->capacity = 2 * playback->capacity + 256;
        playback->ops = reallocate(playback->ops, playback->capacity * sizeof *playback->ops);
    }
    playback->ops[playback->count++] = op;
    /* The controller reports its whole time; what is not booked elsewhere stays its own. */
    playback->costs[cost] += seconds;
    playback->costs[COST_CONTROLLER] -= seconds;
}

/*
 * A short on the board drags the current-limited supply down with the rail, and the supply
 * recovers once the switch opens. Any other pattern is the bench's.
 */
static bool blame_collapse(struct playback *playback, struct client_stop stop, struct error *err)
{
    const struct instruments *bench = playback->instruments;
    const char *name = stop.rail < FIXTURE_RAILS ? bench->wiring->rails[stop.rail] : NULL;
    const struct rail *rail = board_rail(playback->board, name);
    uint32_t recovered = 0;
    const struct op look[] = {
        {.code = OP_WAIT, .args = {50000}},
        {.code = OP_SAMPLE, .args = {ADC_SUPPLY + stop.rail}, .value = &recovered},
    };
    if (!rail || !client_power_down(bench->client, err) ||
        !client_run(bench->client, look, COUNT(look), err))
        return false;

    double volts_per_count = bench->wiring->monitor_full_scale_v / ADC_COUNTS;
    double sagged = rail->volts * (1 + RAIL_COLLAPSED) / 2;
    struct shown fell_to = quantity_show(stop.rail_counts * volts_per_count, "V");
    if (recovered * volts_per_count < sagged)
        return fail(err, BLAME_STATION, "the %s supply fell to %s and stayed down; check it", name,
                    quantity_show(recovered * volts_per_count, "V").text);
    playback->fallen_rail = rail->name;
    if (stop.supply_counts * volts_per_count >= sagged)
        return fail(err, BLAME_STATION, "%s fell to %s while its supply held; check %s", name,
                    fell_to.text,
                    playback->route == ROUTE_RAIL + stop.rail
                        ? "the meter's current fuse and leads"
                        : "the fixture's rail switch and bypass relay");
    playback->shorted_rail = rail->name;
    return fail(err, BLAME_BOARD, "the board pulls %s down to %s at the supply's limit of %s", name,
                fell_to.text, quantity_show(rail->current_limit_a, "A").text);
}

static bool may_go_on(void *context, struct error *err)
{
    const struct playback *playback = context;
    if (playback->interrupt.wanted && playback->interrupt.wanted(playback->interrupt.context))
        return fail(err, BLAME_PERSON, "the test was stopped");
    return clock_now(playback->instruments->clock) <= playback->deadline ||
           fail(err, BLAME_STATION, "the step ran past its timeout");
}

bool playback_flush(struct playback *playback, struct error *err)
{
    const struct instruments *bench = playback->instruments;
    size_t count = playback->count;
    playback->count = 0;
    playback->halted = !may_go_on(playback, err);
    if (playback->halted || !count)
        return !playback->halted;

    double start = clock_now(bench->clock);
    struct client_times before = client_times(bench->client);
    client_set_check(bench->client, may_go_on, playback);
    bool ran = client_run(bench->client, playback->ops, count, err);
    client_set_check(bench->client, NULL, NULL);
    struct client_times after = client_times(bench->client);
    double listed = after.list_s - before.list_s, waited = after.edge_wait_s - before.edge_wait_s;
    playback->costs[COST_DATASHEET] += waited;
    playback->costs[COST_CONTROLLER] += listed - waited;
    playback->costs[COST_LINK] += clock_now(bench->clock) - start - listed;
    if (ran)
        return true;

    struct client_stop stop = client_last_stop(bench->client);
    playback->halted = stop.reason != STOP_METER;
    if (stop.reason == STOP_LID)
        return fail(err, BLAME_PERSON, "the lid was opened");
    if (stop.reason == STOP_RAIL)
        playback->breakoff = BREAKOFF_COLLAPSE;
    return stop.reason == STOP_RAIL && blame_collapse(playback, stop, err);
}

void playback_free(struct playback *playback)
{
    free(playback->ops);
}
