#include "db/record.h"

#include <math.h>

/* Drops the rounding error of putting a guard band on and taking it off, by keeping 12 digits. */
static double unguarded(double limit, double guard)
{
    if (!isfinite(limit) || limit + guard == 0)
        return limit + guard;
    double scale = pow(10, 11 - floor(log10(fabs(limit + guard))));
    return round((limit + guard) * scale) / scale;
}

struct limits result_specified_limits(const struct result *result)
{
    double guard = result->guard_band * result->uncertainty;
    if (guard == 0 || !isfinite(guard))
        return result->limits;
    return (struct limits){unguarded(result->limits.low, -guard),
                           unguarded(result->limits.high, guard)};
}

void run_free(struct run *run)
{
    arena_free(&run->evidence.arena);
    *run = (struct run){0};
}
