/* A run in English, for engineers and programs. An operator's words are in language/sentences.h. */
#ifndef STATION_LINE_WORDING_H
#define STATION_LINE_WORDING_H

#include "station/line/line.h"

/* Whether it counts against the board: not passed, and not replaced by a later try. */
bool result_failed(const struct result *result);
/* The value to show. One far below its lower limit is only the meter's noise, and is shown as 0. */
double result_plain_value(const struct result *result);
/* Each adds one line without its end, safe for a terminal. */
void describe_result(struct text *out, const struct result *result);
void describe_finding(struct text *out, const struct finding *finding);
/* What the operator should do with the board, as TRANSLATABLE text. */
const char *dut_advice(const struct dut *dut);
/* For a board that has a near twin. */
const char *dut_near_twin_warning(const struct dut *dut, struct arena *arena);

enum mark { MARK_UNJUDGED, MARK_GOOD, MARK_SUSPECT, MARK_BAD };
/* A suspect is one of several candidates. Only a PASS makes a cell good. */
enum mark cell_mark(const struct cell *cell, const struct run *run);

#endif
