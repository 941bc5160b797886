/*
 * A bench's programmable supplies, by the fixture's rail that each output feeds.
 *
 * They only set levels. The controller's switches keep the power sequence and the interlocks, so an
 * output is switched only while its rail is off. Outputs that feed no rail are never touched. NULL
 * stands for a bench with none, on which all of these but supplies_move succeed and do nothing.
 */
#ifndef DRIVERS_SUPPLIES_SUPPLIES_H
#define DRIVERS_SUPPLIES_SUPPLIES_H

#include "drivers/supplies/supply.h"
#include "fixtures/board.h"

struct supplies;

/* NULL if the wiring has none. It borrows both. */
struct supplies *supplies_new(const struct wiring *wiring, const struct clock *clock);
/* Opens the wiring's index-th supply on this link, which it takes over, and switches it off. */
bool supplies_attach(struct supplies *supplies, size_t index, struct link *link, struct error *err);
/* The same for a real one, at its address. */
bool supplies_connect(struct supplies *supplies, size_t index,
                      const struct instrument_address *address, struct error *err);
const char *supplies_identity(const struct supplies *supplies, size_t index);
/* Tries once more to switch off whatever may be on. */
void supplies_free(struct supplies *supplies);

/* Sets, reads back and switches on each rail whose setting is above 0 V, and waits for it. */
bool supplies_switch_on(struct supplies *supplies,
                        const struct supply_setting settings[FIXTURE_RAILS], struct error *err);
/* The same with the recipe's voltages and current limits. */
bool supplies_feed_board(struct supplies *supplies, const struct board *board, struct error *err);
/* Goes on past a supply that fails, so that the others are off. */
bool supplies_switch_off(struct supplies *supplies, struct error *err);

/* Whether each output is still on and set as it was. */
bool supplies_check_settings(struct supplies *supplies, struct error *err);
/* The same, and that none is in current limit. */
bool supplies_check(struct supplies *supplies, struct error *err);
/* Changes a live rail's voltage, and waits until it is steady. */
bool supplies_move(struct supplies *supplies, const char *rail, double volts, struct error *err);

#endif
