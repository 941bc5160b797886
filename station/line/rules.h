/* The parts of the line rules that the rest of the line needs. */
#ifndef STATION_LINE_RULES_H
#define STATION_LINE_RULES_H

#include "station/line/line.h"

/* A rule may stand in the recipe and in the station file, and then both must hold. */
enum { RULE_SETS = 2 };
const struct line_rules *rule_set(const struct line *line, size_t index);
/* The lower of two limits, where 0 means no limit. */
unsigned rules_stricter(unsigned a, unsigned b);

/* Refuses a recipe that the station file does not approve for production. */
bool rules_approve(const struct line *line, struct error *err);
bool label_check(const char *what, const char *label, struct error *err);
/* The serial in a scan, by the serial patterns. */
const char *serial_of_scan(const struct line *line, const char *scan, struct arena *arena,
                           struct error *err);

/* Sets the line's hold or warning for the meter's calibration, and warns of a wrong clock. */
bool calendar_review(struct line *line, struct error *err);
/* Whether `seconds` have passed since that run started. If the clock went back, assume they have.
 */
bool calendar_has_passed(struct line *line, int64_t run, double started, double seconds,
                         bool *passed, struct error *err);

bool is_golden_serial(const struct line *line, const char *serial);
/* Compares a saved golden run with the known values, and records the outcome. */
bool golden_judge(struct line *line, struct dut *dut, struct error *err);
/* Sets the line's hold if a golden board is due or has drifted. */
bool golden_review(struct line *line, struct error *err);

/* What is known of a run on this line before its board is scanned. */
struct run line_blank_run(const struct line *line);
void line_hold(struct line *line, enum hold_kind kind, const char *format, ...) PRINTF_LIKE(3);
/* Records an event that follows a run, in the present operator's name. */
bool line_note(struct line *line, const char *run_id, const char *kind, const char *outcome,
               const char *message, struct error *err);

#endif
