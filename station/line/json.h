/* A run as JSON: for `run --json`, the after-run program and the HTTP routes alike. */
#ifndef STATION_LINE_JSON_H
#define STATION_LINE_JSON_H

#include "base/json.h"
#include "station/line/line.h"

/* Adds one object, with no line break in it. */
void dut_json(struct text *out, const struct line *line, const struct dut *dut, bool timing);
/* Adds the member "hold". */
void hold_json(struct text *out, const struct hold *hold);

#endif
