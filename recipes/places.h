/* Places as people write them: "U1.LED1-8", "U1-4.A1", "U1.SW1-SW3", or the name of a group. */
#ifndef RECIPES_PLACES_H
#define RECIPES_PLACES_H

#include "base/layout.h"
#include "base/memory.h"
#include "fixtures/board.h"

enum { MOST_PLACES = 1024 };

/* Adds what the text stands for, with its ranges written out. Nothing is added twice. */
bool places_add(struct names *places, const char *text, struct arena *arena, struct error *err);
/*
 * The same for a step's `at`, which may also name a group. Each place must be a part or have an LED
 * on it. A range may include unused places, which are left out.
 */
bool places_select(struct names *places, const char *text, const struct board *board,
                   const struct layout *layout, struct arena *arena, struct error *err);
/* The places with commas between them, and as ranges where they follow on: "U1-4.LED1-8, U5". */
const char *places_text(const struct names *places, struct arena *arena);

bool is_listed_as_unused(const struct board *board, const char *place);
bool place_has_leds(const char *place, const struct board *board, const struct layout *layout);
/* Refuses a place that has no LED, and suggests a group, part or LED with a similar name. */
bool refuse_place(const char *place, const struct board *board, const struct layout *layout,
                  struct error *err);

#endif
