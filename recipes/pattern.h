/* Serial patterns that the C library would misread, or take all time and memory over. */
#ifndef RECIPES_PATTERN_H
#define RECIPES_PATTERN_H

#include "base/error.h"

/* Refuses those, and what is no POSIX extended pattern at all. */
bool pattern_check(const char *pattern, struct error *err);

#endif
