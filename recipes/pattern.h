/* Checks a POSIX extended pattern from a recipe or a station file before it is used. */
#ifndef RECIPES_PATTERN_H
#define RECIPES_PATTERN_H

#include "base/error.h"

/* Refuses one that is malformed, that regcomp would misread, or that would exhaust time or memory.
 */
bool pattern_check(const char *pattern, struct error *err);

#endif
