/* Named time zones, from the system's tz database. A NULL zone is UTC. */
#ifndef REPORTS_ZONE_H
#define REPORTS_ZONE_H

#include "base/date.h"
#include "base/quantity.h"

struct zone;

/* "Europe/Berlin". A NULL name gives a NULL zone. */
bool zone_open(const char *name, struct zone **zone, struct error *err);
void zone_close(struct zone *zone);
const char *zone_name(const struct zone *zone);

/* How far its clocks are ahead of UTC at that moment. All times are in Unix seconds. */
double zone_offset_s(const struct zone *zone, double moment);
/* What its clocks show then, in the format of strftime. %z gives "+01:00", and %Z "CET". */
struct shown zone_show(const struct zone *zone, double moment, const char *format);
/* As date_parse, but a text that gives no zone of its own is in this one. */
bool zone_parse_date(const struct zone *zone, const char *text, double now, struct period *period,
                     struct error *err);

#endif
