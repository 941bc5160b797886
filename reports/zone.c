/* GLib reads the zones, since the C library knows only one at a time for the whole process. */
#include "reports/zone.h"

#include <glib.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define NAME_CHARACTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789/_+-"

struct zone {
    GTimeZone *rules;
};

/*
 * GLib would also take a file's path, and rules such as "UTC+9", which POSIX puts nine hours behind
 * UTC. So a name is AREA/PLACE, or UTC.
 */
static bool is_zone_name(const char *name)
{
    return text_equal(name, "UTC") ||
           (g_ascii_isalpha(name[0]) && strchr(name, '/') && !name[strspn(name, NAME_CHARACTERS)]);
}

bool zone_open(const char *name, struct zone **zone, struct error *err)
{
    *zone = NULL;
    if (!name)
        return true;
    GTimeZone *rules = is_zone_name(name) ? g_time_zone_new_identifier(name) : NULL;
    if (!rules)
        return fail(err, BLAME_INPUT,
                    "there is no time zone \"%s\"; name one as in /usr/share/zoneinfo, such as "
                    "Europe/Berlin or Asia/Tokyo",
                    name);
    *zone = allocate(sizeof **zone);
    (*zone)->rules = rules;
    return true;
}

void zone_close(struct zone *zone)
{
    if (zone)
        g_time_zone_unref(zone->rules);
    free(zone);
}

const char *zone_name(const struct zone *zone)
{
    return zone ? g_time_zone_get_identifier(zone->rules) : "UTC";
}

static int interval_at(const struct zone *zone, double moment)
{
    return g_time_zone_find_interval(zone->rules, G_TIME_TYPE_UNIVERSAL, (gint64)floor(moment));
}

double zone_offset_s(const struct zone *zone, double moment)
{
    return zone ? g_time_zone_get_offset(zone->rules, interval_at(zone, moment)) : 0;
}

struct shown zone_show(const struct zone *zone, double moment, const char *format)
{
    int offset_s = (int)zone_offset_s(zone, moment);
    time_t on_the_wall = (time_t)floor(moment) + offset_s;
    struct tm parts;
    gmtime_r(&on_the_wall, &parts);
    struct text own = {0};
    for (const char *at = format; *at; at++) {
        bool is_offset = strncmp(at, "%z", 2) == 0, is_name = strncmp(at, "%Z", 2) == 0;
        if (is_offset)
            text_printf(&own, "%c%02d:%02d", offset_s < 0 ? '-' : '+', abs(offset_s) / HOUR_S,
                        abs(offset_s) % HOUR_S / MINUTE_S);
        else if (is_name && zone)
            text_add(&own, g_time_zone_get_abbreviation(zone->rules, interval_at(zone, moment)));
        else if (is_name)
            text_add(&own, "UTC");
        else
            text_add_bytes(&own, at, 1);
        at += is_offset || is_name;
    }
    struct shown shown = {""};
    strftime(shown.text, sizeof shown.text, text_string(&own), &parts);
    text_free(&own);
    return shown;
}

/* Local time to Unix time. A repeated time is the first; a skipped one is the moment of change. */
static double moment_of(const struct zone *zone, double on_the_wall)
{
    gint64 whole = (gint64)floor(on_the_wall);
    double fraction = on_the_wall - (double)whole;
    int interval = g_time_zone_adjust_time(zone->rules, G_TIME_TYPE_DAYLIGHT, &whole);
    return (double)(whole - g_time_zone_get_offset(zone->rules, interval)) + fraction;
}

bool zone_parse_date(const struct zone *zone, const char *text, double now, struct period *period,
                     struct error *err)
{
    if (!date_parse(text, now, period, err))
        return false;
    if (!zone || !period->lacks_zone)
        return true;
    /* Parse it again in local time, since that decides which day is today. */
    if (!date_parse(text, now + zone_offset_s(zone, now), period, err))
        return false;
    *period = (struct period){moment_of(zone, period->start), moment_of(zone, period->end), false};
    return true;
}
