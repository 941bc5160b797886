#include "base/date.h"

#include "base/memory.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

enum { FIRST_YEAR = 1970, LAST_YEAR = 2900 };

/* For strptime. Each is tried with '/' and '.' in place of '-' too. */
static const char *const day_formats[] = {"%Y-%m-%d", "%d-%m-%Y",  "%m-%d-%Y", "%d-%b-%Y",
                                          "%d %b %Y", "%b %d, %Y", "%b %d %Y", "%Y%m%d"};
static const char *const month_formats[] = {"%Y-%m", "%b %Y"};
static const char *const time_formats[] = {"%I:%M:%S %p", "%I:%M %p", "%I %p",
                                           "%H:%M:%S",    "%H:%M",    "%H%M%S"};

static const char *skip_spaces(const char *text)
{
    return text + strspn(text, " \t");
}

/* "8h" or "3 days ago". A lone "m" could be minutes or months. */
static bool read_age(const char *text, double *seconds)
{
    static const struct {
        const char *word, *abbreviation;
        double seconds;
    } units[] = {{"minutes", "min", MINUTE_S},
                 {"hours", "h", HOUR_S},
                 {"days", "d", DAY_S},
                 {"weeks", "w", 7 * DAY_S}};
    size_t digits = strspn(text, "0123456789");
    const char *unit = skip_spaces(text + digits);
    size_t length = strcspn(unit, " ");
    const char *rest = skip_spaces(unit + length);
    if (digits < 1 || digits > 4 || (*rest && strcasecmp(rest, "ago") != 0))
        return false;
    for (size_t i = 0; i < COUNT(units); i++) {
        if (length >= strlen(units[i].abbreviation) &&
            strncasecmp(unit, units[i].word, length) == 0) {
            *seconds = strtod(text, NULL) * units[i].seconds;
            return true;
        }
    }
    return false;
}

/* Reads the end of the text: nothing, "Z", "UTC" or an offset. Names such as CST are ambiguous. */
static bool read_zone(const char *text, double *offset_s, bool *lacks_zone)
{
    struct tm zone = {0};
    text = skip_spaces(text);
    *lacks_zone = !*text;
    if (strncasecmp(text, "UTC", 3) == 0 || strncasecmp(text, "GMT", 3) == 0)
        text += 3;
    if (*text)
        text = strptime(text, "%z", &zone);
    *offset_s = (double)zone.tm_gmtoff;
    return text && !*skip_spaces(text) && fabs(*offset_s) <= 14 * HOUR_S;
}

/* What follows a day: perhaps a time, perhaps a zone. */
static bool read_time(const char *text, double midnight, struct period *period, double *offset_s)
{
    if (read_zone(text, offset_s, &period->lacks_zone)) {
        period->start = midnight - *offset_s;
        period->end = period->start + DAY_S;
        return true;
    }
    if (!strchr("Tt ,", *text))
        return false;
    for (size_t i = 0; i < COUNT(time_formats); i++) {
        struct tm time = {0};
        char *rest = strptime(text + 1, time_formats[i], &time);
        bool run_together = !strpbrk(time_formats[i], ": ");
        if (!rest || (run_together && rest != text + strlen("THHMMSS")))
            continue;
        /* Half a millisecond keeps the fraction from being rounded down when it is written. */
        bool fraction = *rest == '.' && strstr(time_formats[i], "%S");
        double seconds = time.tm_sec + (fraction ? strtod(rest, &rest) + 0.0005 : 0);
        if (seconds < 62 && read_zone(rest, offset_s, &period->lacks_zone)) {
            period->start = period->end =
                midnight + time.tm_hour * HOUR_S + time.tm_min * MINUTE_S + seconds - *offset_s;
            return true;
        }
    }
    return false;
}

/* Gives the rest of the text, or NULL unless it starts with a real day that has a full year. */
static const char *read_date(const char *text, const char *format, char separator, struct tm *date)
{
    char spelled[16] = "";
    for (size_t i = 0; format[i]; i++)
        spelled[i] = (char)(format[i] == '-' ? separator : format[i]);
    *date = (struct tm){.tm_mday = 1};
    const char *rest = strptime(text, spelled, date);
    int day = date->tm_mday, year = 1900 + date->tm_year;
    bool run_together = !strpbrk(format, "- ");
    if (!rest || isdigit((unsigned char)*rest) || year < FIRST_YEAR || year > LAST_YEAR ||
        (run_together && strspn(text, "0123456789") != 8))
        return NULL;
    timegm(date); /* which turns 31 February into a day in March */
    return date->tm_mday == day ? rest : NULL;
}

/* Tries every format. Returns 0 if none fits, 1 if all that fit agree, and 2 if they do not. */
static int read_calendar(const char *text, struct period *period)
{
    int readings = 0;
    struct tm date;
    for (const char *separator = "-/."; *separator; separator++) {
        for (size_t i = 0; i < COUNT(day_formats); i++) {
            struct period found;
            const char *rest = read_date(text, day_formats[i], *separator, &date);
            if (!rest || !read_time(rest, (double)timegm(&date), &found, &(double){0}))
                continue;
            if (readings && found.start != period->start)
                return 2;
            *period = found;
            readings = 1;
        }
        for (size_t i = 0; i < COUNT(month_formats); i++) {
            const char *rest = read_date(text, month_formats[i], *separator, &date);
            if (!rest || *skip_spaces(rest))
                continue;
            period->start = (double)timegm(&date);
            date.tm_mon++;
            period->end = (double)timegm(&date);
            period->lacks_zone = true;
            return 1;
        }
    }
    return readings;
}

/* The time after "today". It is read twice, since its zone decides which day `moment` is in. */
static bool read_day_of(const char *text, double moment, struct period *period)
{
    double offset_s;
    return read_time(text, 0, period, &offset_s) &&
           read_time(text, floor((moment + offset_s) / DAY_S) * DAY_S, period, &offset_s);
}

static bool read_relative(const char *text, double now, struct period *period)
{
    double age_s = 0;
    if (strncasecmp(text, "today", 5) == 0)
        return read_day_of(text + 5, now, period);
    if (strncasecmp(text, "yesterday", 9) == 0)
        return read_day_of(text + 9, now - DAY_S, period);
    if (strcasecmp(text, "now") != 0 && !read_age(text, &age_s))
        return false;
    *period = (struct period){now - age_s, now - age_s, .lacks_zone = false};
    return true;
}

bool date_parse(const char *text, double now, struct period *period, struct error *err)
{
    text = skip_spaces(text);
    int readings = read_relative(text, now, period) ? 1 : read_calendar(text, period);
    if (readings > 1)
        return fail(err, BLAME_INPUT,
                    "\"%s\" is ambiguous: the day or the month could come first; write YYYY-MM-DD",
                    text);
    return readings == 1 ||
           fail(err, BLAME_INPUT,
                "\"%s\" is not a date, or is ambiguous; write 2026-01-31, \"2026-01-31 14:30\" "
                "(UTC), 2026-01-31T14:30+09:00, today, 8h or 7d",
                text);
}
