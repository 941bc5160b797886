/* One board under test, as its steps see it: power, results and findings. */
#ifndef DRIVERS_TEST_H
#define DRIVERS_TEST_H

#include "base/evidence.h"
#include "drivers/chip.h"
#include "drivers/measure/timed_list.h"

/* Who answers a step's question. `dry_answer` is the recipe's. Gives -1 while there is no answer.
 */
struct asker {
    int (*answer)(void *context, const char *question, bool dry_answer); /* returns within 0.3 s */
    void *context;
};

struct test {
    const struct plan *plan;
    const struct board *board;
    const struct instruments *instruments;
    struct timed_list *list;
    struct evidence *evidence; /* its arena serves as a step's scratch memory */
    struct asker asker;
    void *state;    /* the driver's own, zeroed at the start */
    size_t powered; /* how many edges of the power sequence have been taken */

    /* The rest belongs to the executor, power.c and findings.c. */
    bool pins_high[FIXTURE_PINS]; /* by the board's spare pins */
    const struct step *step;
    unsigned try_number;
    size_t recorded[STEP_MEASURES];
    const char *doubt; /* why a result could not be judged, or NULL */
    struct suspicion *suspicions;
    size_t suspicion_count;
};

/* Checks lid, nest and supplies, and gives the controller the power-down list. */
bool test_prepare(struct test *test, struct error *err);
/* Takes the power sequence up or down until `edges` of it stand, after whatever is queued. */
bool test_power(struct test *test, size_t edges, struct error *err);
/* Queues a change of one of the board's spare pins, which holds whenever it is fully powered. */
void test_set_pin(struct test *test, const char *pin, bool high);

/*
 * Records and judges a value of the running step's measure. True if it passed. A failure becomes a
 * finding of the measure's kind, unless a weightier finding covers its location.
 */
bool test_record(struct test *test, size_t measure, const char *location, struct reading value);
/* For a measure with several results at one location, each under a name of its own. */
bool test_record_as(struct test *test, size_t measure, const char *name, const char *location,
                    struct reading value);

/*
 * Names a cause, which fails the step. Kinds weigh in this order: supply, link, thermal, iset,
 * ground, bridge, open, short, stuck-on, leak, dac, current, then the rest. A finding hides lighter
 * ones at its location, at its candidates and `also`, and at the cells within them. The pointer
 * serves until the next finding or result.
 */
struct suspicion *test_blame(struct test *test, const char *kind, const char *location,
                             const char *format, ...) PRINTF_LIKE(4);
/* Adds a cause that fits as well. The finding's own is listed first by itself. */
void test_candidate(struct test *test, struct suspicion *suspicion, const char *kind,
                    const char *location);
/* Another location that it explains, such as the far side of a bridge. */
void test_also(struct test *test, struct suspicion *suspicion, const char *location);
/* After test_blame, when going on would be unsafe or meaningless: `return test_halt(err)`. */
bool test_halt(struct error *err);

/* Marks it as one that many faults cause, to be reported only if nothing else is. */
void test_symptom(struct suspicion *suspicion);

/* For the executor: turns the suspicions into findings. */
void test_conclude(struct test *test);

#endif
