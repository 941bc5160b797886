/*
 * Keeping a board's trims in its own EEPROM.
 *
 * A valid image tells the product that the board has passed, so it is written in three parts: any
 * old image is made void before the first step; `store_trims` writes and checks the new one, still
 * void; and one last byte seals it once every step has passed. A run that ends anywhere between,
 * in whatever way, leaves no valid image.
 */
#ifndef DRIVERS_STEPS_STORE_TRIMS_H
#define DRIVERS_STEPS_STORE_TRIMS_H

#include "drivers/step.h"

/* The first and the last part, as steps that work on the same image as the recipe's `store`. */
struct step store_trims_voiding(const struct step *store);
struct step store_trims_sealing(const struct step *store);
/* The EEPROM that it writes to. */
const struct part *store_trims_memory(const struct board *board, const struct step *store);

#endif
