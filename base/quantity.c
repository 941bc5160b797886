#include "base/quantity.h"

#include "base/memory.h"
#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *symbol;
    double factor;
} prefixes[] = {{"p", 1e-12}, {"n", 1e-9}, {"µ", 1e-6}, {"m", 1e-3},
                {"", 1},      {"k", 1e3},  {"M", 1e6}};

bool quantity_parse(const char *text, const char *unit, double *value, struct error *err)
{
    char *rest;
    *value = strtod(text, &rest);
    const char *symbol = rest + strspn(rest, " ");
    if (rest != text && same(unit, "ratio") && same(symbol, "%")) {
        *value /= 100;
        return true;
    }
    for (size_t i = 0; rest != text && i < COUNT(prefixes); i++) {
        size_t length = strlen(prefixes[i].symbol);
        if (strncmp(symbol, prefixes[i].symbol, length) == 0 && same(symbol + length, unit)) {
            *value *= prefixes[i].factor;
            return true;
        }
    }
    return fail(err, BLAME_INPUT, "\"%s\" is not a quantity in %s", text, unit);
}

struct shown show(double value, const char *unit)
{
    struct shown shown;
    size_t i = COUNT(prefixes) - 1;
    double size = value == 0 ? 1 : fabs(value) * 1.00005; /* 999.96 m rounds to 1, not 1000 m */
    while (i > 0 && size < prefixes[i].factor)
        i--;
    if (!isfinite(value))
        snprintf(shown.text, sizeof shown.text, "no value");
    else if (same(unit, "ratio"))
        snprintf(shown.text, sizeof shown.text, "%.4g %%", value * 100);
    else if (!unit || !*unit)
        snprintf(shown.text, sizeof shown.text, "%.6g", value);
    else
        snprintf(shown.text, sizeof shown.text, "%.4g %s%s", value / prefixes[i].factor,
                 prefixes[i].symbol, unit);
    return shown;
}
