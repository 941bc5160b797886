#include "base/date.h"

#include "base/clock.h"
#include "base/memory.h"

#include <criterion/criterion.h>
#include <string.h>

static const double now = 1769860800; /* 2026-01-31 12:00 UTC */

Test(date, usual_spellings_give_their_start_and_end_in_utc)
{
    static const struct {
        const char *text, *start, *end; /* a moment has no end of its own */
    } cases[] = {
        {"2026-01-31", "2026-01-31T00:00:00", "2026-02-01T00:00:00"},
        {"2026/1/31", "2026-01-31T00:00:00", "2026-02-01T00:00:00"},
        {"20260131", "2026-01-31T00:00:00", "2026-02-01T00:00:00"},
        {"31.01.2026", "2026-01-31T00:00:00", "2026-02-01T00:00:00"},
        {"01/31/2026", "2026-01-31T00:00:00", "2026-02-01T00:00:00"},
        {"03/03/2026", "2026-03-03T00:00:00", "2026-03-04T00:00:00"},
        {"3 feb 2026", "2026-02-03T00:00:00", "2026-02-04T00:00:00"},
        {"03-Feb-2026", "2026-02-03T00:00:00", "2026-02-04T00:00:00"},
        {"February 3, 2026", "2026-02-03T00:00:00", "2026-02-04T00:00:00"},
        {"2028-02-29", "2028-02-29T00:00:00", "2028-03-01T00:00:00"},
        {"2026-01-31 +09:00", "2026-01-30T15:00:00", "2026-01-31T15:00:00"},
        {"2026-12", "2026-12-01T00:00:00", "2027-01-01T00:00:00"},
        {"Feb 2026", "2026-02-01T00:00:00", "2026-03-01T00:00:00"},
        {"today", "2026-01-31T00:00:00", "2026-02-01T00:00:00"},
        {"Yesterday", "2026-01-30T00:00:00", "2026-01-31T00:00:00"},
        {"today 06:00", "2026-01-31T06:00:00"},
        {"today +13:00", "2026-01-31T11:00:00", "2026-02-01T11:00:00"}, /* 1 February there */
        {"yesterday 06:00+13:00", "2026-01-30T17:00:00"},
        {"2026-01-31 14:30", "2026-01-31T14:30:00"},
        {"2026-01-31 2:30 pm UTC", "2026-01-31T14:30:00"},
        {"2026-01-31T14:30:15.123Z", "2026-01-31T14:30:15.123"},
        {"2026-01-31T14:30-0500", "2026-01-31T19:30:00"},
        {"20260131T143000Z", "2026-01-31T14:30:00"},
        {"8h", "2026-01-31T04:00:00"},
        {"3 days ago", "2026-01-28T12:00:00"},
        {"90min", "2026-01-31T10:30:00"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct period period;
        struct error err;
        const char *start = cases[i].start, *end = cases[i].end ? cases[i].end : start;
        cr_assert(date_parse(cases[i].text, now, &period, &err), "%s", err.message);
        cr_expect_arr_eq(timestamp_of(period.start).text, start, strlen(start), "%s",
                         cases[i].text);
        cr_expect_arr_eq(timestamp_of(period.end).text, end, strlen(end), "%s", cases[i].text);
    }
}

Test(date, what_is_ambiguous_or_no_date_is_refused)
{
    static const char *const texts[] = {
        "03/04/2026", "03.04.2026", "03/04/26", "26-01-31", "2026-02-30",
        "2026-13-01", "2026131",    "3m",       "",         "2026-01-31 14:30 CST",
        "2026",       "todays",     "1 2026",   "soon",     "2026-01-31 25:00"};
    for (size_t i = 0; i < COUNT(texts); i++) {
        struct period period;
        struct error err;
        cr_expect_not(date_parse(texts[i], now, &period, &err), "%s", texts[i]);
    }
}
