/* The input is all that a meter says, a line at a time, while the driver opens and uses it. */
#include "drivers/meters/meter.h"
#include "tests/fuzz/script.h"

#include <assert.h>
#include <math.h>

static void measure(struct meter *meter, size_t count)
{
    struct error err = {0};
    double values[3];
    size_t ranges;
    struct meter_setup setup = {METER_AMPS, meter_ranges(meter, METER_AMPS, &ranges) + 2,
                                meter_aperture(meter, 0.02), false};
    bool read =
        meter_configure(meter, &setup, &err) &&
        (count == 1 ? meter_read(meter, values, &err)
                    : meter_arm(meter, count, &err) && meter_fetch(meter, values, count, &err));
    assert(read || (err.blame == BLAME_STATION && utf8_is_printable(err.message)));
    for (size_t i = 0; read && i < count; i++)
        assert(isinf(values[i]) || fabs(values[i]) <= 2 * setup.range->full_scale);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct script script = script_of(data, size);
    struct error err;
    struct meter *meter =
        meter_open(&script.link, &still_clock, &(struct meter_config){0}, 50, &err);
    assert(utf8_is_printable(meter ? meter_identity(meter) : err.message));
    for (size_t round = 0; meter && round < 4; round++)
        measure(meter, round % 2 ? 3 : 1);
    meter_close(meter);
    return 0;
}
