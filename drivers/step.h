/* A kind of step describes itself as data; a step is one entry of a recipe, checked and planned. */
#ifndef DRIVERS_STEP_H
#define DRIVERS_STEP_H

#include "drivers/plan.h"

#include <stddef.h>

enum { STEP_PARAMS = 8, STEP_MEASURES = 8 };

struct step;
struct suspicion;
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

/* What running a step means for the readings before it; see drivers/freshness.h. */
enum step_effect {
    EFFECT_ANY,   /* it waits, heats or alters the board, so none of them holds */
    EFFECT_BRIEF, /* it measures for a moment, and leaves the board as it was */
    EFFECT_NONE,  /* it only judges the survey of the LEDs */
};

struct step_kind {
    const char *name, *help;
    struct param params[STEP_PARAMS];
    struct measure measures[STEP_MEASURES];
    enum step_effect effect;
    bool whole_board;  /* it has no use for `at` */
    bool spares_meter; /* it takes no reading, so the meter can change its range meanwhile */
    /* It marks the board as good, so it runs only if this may still be a production PASS. */
    bool marks_as_passed;
    /* Whether it can test the device; NULL if it can test any. `needs` says what that takes. */
    bool (*suits)(const struct device *device);
    const char *needs;
    /* Refuses what is outside the chips' ratings, and calls step_expect for each result. */
    bool (*plan)(struct plan *plan, struct step *step, struct error *err);
    /* Values outside their limits are no reason to return false. */
    bool (*run)(struct test *test, const struct step *step, struct error *err);
    /* Has the meter start on its first setup, if that is not on the usual range; or NULL. */
    bool (*prepare_meter)(struct test *test, const struct step *step, struct error *err);
};

/* A device that a step applies to, with those of its LEDs that it applies to. */
struct target {
    const struct device *device;
    struct leds leds;
};

/* Results that a good board gives for one measure at one location. */
struct expectation {
    size_t measure;
    const char *location;
    size_t count;
    const char *unit;
    struct limits limits;  /* the datasheet's, which the recipe may then replace */
    double ceiling;        /* above which the test stops for safety, so no limit may be */
    const char *if_raised; /* a warning for a recipe that raises the upper limit, or NULL */
};

struct step {
    const struct step_kind *kind;
    const char *name; /* unique in the recipe */
    struct names at;  /* the places that it applies to, for board_covers; empty for all */
    bool stop_on_fail;
    double timeout_s;
    unsigned retries;
    struct arg args[STEP_PARAMS];

    /* step_plan fills in the rest. */
    struct target *targets;
    size_t target_count;
    struct leds leds; /* of all its targets */
    struct expectation *expectations;
    size_t expectation_count;
    size_t expected[STEP_MEASURES]; /* how many results a good board gives, by measure */
};

/* Finds the step's targets from its `at`, then calls its kind's `plan`. */
bool step_plan(struct plan *plan, struct step *step, struct error *err);
/* Plans one result. The pointer serves until the next. */
struct expectation *step_expect(struct plan *plan, struct step *step, size_t measure,
                                const char *location, struct limits limits);
/* Plans several at one location, each of which has a name of its own. */
struct expectation *step_expect_several(struct plan *plan, struct step *step, size_t measure,
                                        const char *location, size_t count, struct limits limits);
/* A `plan` for a step whose first key is a time: that fits its timeout. */
bool step_plan_time(struct plan *plan, struct step *step, struct error *err);

/* NULL if no such result is planned. */
const struct expectation *step_expectation(const struct step *step, size_t measure,
                                           const char *location);
/* The limits in force for a planned result. */
struct limits step_limits(const struct step *step, size_t measure, const char *location);
/* The narrowest tolerance of any result of the measure, which the meter must be good enough for. */
double step_tolerance(const struct step *step, size_t measure);
/* The position of the kind's measure of this name, which it must have. */
size_t step_measure_named(const struct step_kind *kind, const char *name);

/* The results of one measure that have the same limits. */
struct limit_class {
    size_t measure, count;
    const char *unit;
    struct limits limits;
    struct names locations;
    bool is_only; /* of its measure */
};
/* By measure. */
struct limit_class *step_limit_classes(const struct step *step, struct arena *arena, size_t *count);

struct limits at_most(double high);
struct limits at_least(double low);
struct limits equal_to(double value);

#endif
