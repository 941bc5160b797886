/* From the numbers that a list brought back to readings with their uncertainties. */
#include "base/quantity.h"
#include "drivers/measure/timed_list_state.h"

#include <math.h>

/* The ATmega2560's datasheet gives its ADC an absolute accuracy of 2.25 counts, typically. */
static const double adc_error_counts = 2.5;
/* More than an offset or a discharging capacitor gives, and less than any running chip draws. */
static const double most_backwards_a = 50e-6;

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
                                 double steady, double time)
{
    struct reading reading = metering_reading(&list->method, number, steady);
    if (!list->need.rail)
        return reading;
    timed_list_rail(list)->range = list->method.setup.range;
    struct absorption *absorption = &timed_list_rail(list)->absorption;
    double absorbed = entry->is_leakage ? 0 : absorption_most_a(absorption, time);
    absorption_learn(absorption, time, reading);
    reading.offset += absorbed * list->method.scale;
    reading.uncertainty += absorbed * list->method.scale;
    return reading;
}

/* The rail whose supply's monitor the entry reads, or NULL. */
static const struct rail *supply_sampled(const struct timed_list *list, const struct entry *entry)
{
    uint32_t channel = entry->op.args[0];
    if (entry->op.code != OP_SAMPLE || !entry->reading || channel < ADC_SUPPLY ||
        channel >= ADC_SUPPLY + FIXTURE_RAILS)
        return NULL;
    return board_rail(list->playback.board,
                      list->playback.instruments->wiring->rails[channel - ADC_SUPPLY]);
}

static bool note_rails(struct timed_list *list, struct error *err)
{
    const struct board *board = list->playback.board;
    double now = clock_now(list->playback.instruments->clock);
    for (const struct entry *entry = list->entries; entry < list->entries + list->count; entry++) {
        const struct rail *supplied = supply_sampled(list, entry);
        if (supplied)
            burden_note_supply(&list->rails[supplied - board->rails], supplied, *entry->reading);
        if (entry->rising)
            absorption_begin(&list->rails[entry->rising - board->rails].absorption, entry->rising,
                             now - RAIL_SWITCH_S);
        if (entry->falling && !entry->number)
            return fail(err, BLAME_STATION,
                        "%s stays up after it is switched off; check the fixture's rail switch and "
                        "discharge, and the rail's capacitance in the recipe",
                        entry->falling->name);
    }
    return true;
}

/* Another load is in every reading, so it is no more than the smallest. It has no ripple. */
static double steady_part(const struct timed_list *list, const double *numbers)
{
    double steady = list->need.steady;
    for (size_t i = 0; i < list->readings; i++)
        steady = fmin(steady, fabs(numbers[i]));
    return steady;
}

/* If a step was larger than the short wait allowed for, more of it is left, in proportion. */
static double excess_unsettled(const struct timed_list *list, double step)
{
    if (!(list->need.small_step > 0))
        return 0;
    return list->method.unsettled_by * fmax(0, fabs(step) / list->need.small_step - 1);
}

/* The readings are taken to be evenly spread over the time since the list began. */
static bool fill_in(struct timed_list *list, const double *numbers, double began, struct error *err)
{
    bool flowed = false;
    double backwards = 0, time = began;
    double steady = steady_part(list, numbers);
    double took_s = clock_now(list->playback.instruments->clock) - began;
    for (struct entry *entry = list->entries; entry < list->entries + list->count; entry++) {
        if (!entry->op.code) {
            time += took_s / (double)list->readings;
            struct reading reading = from_meter(list, entry, *numbers, steady, time);
            if (entry->after_small_step)
                reading.uncertainty += excess_unsettled(list, numbers[0] - numbers[-1]);
            numbers++;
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
    if (flowed && list->playback.route != ROUTE_NONE)
        list->playback.has_left_rail = false;
    list->meter_use.runs++;
    list->meter_use.runs_with_current += flowed;
    return backwards < most_backwards_a ||
           fail(err, BLAME_STATION, "%s reads %s; swap the meter's current leads", list->need.rail,
                quantity_show(-backwards, "A").text);
}

bool timed_list_deliver(struct timed_list *list, const double *numbers, double began,
                        struct error *err)
{
    return fill_in(list, numbers, began, err) && note_rails(list, err);
}
