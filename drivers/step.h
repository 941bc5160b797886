/* A kind of step describes itself as data; a step is one entry of a recipe, checked and planned. */
#ifndef DRIVERS_STEP_H
#define DRIVERS_STEP_H

#include "base/verdict.h"
#include "fixtures/board.h"

#include <stddef.h>

enum { STEP_PARAMS = 8, STEP_MEASURES = 8 };

struct plan;
struct step;
struct test;

enum param_type {
    PARAM_QUANTITY, /* "80 mA" */
    PARAM_INTEGER,  /* 42 or "0x2A" */
    PARAM_TEXT,
    PARAM_CHOICE, /* its number is the choice's position */
    PARAM_FLAG,   /* its number is 0 or 1 */
};

/* A key of a recipe. A list of them ends at the first NULL key. */
struct param {
    const char *key, *help;
    enum param_type type;
    const char *unit;
    double least, most; /* of a quantity or an integer */
    double fallback;    /* its number if it is not given */
    bool required;
    const char *const *choices; /* ends with NULL */
};

struct arg {
    bool given;
    double number;
    const char *text;
};

/* What a step measures. A list of them ends at the first NULL name. */
struct measure {
    const char *name, *help, *unit;
    const char *finding; /* the kind of finding that a value outside the limits makes */
    bool symptom;        /* it follows from many faults, so is reported only if nothing else is */
    bool exact;          /* a flag or a register, whose limits a recipe cannot change */
};

struct step_kind {
    const char *name, *help;
    struct param params[STEP_PARAMS];
    struct measure measures[STEP_MEASURES];
    const char *catches; /* the kinds of simulated fault that it is there for: "open short" */
    /* Refuses what is outside the chip's ratings, and calls step_expect for each measure. */
    bool (*plan)(struct plan *plan, struct step *step, struct error *err);
    /* Values outside their limits are no reason to return false. */
    bool (*run)(struct test *test, const struct step *step, struct error *err);
};

struct step {
    const struct step_kind *kind;
    const char *name; /* unique in the recipe */
    struct names at;  /* the places that it applies to, for board_covers; empty for all */
    bool stop_on_fail;
    double timeout_s;
    unsigned retries;
    struct arg args[STEP_PARAMS];
    /* By measure. The plan gives the datasheet's limits, which the recipe may then replace. */
    struct limits limits[STEP_MEASURES];
    size_t expected[STEP_MEASURES]; /* how many results a good board gives */
};

void step_expect(struct step *step, size_t measure, size_t count, double low, double high);

/* The steps that work with any chip. It ends with NULL. */
extern const struct step_kind *const general_steps[];

#endif
