/* The first line is a value of --timezone, or empty for none. The second is one of --since. */
#include "base/clock.h"
#include "reports/zone.h"
#include "tests/fuzz/input.h"

#include <math.h>

#define NOW_S 1774746000.0 /* 2026-03-29 01:00 UTC, as Europe's clocks go forward */

static void check_period(const struct zone *zone, struct period period)
{
    struct period again;
    struct error err;
    assert(isfinite(period.start) && isfinite(period.end) && period.start <= period.end);
    zone_show(zone, period.start, "%F %T %z %Z");
    if (period.start < 0 || period.start > NOW_S)
        return;
    bool accepted = date_parse(timestamp_of(period.start).text, NOW_S, &again, &err);
    assert(accepted && fabs(again.start - period.start) < 2e-3);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct zone *zone;
    struct period period;
    struct error err;
    char *text = input_string(&arena, data, size);
    const char *name = input_line(&text);
    if (zone_open(*name ? name : NULL, &zone, &err) &&
        zone_parse_date(zone, text, NOW_S, &period, &err))
        check_period(zone, period);
    else
        assert(err.blame == BLAME_INPUT);
    zone_close(zone);
    arena_free(&arena);
    return 0;
}
