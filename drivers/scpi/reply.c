#include "drivers/scpi/reply.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define SCPI_OVERLOAD 9.9e37 /* and 9.91e37 is SCPI's "not a number" */

static const char *after_digits(const char *text)
{
    const char *end = text;
    while (*end >= '0' && *end <= '9')
        end++;
    return end > text ? end : NULL;
}

static const char *after_integer(const char *text)
{
    return after_digits(text + (*text == '+' || *text == '-'));
}

/* Every meter that we know writes an exponent, so a reading without one has been cut short. */
static const char *after_reading(const char *text)
{
    text = after_integer(text);
    if (text && *text == '.')
        text = after_digits(text + 1);
    return text && (*text == 'E' || *text == 'e') ? after_integer(text + 1) : NULL;
}

bool reply_readings(const char *line, double *values, size_t count, const char **rest,
                    struct error *err)
{
    size_t found = 0;
    for (bool more = true; more; found++) {
        const char *end = after_reading(line);
        double value = end && strchr(",;", *end) ? strtod(line, NULL) : NAN;
        if (!end || !(fabs(value) <= SCPI_OVERLOAD))
            return fail(err, BLAME_STATION, "reading %zu of %zu is \"%.*s\", which is no number",
                        found + 1, count, (int)fmin((double)strcspn(line, ",;"), 24), line);
        if (found < count)
            values[found] = fabs(value) == SCPI_OVERLOAD ? value * INFINITY : value;
        more = *end == ',';
        line = end + (*end != '\0');
    }
    *rest = line;
    return found == count ||
           fail(err, BLAME_STATION, "it sent %zu readings instead of %zu", found, count);
}

bool reply_no_error(const char *line, struct error *err)
{
    if (!strcasecmp(line, "0 No Error")) /* as some of Siglent's instruments have it */
        return true;
    const char *text = after_integer(line);
    if (text && *text == ',')
        text += 1 + strspn(text + 1, " ");
    else
        text = NULL;
    if (!text || *text != '"' || strrchr(text + 1, '"') != text + strlen(text) - 1)
        return fail(err, BLAME_STATION, "\"%.60s\" is no answer to SYST:ERR?", line);
    return strtol(line, NULL, 10) == 0 || fail(err, BLAME_STATION, "it reports error %.200s", line);
}

bool reply_model(const char *line, char *model, size_t size)
{
    const char *start = strchr(line, ',');
    const char *end = start ? strchr(++start, ',') : NULL;
    if (!end || !strchr(end + 1, ',') || after_reading(line))
        return false;
    start += strspn(start, " ");
    while (end > start && end[-1] == ' ')
        end--;
    size_t length = (size_t)(end - start);
    if (!length || length >= size)
        return false;
    memcpy(model, start, length);
    model[length] = '\0';
    return true;
}
