/*
 * What board.c, parts.c and groups.c share while they read a recipe's `board`.
 *
 * A board is written in one of two forms. The long form lists `parts`. The short form has one
 * part's keys on the board itself, and stands for U1, or for a cascade of U1 to Un. In either,
 * `leds` stands for one group that holds every LED. Both become the same struct board.
 */
#ifndef RECIPES_BOARD_READER_H
#define RECIPES_BOARD_READER_H

#include "recipes/tables.h"

enum { MOST_PARTS = 32, MOST_GROUPS = 64 };

struct board_reader {
    const struct document *document;
    const cJSON *node; /* the board's */
    struct board *board;
    bool short_form;
};

extern const struct field rail_fields[], part_fields[], group_fields[];

/* Reads the keys whose meaning depends on the part's type. */
bool read_part_type(const struct board_reader *reader, struct part *part);
/* Fills in what the parts leave out, and checks them against each other and the rails. */
bool settle_parts(const struct board_reader *reader);

/* The same for the groups and the paralleled channels. */
bool settle_groups(const struct board_reader *reader, bool parts_settled);
/* What can be checked only once the drivers have said which LEDs exist. */
bool check_groups(const struct board_reader *reader, struct plan *plan);

/* Expands the ranges in a list of places. `node` is where the list was read, for errors. */
bool write_out_places(const struct document *document, const cJSON *node, struct names *places);
/* Refuses a name that is not one of the board's rails. */
bool check_rail_name(const struct board_reader *reader, const cJSON *node, const char *name);

#endif
