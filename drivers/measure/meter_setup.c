/* Choosing the meter's setup for the coming readings, sending it, and putting it in circuit. */
#include "drivers/measure/timed_list_state.h"

/* Only for --timing; the controller does the waiting. */
static const double relay_s = 0.010, relay_lead_s = 0.005;

static bool is_rail_route(unsigned route)
{
    return route != ROUTE_NONE && route < ROUTE_TEST_POINT;
}

void setup_route(struct playback *playback, unsigned to)
{
    unsigned from = playback->route;
    int leads = is_rail_route(from) + (from != ROUTE_NONE) + is_rail_route(to);
    if (to != from)
        playback_add(playback, (struct op){OP_ROUTE, .args = {to}},
                     leads * relay_lead_s + (to != ROUTE_NONE) * relay_s, COST_SWITCHING);
    playback->has_left_rail |= is_rail_route(from) && to != from;
    playback->route = to;
}

void setup_feed_watchdog(struct timed_list *list)
{
    struct op op = {OP_WATCHDOG, .args = {(uint32_t)(list->watchdog_s * 1000)}};
    playback_add(&list->playback, op, 0, COST_CONTROLLER);
}

/*
 * A range change may open the meter's circuit, so the rail goes on its bypass, and stays there
 * until the meter is done. The meter works by itself, so whatever else can happen meanwhile does.
 */
bool setup_send(struct timed_list *list, bool new_range, unsigned to, struct error *err)
{
    struct playback *playback = &list->playback;
    struct meter *meter = playback->instruments->meter;
    if (new_range && is_rail_route(playback->route)) {
        setup_route(playback, ROUTE_NONE);
        if (!playback_flush(playback, err))
            return false;
    }
    if (!meter_configure(meter, &list->method.setup, err))
        return false;
    setup_feed_watchdog(list);
    list->changing_range |= new_range;
    unsigned from = playback->route;
    setup_route(playback, list->changing_range && to < ROUTE_TEST_POINT ? ROUTE_NONE : to);
    if (to == ROUTE_NONE)
        return true;
    if (playback->route != from && !playback_flush(playback, err))
        return false;
    if (list->changing_range && !meter_settle(meter, err))
        return false;
    list->changing_range = false;
    setup_route(playback, to);
    return true;
}

static struct metering_bench bench_for(const struct timed_list *list, const struct metering *need)
{
    const struct instruments *instruments = list->playback.instruments;
    struct rail_knowledge rail =
        need->rail ? *timed_list_rail_named(list, need->rail) : (struct rail_knowledge){0};
    return (struct metering_bench){.meter = instruments->meter,
                                   .figures = &instruments->figures,
                                   .mains_hz = instruments->mains_hz,
                                   .most_farads = rail.most_farads,
                                   .pacing = instruments->pacing,
                                   .seen = rail.settling,
                                   .usual = list->usual};
}

static struct method best_method(const struct timed_list *list, const struct metering *need,
                                 const struct meter_range *present)
{
    struct metering_bench bench = bench_for(list, need);
    struct metering adjusted = burden_adjusted(list, *need);
    return metering_choose(&bench, &adjusted, present);
}

static void adopt(struct timed_list *list, struct method method)
{
    list->method = method;
    list->watchdog_s = METER_PATIENCE_S + 1 + 2 * method.setup.aperture_s;
}

/* The usual range is worked out this late because it depends on what the supplies really give. */
static void find_usual_range(struct timed_list *list)
{
    if (!list->usual && list->usual_need.rail)
        list->usual = best_method(list, &list->usual_need, NULL).setup.range;
}

void setup_choose(struct timed_list *list)
{
    find_usual_range(list);
    adopt(list, best_method(list, &list->need, list->method.setup.range));
}

void setup_retime(struct timed_list *list)
{
    struct metering_bench bench = bench_for(list, &list->need);
    adopt(list, metering_retimed(&bench, &list->need, &list->method.setup));
}

bool setup_range_up(struct timed_list *list)
{
    struct metering_bench bench = bench_for(list, &list->need);
    const struct meter_range *above = metering_range_above(bench.meter, &list->method.setup);
    if (above)
        adopt(list, metering_method(&bench, &list->need, above));
    return above != NULL;
}

static bool send_with_retries(struct timed_list *list, bool new_range, struct error *err)
{
    for (unsigned tries = 1; !setup_send(list, new_range, list->wanted_route, err); tries++) {
        if (!acquisition_recover(list, tries, err))
            return acquisition_break_off(list);
        new_range = true;
    }
    return true;
}

/* Runs what is queued under the old need, and then chooses the method for the new one. */
static bool take_need(struct timed_list *list, const struct metering *need, bool *new_range,
                      struct error *err)
{
    if (list->count && !timed_list_run(list, err))
        return false;
    const struct meter_range *present = list->method.setup.range;
    list->need = *need;
    setup_choose(list);
    *new_range = list->method.setup.range != present;
    return !list->method.unsettled ||
           fail(err, BLAME_STATION,
                "%s has so much capacitance that it does not settle within the meter's longest "
                "aperture",
                need->rail);
}

/* ROUTE_NONE for a test point that is not wired. */
static unsigned route_for(const struct timed_list *list, const struct metering *need)
{
    const struct wiring *wiring = list->playback.instruments->wiring;
    if (need->rail)
        return ROUTE_RAIL + rail_op(wiring, need->rail, true).args[0];
    int point = name_index(wiring->test_points, FIXTURE_TEST_POINTS, need->point);
    return point < 0 ? ROUTE_NONE : ROUTE_TEST_POINT + (unsigned)point;
}

bool timed_list_use_meter(struct timed_list *list, const struct metering *metering,
                          struct error *err)
{
    unsigned to = route_for(list, metering);
    bool new_range;
    if (to == ROUTE_NONE)
        return fail(err, BLAME_STATION, "%s is not wired to the meter", metering->point);
    if (!take_need(list, metering, &new_range, err))
        return false;
    list->wanted_route = to;
    if (!send_with_retries(list, new_range, err))
        return false;
    if (is_rail_route(to) && (metering->differential || list->method.gated))
        absorption_outwait(list);
    return true;
}

bool timed_list_prepare_meter(struct timed_list *list, const struct metering *metering,
                              struct error *err)
{
    bool new_range;
    if (!take_need(list, metering, &new_range, err))
        return false;
    if (new_range || list->wanted_route != route_for(list, metering))
        list->wanted_route = ROUTE_NONE;
    return send_with_retries(list, new_range, err);
}

bool timed_list_can_meet(struct timed_list *list, const struct metering *metering)
{
    const struct meter_range *present = list->method.setup.range;
    find_usual_range(list);
    struct method method = best_method(list, metering, present);
    return metering_meets(metering, &method) &&
           (method.setup.range == present || method.setup.range == list->usual);
}

const struct method *timed_list_method(const struct timed_list *list)
{
    return &list->method;
}

void timed_list_set_usual_need(struct timed_list *list, const struct metering *metering)
{
    list->usual_need = *metering;
}

bool timed_list_prepare_usual(struct timed_list *list, struct error *err)
{
    if (!list->usual || list->method.setup.range == list->usual)
        return true;
    return timed_list_prepare_meter(list, &list->usual_need, err);
}
