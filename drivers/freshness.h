/*
 * When a reading may be used again. Whatever keeps one also keeps the moment at which it was taken,
 * and asks here first.
 *
 * Every reading expires when:
 *  - a rail is switched;
 *  - a step waits, heats or alters the board, as any does unless its `effect` says otherwise;
 *  - a kind of step comes round to the same LED again, as in a retry or a repeat.
 */
#ifndef DRIVERS_FRESHNESS_H
#define DRIVERS_FRESHNESS_H

#include "drivers/step.h"

struct freshness;

enum use {
    USE_AS_RESULT,    /* it is reported, so no other measuring may have come between */
    USE_AS_REFERENCE, /* new readings are weighed against it, so brief steps may have */
};

struct freshness *freshness_new(const struct plan *plan, struct arena *arena);
/* The present moment. It is never 0, so 0 can stand for "not yet measured". */
unsigned long freshness_now(const struct freshness *freshness);
bool freshness_holds(const struct freshness *freshness, unsigned long taken_at, enum use use);

/* Something has happened that could change any reading. */
void freshness_expire(struct freshness *freshness);
void freshness_step_begins(struct freshness *freshness, const struct step *step);
void freshness_step_ends(struct freshness *freshness, const struct step *step);

#endif
