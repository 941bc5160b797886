#include "base/error.h"

#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>

bool fail(struct error *err, enum blame blame, const char *format, ...)
{
    struct error made = {.blame = blame}; /* the old message may be among the arguments */
    va_list args;
    va_start(args, format);
    vsnprintf(made.message, sizeof made.message, format, args);
    va_end(args);
    utf8_mend(made.message);
    *err = made;
    return false;
}

bool fail_at(struct error *err, const char *format, ...)
{
    char place[sizeof err->message / 2];
    va_list args;
    va_start(args, format);
    vsnprintf(place, sizeof place, format, args);
    va_end(args);
    return fail(err, err->blame, "%s: %s", place, err->message);
}
