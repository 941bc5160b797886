/*
 * What the meter really takes from a rail. A step allows it some volts with the supply at the low
 * end of its tolerance, and a range is chosen by the table's resistance. The monitors show how much
 * higher the supply is, and what the meter and its leads really drop.
 */
#include "base/quantity.h"
#include "drivers/measure/timed_list_state.h"

#include <math.h>

/* Two monitors share the ADC's offset and gain, but not its noise or their 0.1 % dividers. */
static const double drop_error_counts = 2, divider_error = 0.002;

void burden_note_supply(struct rail_knowledge *known, const struct rail *rail, struct reading volts)
{
    double lowest_v = rail->volts * (1 - rail->tolerance);
    known->spare_v = fmax(0, volts.value - volts.uncertainty - lowest_v);
}

struct metering burden_adjusted(const struct timed_list *list, struct metering need)
{
    if (!need.rail)
        return need;
    const struct rail_knowledge *known = timed_list_rail_named(list, need.rail);
    need.burden_v = (need.burden_v + known->spare_v) / fmax(1, known->burden_over_table);
    return need;
}

double timed_list_path_ohms(const struct timed_list *list, const struct rail *rail)
{
    const struct rail_knowledge *known = &list->rails[rail - list->playback.board->rails];
    if (!known->range)
        return 0;
    double most_ohms = metering_most_ohms(known->range);
    return known->range == known->seen_range ? fmin(most_ohms, known->seen_ohms) : most_ohms;
}

void burden_sample(struct timed_list *list, struct burden_sample *sample)
{
    struct playback *playback = &list->playback;
    unsigned channel = rail_op(playback->instruments->wiring, list->need.rail, true).args[0];
    struct op supply = {
        OP_SAMPLE, {ADC_SUPPLY + channel}, .value = &sample->supply, .joined = true};
    struct op rail = {OP_SAMPLE, {ADC_RAIL + channel}, .value = &sample->rail, .joined = true};
    playback_add(playback, supply, 0, COST_CONTROLLER);
    playback_add(playback, rail, 0, COST_CONTROLLER);
}

bool burden_learn(struct timed_list *list, struct burden_sample sample, double amps,
                  struct error *err)
{
    const struct meter_range *range = list->method.setup.range;
    struct rail_knowledge *known = timed_list_rail(list);
    double volts_per_count = list->playback.instruments->wiring->monitor_full_scale_v / ADC_COUNTS;
    double drop_v = ((double)sample.supply - sample.rail) * volts_per_count;
    double error_v = (drop_error_counts + divider_error * sample.supply) * volts_per_count;
    double least_drop_v = drop_v - error_v;
    /* Only a current like a good board's says anything of the bench. */
    bool is_typical = amps > list->need.peak / 4 && amps <= list->need.peak;
    if (is_typical) {
        known->seen_range = range;
        known->seen_ohms = (drop_v + error_v) / amps;
    }
    if (!is_typical || least_drop_v <= fmax(0, list->need.burden_v + known->spare_v))
        return true;
    /* A bad board may pulse its current, but not beyond the range without an overload. */
    if (least_drop_v > range->most * metering_most_ohms(range)) {
        list->playback.halted = true;
        return fail(err, BLAME_STATION,
                    "%s loses %s at %s on its way through the meter; check the meter's current "
                    "leads and this rail's relay, or give the burden of the %s range under "
                    "meter.accuracy in the station file",
                    list->need.rail, quantity_show(drop_v, "V").text, quantity_show(amps, "A").text,
                    quantity_show(range->full_scale, "A").text);
    }
    if (known->burden_over_table == 0) {
        known->burden_over_table = drop_v / amps / range->ohms;
        list->take_again = true;
    }
    return true;
}
