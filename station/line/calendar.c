/*
 * The rules that go by the date. A station goes by the latest time that its clock has ever shown,
 * so that setting the clock back lifts no hold.
 */
#include "station/line/rules.h"

#include "base/date.h"
#include "db/clock.h"

#include <math.h>

enum { CALIBRATION_WARNING_DAYS = 28 };

/* "2026-01-31 08:15" */
static struct timestamp minute_of(double unix_s)
{
    struct timestamp stamp = timestamp_of(unix_s);
    stamp.text[sizeof "2026-01-31" - 1] = ' ';
    stamp.text[sizeof "2026-01-31 08:15" - 1] = '\0';
    return stamp;
}

/* Describes a clock that is plainly wrong. False if it is not. */
static bool describe_clock(double now, double latest, char *text, size_t size)
{
    if (now < EARLIEST_TRUE_TIME_S)
        snprintf(text, size, "the clock reads %s UTC, which cannot be right; set it",
                 minute_of(now).text);
    else if (latest > now + CLOCK_TOLERANCE_S)
        snprintf(text, size,
                 "the clock has gone back from %s to %s UTC; set it, or if it is right now, start "
                 "once with --trust-clock",
                 minute_of(latest).text, minute_of(now).text);
    return *text;
}

/* The meter is good through its due day, in UTC. */
bool calendar_review(struct line *line, struct error *err)
{
    const char *station = line->station->id, *due = line->station->calibration_due;
    double now = db_now(line->db);
    struct latest_time latest;
    struct period day;
    if (!db_latest_time(line->db, station, &latest, err))
        return false;
    bool clock_is_wrong = describe_clock(now, latest.unix_s, line->warning, sizeof line->warning);
    if (!due || !date_parse(due, now, &day, &(struct error){0}))
        return true;
    bool lapsed_before = latest.unix_s >= day.end;
    if (now >= day.end || (lapsed_before && !clock_is_wrong)) {
        line_hold(line, HOLD_CALIBRATION,
                  "the meter's calibration was due on %s; have it calibrated, and put the new date "
                  "in the station file",
                  due);
        return lapsed_before || db_note_time(line->db, station, err);
    }
    if (lapsed_before || now < EARLIEST_TRUE_TIME_S)
        line_hold(line, HOLD_CALIBRATION, "the meter's calibration, due on %s, may have lapsed: %s",
                  due, line->warning);
    else if (!clock_is_wrong && day.start / DAY_S - floor(now / DAY_S) <= CALIBRATION_WARNING_DAYS)
        snprintf(line->warning, sizeof line->warning,
                 "the meter's calibration is due on %s; testing stops after that day", due);
    return true;
}

bool calendar_has_passed(struct line *line, int64_t run, double started, double seconds,
                         bool *passed, struct error *err)
{
    double now = db_now(line->db), end = started + seconds;
    struct latest_time latest;
    if (!db_latest_time(line->db, line->station->id, &latest, err))
        return false;
    bool passed_before = latest.after_run >= run && latest.unix_s >= end;
    /* A run that lies in the future means that the clock was set back, so its age is unknown. */
    *passed = passed_before || now >= end || now < started - 1;
    return now < end || latest.unix_s >= end || db_note_time(line->db, line->station->id, err);
}

bool line_trust_clock(struct line *line, struct error *err)
{
    double now = db_now(line->db);
    struct latest_time latest;
    char message[128];
    if (now < EARLIEST_TRUE_TIME_S)
        return fail(err, BLAME_STATION, "the clock reads %s UTC, which cannot be right; set it",
                    minute_of(now).text);
    if (!db_latest_time(line->db, line->station->id, &latest, err))
        return false;
    if (latest.unix_s <= now)
        return true;
    snprintf(message, sizeof message, "the clock had shown %s UTC", minute_of(latest.unix_s).text);
    return line_note(line, NULL, "clock", "trusted", message, err) &&
           db_trust_time(line->db, line->station->id, err);
}
