/* A step as it is typed at a prompt: "U1.LED5 red level=128 duty 50 %". */
#ifndef RECIPES_TYPED_STEP_H
#define RECIPES_TYPED_STEP_H

#include "drivers/step.h"

/*
 * The words before the first key are its `at`. It is checked and planned as a recipe's step is,
 * but needs no limits. It lives in the plan's arena; NULL if it is refused.
 */
const struct step *typed_step(struct plan *plan, const struct step_kind *kind,
                              const struct names *words, struct error *err);

#endif
