/*
 * Numbers with units. A value is always in the base unit: "A", "V", "Ω", "F", "Hz", "s" or "W";
 * "ratio" for a fraction, which people read and write in percent; or "" for a count or a code.
 */
#ifndef BASE_QUANTITY_H
#define BASE_QUANTITY_H

#include "base/text.h"

/* Reads "80 mA", "4k7" or "4 %" as a value in `unit`. Refuses what is ambiguous. */
bool quantity_parse(const char *text, const char *unit, double *value, struct error *err);
/* The unit that the text is written in, or NULL. */
const char *quantity_unit(const char *text);
/*
 * Reads "4 %" or "±2 mA" as the distance from the nominal value to either limit. Percent is of the
 * nominal value, unless that is a ratio itself.
 */
bool tolerance_parse(const char *text, const char *unit, double nominal, double *distance,
                     struct error *err);
/* Adds a JSON Schema pattern that takes every spelling of the unit. */
void quantity_pattern(const char *unit, struct text *pattern);

/* Returned by value, so that `quantity_show(x, "A").text` can be an argument of printf. */
struct shown {
    char text[80];
};

/* Four significant digits with a prefix: "100.9 mA". */
struct shown quantity_show(double value, const char *unit);
/* "1 board", "2 boards" */
struct shown counted(size_t count, const char *noun);

#endif
