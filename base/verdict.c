#include "base/verdict.h"

#include "base/memory.h"
#include "base/text.h"

#include <math.h>
#include <stdio.h>

static const struct {
    const char *name;
    int exit_code;
} verdicts[] = {
    [VERDICT_ERROR] = {"ERROR", EXIT_ERROR}, [VERDICT_ABORTED] = {"ABORTED", EXIT_ABORTED},
    [VERDICT_FAIL] = {"FAIL", EXIT_FAIL},    [VERDICT_SKIPPED] = {"SKIPPED", EXIT_ERROR},
    [VERDICT_PASS] = {"PASS", EXIT_PASS},
};

const char *verdict_name(enum verdict verdict)
{
    return verdicts[verdict].name;
}

enum verdict verdict_named(const char *name)
{
    for (size_t i = 0; i < COUNT(verdicts); i++)
        if (text_equal(name, verdicts[i].name))
            return (enum verdict)i;
    return VERDICT_ERROR;
}

enum verdict verdict_worse(enum verdict a, enum verdict b)
{
    return a < b ? a : b;
}

enum verdict verdict_of_error(const struct error *err)
{
    if (err->blame == BLAME_BOARD)
        return VERDICT_FAIL;
    return err->blame == BLAME_PERSON ? VERDICT_ABORTED : VERDICT_ERROR;
}

int verdict_exit_code(enum verdict verdict)
{
    return verdicts[verdict].exit_code;
}

struct limits limits_around(double nominal, double fraction)
{
    double half = fabs(nominal * fraction);
    return (struct limits){nominal - half, nominal + half};
}

double limits_tolerance(struct limits limits)
{
    if (isfinite(limits.low) && isfinite(limits.high))
        return (limits.high - limits.low) / 2;
    double lone = fabs(isfinite(limits.low) ? limits.low : limits.high);
    return lone > 0 ? lone : INFINITY; /* a limit of zero gives no scale */
}

enum verdict limits_judge(struct limits limits, double value, double guard)
{
    if (!isfinite(value) || !isfinite(guard))
        return VERDICT_ERROR;
    bool inside = value >= limits.low + guard && value <= limits.high - guard;
    return inside ? VERDICT_PASS : VERDICT_FAIL;
}

struct shown show_limits(struct limits limits, const char *unit)
{
    struct shown low = quantity_show(limits.low, unit), high = quantity_show(limits.high, unit),
                 shown;
    if (limits.low == limits.high)
        return low;
    if (isfinite(limits.low) && isfinite(limits.high))
        snprintf(shown.text, sizeof shown.text, "%.32s to %.32s", low.text, high.text);
    else if (isfinite(limits.low))
        snprintf(shown.text, sizeof shown.text, "at least %.32s", low.text);
    else if (isfinite(limits.high))
        snprintf(shown.text, sizeof shown.text, "at most %.32s", high.text);
    else
        snprintf(shown.text, sizeof shown.text, "no limits");
    return shown;
}
