/* What the front ends say of a run, so that they all say the same. */
#ifndef STATION_LINE_WORDING_H
#define STATION_LINE_WORDING_H

#include "station/line/line.h"

/* Whether it counts against the board: not passed, and not replaced by a later try. */
bool result_failed(const struct result *result);
/* Each adds one line without its end, safe for a terminal. */
void describe_result(struct text *out, const struct result *result);
void describe_finding(struct text *out, const struct finding *finding);
/* What the operator should do with the board. */
const char *dut_advice(const struct dut *dut);

enum mark { MARK_UNJUDGED, MARK_GOOD, MARK_SUSPECT, MARK_BAD };
/* A suspect is one of several candidates. Only a PASS makes a cell good. */
enum mark cell_mark(const struct cell *cell, const struct run *run);

#endif
