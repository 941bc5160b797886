/* The input is all that a meter says, a line at a time, while the driver opens and uses it. */
#include "drivers/meters/meter.h"

#include <assert.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

struct script {
    struct link link;
    const uint8_t *next, *end;
};

static bool take(struct link *link, const void *bytes, size_t length, struct error *err)
{
    (void)link, (void)bytes, (void)length, (void)err;
    return true;
}

static bool give(struct link *link, void *bytes, size_t capacity, size_t *length, double timeout_s,
                 struct error *err)
{
    struct script *script = (struct script *)link;
    (void)timeout_s, (void)err;
    for (*length = 0; script->next < script->end && *length < capacity;)
        if ((((uint8_t *)bytes)[(*length)++] = *script->next++) == '\n')
            break;
    return true;
}

static bool clear(struct link *link, struct error *err)
{
    (void)link, (void)err;
    return true;
}

static double never(const struct clock *clock)
{
    (void)clock;
    return 0;
}

static void no_sleep(const struct clock *clock, double seconds)
{
    (void)clock, (void)seconds;
}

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
    struct script script = {{take, give, clear, NULL}, data, data + size};
    const struct clock clock = {never, no_sleep};
    struct error err;
    struct meter *meter = meter_open(&script.link, &clock, &(struct meter_config){0}, 50, &err);
    assert(utf8_is_printable(meter ? meter_identity(meter) : err.message));
    for (size_t round = 0; meter && round < 4; round++)
        measure(meter, round % 2 ? 3 : 1);
    meter_close(meter);
    return 0;
}
