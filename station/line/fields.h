/* The factory's own fields, such as a work order: declared in the recipe, stored with each run. */
#ifndef STATION_LINE_FIELDS_H
#define STATION_LINE_FIELDS_H

#include "station/line/line.h"

/* The value in force for a field, or "". */
const char *line_field(const struct line *line, const char *name);
/* "" clears it. Outer spaces are dropped. A value that fails the field's pattern is refused. */
bool line_set_field(struct line *line, const char *name, const char *value, struct error *err);

/*
 * The field that a scan is meant for, or NULL if it is meant as a serial. Offer each scan here
 * before line_admit, and give a field's scan to line_scan_field instead.
 */
const struct field_rule *line_field_of_scan(const struct line *line, const char *scan);
bool line_scan_field(struct line *line, const char *scan, struct error *err);

/* Gives the run its fields. Refuses a production board for which a required one is not set. */
bool fields_admit(const struct line *line, struct dut *dut, struct error *err);
/* Clears the fields that are per board. Call it after each board's scan. */
void fields_end_board(struct line *line);

#endif
