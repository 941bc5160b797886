#include "drivers/runner.h"

#include "base/memory.h"
#include "base/quantity.h"

#include <math.h>
#include <stdlib.h>

uint32_t controller_us(double seconds)
{
    return (uint32_t)ceil(seconds * 1e6 * (1 + CONTROLLER_CLOCK_ERROR));
}

void runner_add(struct runner *runner, struct op op, double seconds, enum cost cost)
{
    if (runner->count == runner->capacity) {
        runner->capacity = 2 * runner->capacity + 256;
        runner->ops = reallocate(runner->ops, runner->capacity * sizeof *runner->ops);
    }
    runner->ops[runner->count++] = op;
    /* The controller reports its whole time; what is not booked elsewhere stays its own. */
    runner->costs[cost] += seconds;
    runner->costs[COST_CONTROLLER] -= seconds;
}

/*
 * A short on the board drags the current-limited supply down with the rail, and the supply
 * recovers once the switch opens. Any other pattern is the bench's.
 */
static bool blame_collapse(struct runner *runner, struct client_stop stop, struct error *err)
{
    const struct instruments *bench = runner->instruments;
    const char *name = stop.rail < FIXTURE_RAILS ? bench->wiring->rails[stop.rail] : NULL;
    const struct rail *rail = board_rail(runner->board, name);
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
    struct shown fell_to = show(stop.rail_counts * volts_per_count, "V");
    if (recovered * volts_per_count < sagged)
        return fail(err, BLAME_STATION, "the %s supply fell to %s and stayed down; check it", name,
                    show(recovered * volts_per_count, "V").text);
    runner->fallen_rail = rail->name;
    if (stop.supply_counts * volts_per_count >= sagged)
        return fail(
            err, BLAME_STATION, "%s fell to %s while its supply held; check %s", name, fell_to.text,
            runner->route == ROUTE_RAIL + stop.rail ? "the meter's current fuse and leads"
                                                    : "the fixture's rail switch and bypass relay");
    runner->shorted_rail = rail->name;
    return fail(err, BLAME_BOARD, "the board pulls %s down to %s at the supply's limit of %s", name,
                fell_to.text, show(rail->current_limit_a, "A").text);
}

static bool may_go_on(void *context, struct error *err)
{
    const struct runner *runner = context;
    if (runner->interrupt.wanted && runner->interrupt.wanted(runner->interrupt.context))
        return fail(err, BLAME_PERSON, "the test was stopped");
    return clock_now(runner->instruments->clock) <= runner->deadline ||
           fail(err, BLAME_STATION, "the step ran past its timeout");
}

bool runner_flush(struct runner *runner, struct error *err)
{
    const struct instruments *bench = runner->instruments;
    size_t count = runner->count;
    runner->count = 0;
    runner->halted = !may_go_on(runner, err);
    if (runner->halted || !count)
        return !runner->halted;

    double start = clock_now(bench->clock);
    struct client_times before = client_times(bench->client);
    client_set_check(bench->client, may_go_on, runner);
    bool ran = client_run(bench->client, runner->ops, count, err);
    client_set_check(bench->client, NULL, NULL);
    struct client_times after = client_times(bench->client);
    double listed = after.list_s - before.list_s, waited = after.edge_wait_s - before.edge_wait_s;
    runner->costs[COST_DATASHEET] += waited;
    runner->costs[COST_CONTROLLER] += listed - waited;
    runner->costs[COST_LINK] += clock_now(bench->clock) - start - listed;
    if (ran)
        return true;

    struct client_stop stop = client_last_stop(bench->client);
    runner->halted = stop.reason != STOP_METER;
    if (stop.reason == STOP_LID)
        return fail(err, BLAME_PERSON, "the lid was opened");
    return stop.reason == STOP_RAIL && blame_collapse(runner, stop, err);
}

void runner_free(struct runner *runner)
{
    free(runner->ops);
}
