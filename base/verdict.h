/* Verdicts, limits and exit codes. */
#ifndef BASE_VERDICT_H
#define BASE_VERDICT_H

#include "base/error.h"
#include "base/quantity.h"

/* Zero is ERROR, so that a verdict which nobody set is no PASS. Only a step can be SKIPPED. */
enum verdict { VERDICT_ERROR, VERDICT_ABORTED, VERDICT_FAIL, VERDICT_SKIPPED, VERDICT_PASS };

enum { EXIT_PASS, EXIT_FAIL, EXIT_USAGE, EXIT_ERROR, EXIT_ABORTED };

const char *verdict_name(enum verdict verdict);
enum verdict verdict_named(const char *name);
/* ERROR, else ABORTED, else FAIL. */
enum verdict verdict_worse(enum verdict a, enum verdict b);
enum verdict verdict_of_error(const struct error *err);
int verdict_exit_code(enum verdict verdict);

/* Inclusive. A side without a limit is -INFINITY or INFINITY. */
struct limits {
    double low, high;
};

struct limits limits_around(double nominal, double fraction);
/* What an uncertainty is weighed against: half the window, or the size of a lone limit. */
double limits_tolerance(struct limits limits);
/* ERROR for a value that is not finite. `guard` narrows both sides. */
enum verdict limits_judge(struct limits limits, double value, double guard);
/* "96 mA to 104 mA", "at most 300 µA" or "0". */
struct shown show_limits(struct limits limits, const char *unit);

#endif
