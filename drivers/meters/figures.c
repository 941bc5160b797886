/* An open meter's ranges, apertures and capacity. */
#include "base/quantity.h"
#include "drivers/meters/state.h"

#include <math.h>

#define OVERRANGE 1.2      /* every range reads this far, but for one of 3 A */
#define SERIAL_FETCH_S 1.2 /* the longest that a batch may take to come over a serial port */
#define MOST_READINGS 1000 /* in one batch */

static const struct model_range *model_ranges(const struct meter_model *model,
                                              enum meter_function function)
{
    return function == METER_AMPS ? model->amps : model->volts;
}

const char *meter_range_word(const struct meter *meter, const struct meter_setup *setup)
{
    return model_ranges(meter->model,
                        setup->function)[setup->range - meter->ranges[setup->function]]
        .word;
}

static double seconds_of(const struct meter *meter, const struct model_aperture *aperture)
{
    return aperture->seconds + aperture->cycles / meter->mains_hz;
}

const struct model_aperture *meter_fixed_aperture(const struct meter *meter, double at_least_s)
{
    const struct model_aperture *aperture = meter->model->apertures;
    while (aperture[1].word && seconds_of(meter, aperture) < at_least_s * (1 - 1e-9))
        aperture++;
    return aperture;
}

double meter_aperture(const struct meter *meter, double at_least_s)
{
    const struct meter_model *model = meter->model;
    if (model->apertures)
        return seconds_of(meter, meter_fixed_aperture(meter, at_least_s));
    double seconds = fmin(fmax(at_least_s, model->least_aperture_s), model->most_aperture_s);
    return ceil(seconds / model->aperture_step_s - 1e-6) * model->aperture_step_s;
}

bool meter_aperture_is_stated(const struct meter *meter, double aperture_s)
{
    return !meter->model->apertures || meter_fixed_aperture(meter, aperture_s)->stated ||
           aperture_s * meter->mains_hz > 1 - 1e-9;
}

double meter_least_zeroed_aperture(const struct meter *meter)
{
    return meter->dialect->least_zeroed_cycles / meter->mains_hz;
}

static void replace(double *ours, double theirs)
{
    if (!isnan(theirs))
        *ours = theirs;
}

static bool use_accuracy(struct meter *meter, const struct meter_accuracy *given, struct error *err)
{
    for (size_t i = 0; i < meter->range_count[given->function]; i++) {
        struct meter_range *range = &meter->ranges[given->function][i];
        if (fabs(given->full_scale / range->full_scale - 1) > 1e-6)
            continue;
        replace(&range->ohms, given->ohms);
        replace(&range->gain_error, given->gain_error);
        replace(&range->offset_error, given->offset_error);
        range->assumed &= isnan(given->gain_error) || isnan(given->offset_error) ||
                          (given->function == METER_AMPS && isnan(given->ohms));
        return true;
    }
    return fail(err, BLAME_INPUT,
                "the station file gives figures for a %s range, which is not one that we use",
                quantity_show(given->full_scale, given->function == METER_AMPS ? "A" : "V").text);
}

bool meter_use_model(struct meter *meter, const struct meter_model *model,
                     const struct meter_config *config, struct error *err)
{
    meter->model = model;
    meter->dialect = model->dialect;
    meter->scpi.one_per_message = model->dialect->one_per_message;
    meter->scpi.pause_s = model->dialect->pause_s;
    meter->scpi.input_room = model->dialect->input_room;
    if (!meter->baud && model->baud)
        meter->baud = config->address.baud ? config->address.baud : model->baud;
    for (enum meter_function function = METER_AMPS; function <= METER_VOLTS; function++)
        for (const struct model_range *row = model_ranges(model, function); row->word; row++)
            meter->ranges[function][meter->range_count[function]++] = (struct meter_range){
                .full_scale = row->full_scale,
                .most = row->full_scale * (row->full_scale == 3 ? 1 : OVERRANGE),
                .ohms = row->ohms,
                .gain_error = row->reading_percent / 100,
                .offset_error = row->range_percent / 100,
                .assumed = function == METER_VOLTS || model->assumption};
    for (size_t i = 0; i < config->accuracy_count; i++)
        if (!use_accuracy(meter, &config->accuracy[i], err))
            return false;
    return true;
}

const struct meter_range *meter_ranges(const struct meter *meter, enum meter_function function,
                                       size_t *count)
{
    *count = meter->range_count[function];
    return meter->ranges[function];
}

size_t meter_capacity(const struct meter *meter)
{
    if (meter->lacks_trigger)
        return 0;
    double most = fmin((double)meter->model->memory, MOST_READINGS);
    if (meter->baud)
        most = fmin(most, SERIAL_FETCH_S * meter->baud / SERIAL_BITS_PER_READING);
    return (size_t)most;
}

bool meter_assumptions(const struct meter *meter, struct text *note)
{
    size_t listed = 0;
    for (size_t i = 0; i < meter->range_count[METER_AMPS]; i++) {
        const struct meter_range *range = &meter->ranges[METER_AMPS][i];
        if (!range->assumed)
            continue;
        if (!listed++)
            text_printf(note, "for the %s we assume %s (ranges", meter->model->name,
                        meter->model->assumption);
        text_printf(note, "%s %s", listed > 1 ? "," : "",
                    quantity_show(range->full_scale, "A").text);
    }
    if (listed)
        text_add(note, "); give its data sheet's figures under meter.accuracy in the station file");
    return listed > 0;
}
