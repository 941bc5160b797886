/* The line rules that go by a board's past: scrapping, the route and the limit on attempts. */
#ifndef STATION_LINE_HISTORY_H
#define STATION_LINE_HISTORY_H

#include "station/line/line.h"

/* The recipe's route as a JSON array, or NULL. */
const char *route_json(const struct recipe *recipe, struct arena *arena);
/* Refuses the board, or admits it and notes any warning or override in the dut. */
bool history_admit(struct line *line, struct dut *dut, struct error *err);
/* Stores those as events. Call it once the run is on disk, and before power is applied. */
bool history_record(struct line *line, const struct dut *dut, struct error *err);

#endif
