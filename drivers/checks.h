/* What the steps of several chips do alike, and how they tell the bench's faults from the board's.
 */
#ifndef DRIVERS_CHECKS_H
#define DRIVERS_CHECKS_H

#include "drivers/test.h"

/* A step's plan: each of its measures is 0 on each chip. */
bool plan_zeros(struct plan *plan, struct step *step, struct error *err);
/* A step's plan: its first key, a time, fits its timeout. */
bool plan_time(struct plan *plan, struct step *step, struct error *err);

/* The measures of a step `supply_current`, on the chip's own supply. */
enum supply_measure { SUPPLY_STANDBY, SUPPLY_RUNNING };
bool plan_supply(struct plan *plan, struct step *step, struct error *err);
bool record_supply(struct test *test, enum supply_measure measure, struct reading amps);
/* The whole step, for a chip that `ready` can bring to each of those states. */
bool check_supply(struct test *test,
                  bool (*ready)(struct test *test, enum supply_measure measure, struct error *err),
                  struct error *err);

/* Records, as the first measure, the regulator of a chip that has just answered. */
bool check_regulator(struct test *test, const char *point, struct error *err);
/* For a probe that reads nothing at a pin that carries its current: `return blame_probe(...)`. */
bool blame_probe(const char *point, struct error *err);

/* Shows that current can flow through the meter. It follows a recipe whose own steps have not. */
extern const struct step meter_check;

#endif
