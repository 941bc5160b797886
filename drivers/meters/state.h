/* What the driver's two halves share: meter.c talks, and figures.c knows what the model can do. */
#ifndef DRIVERS_METERS_STATE_H
#define DRIVERS_METERS_STATE_H

#include "drivers/meters/models.h"
#include "drivers/scpi/scpi.h"

#define SERIAL_BITS_PER_READING (16 * 11) /* 16 characters, at 8N2 */

struct meter {
    struct scpi scpi;
    const struct meter_model *model;
    const struct meter_dialect *dialect;
    char identity[160];
    double mains_hz, found_mains_hz;
    unsigned baud; /* 0 unless it is on a serial port */
    bool lacks_trigger;
    struct meter_range ranges[2][METER_MOST_RANGES];
    size_t range_count[2];

    struct meter_setup setup; /* the last one asked for; `range` is NULL before the first */
    bool setup_sent, in_step;
    size_t triggers; /* that it is set to wait for: 0 for none, or UNKNOWN */
    size_t armed;
    double zeroed_at;
};

/* Takes on the model's dialect and figures, with the station file's on top. */
bool meter_use_model(struct meter *meter, const struct meter_model *model,
                     const struct meter_config *config, struct error *err);
const char *meter_range_word(const struct meter *meter, const struct meter_setup *setup);
/* For a model that has a list of them: the shortest that is this long, or else the longest. */
const struct model_aperture *meter_fixed_aperture(const struct meter *meter, double at_least_s);

#endif
