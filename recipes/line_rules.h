/* The "line" object of a recipe or a station file. 0 or NULL means that a rule is off. */
#ifndef RECIPES_LINE_RULES_H
#define RECIPES_LINE_RULES_H

#include "base/verdict.h"
#include "fixtures/board.h"

/* A golden board's known value. */
struct golden_value {
    const char *name, *location;   /* of a result; a NULL location means each one */
    const char *value, *tolerance; /* as written, since the result decides the unit */
};

struct golden_rule {
    const char *serial;
    unsigned every_boards;
    double every_s;
    struct golden_value *values;
    size_t value_count;
};

enum { MOST_FIELDS = 8, LONGEST_FIELD_NAME = 32 };

/* One of the factory's own fields, such as a work order. */
struct field_rule {
    const char *name, *label;
    const char *pattern; /* POSIX extended, for the whole value */
    const char *prefix;  /* a scan that starts with it sets the field to the rest */
    bool scanned;        /* a scan that matches the pattern sets the field */
    bool required;
    enum { PER_SHIFT, PER_BOARD } per;
};

struct line_rules {
    const char *serial_pattern; /* POSIX extended; its first group, if any, is the serial */
    bool fold_serials;          /* to ASCII capitals */
    unsigned most_attempts;
    unsigned stop_after_same_finding;
    struct golden_rule golden;
    /* In a recipe only: */
    struct names route; /* the product's stages, in order */
    struct field_rule *fields;
    size_t field_count;
    /* In a station file only: */
    enum { UNKNOWN_BOARD_HOLD, UNKNOWN_BOARD_TEST } unknown_board;
    struct names approved_recipes; /* SHA-256 */
    struct names after_run;        /* a program and its arguments */
    double after_run_timeout_s;
    bool start_button; /* a scanned board waits for it */
};

/* The window of a golden value, for a result in this unit. */
bool golden_limits(const struct golden_value *golden, const char *unit, struct limits *limits,
                   struct error *err);

#endif
