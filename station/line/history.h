/* The line rules that go by a board's past: scrapping, the route and the limit on attempts. */
#ifndef STATION_LINE_HISTORY_H
#define STATION_LINE_HISTORY_H

#include "station/line/line.h"

/* The recipe's route as a JSON array, or NULL. */
const char *route_json(const struct recipe *recipe, struct arena *arena);
/* Refuses the board, or leaves in the dut what is to be shown and recorded. */
bool history_admit(struct line *line, struct dut *dut, struct error *err);
/* Records that, once the run has begun and before there is power. */
bool history_record(struct line *line, const struct dut *dut, struct error *err);

#endif
