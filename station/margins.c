#include "station/margins.h"

#include "base/text.h"

#include <math.h>

/* Before the guard band. A lone limit of zero has none, so the good board's value stands in. */
static double tolerance_of(const struct result *result)
{
    double guard = result->guard_band * result->uncertainty;
    double tolerance =
        limits_tolerance((struct limits){result->limits.low - guard, result->limits.high + guard});
    return isfinite(tolerance) ? tolerance : fabs(result->value);
}

bool has_other_loads(const struct board *board)
{
    for (size_t i = 0; i < board->rail_count; i++)
        if (board->rails[i].other_load.most_a > 0)
            return true;
    return false;
}

/* Another load differs between boards, so some will have more uncertainty than the simulated one.
 */
static const double least_ratio_with_other_loads = 1.6;

struct margin *find_margins(const struct board *board, struct evidence *evidence, size_t *count)
{
    double least_ratio = has_other_loads(board) ? least_ratio_with_other_loads : 1;
    struct margin *margins = NULL;
    *count = 0;
    for (size_t i = 0; i < evidence->result_count; i++) {
        const struct result *result = &evidence->results[i];
        if (result->uncertainty == 0)
            continue;
        double tolerance = tolerance_of(result);
        double ratio = tolerance / result->uncertainty;
        struct margin margin = {result, tolerance, ratio,
                                ratio >= fmax(least_ratio, result->guard_band)};
        size_t at = 0;
        while (at < *count && !(text_equal(margins[at].result->step, result->step) &&
                                text_equal(margins[at].result->name, result->name)))
            at++;
        if (at == *count)
            *ARENA_PUSH(&evidence->arena, margins, *count) = margin;
        else if (ratio < margins[at].ratio)
            margins[at] = margin;
    }
    return margins;
}
