/* Where a run's bench time went. */
#ifndef STATION_LINE_TIMING_H
#define STATION_LINE_TIMING_H

#include "station/line/line.h"

/* Adds the JSON object. */
void timing_json(struct text *out, const struct dut *dut);
/* Adds a table by step and by cause. */
void timing_table(struct text *out, const struct dut *dut);

#endif
