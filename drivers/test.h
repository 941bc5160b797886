/* One board under test, as its steps and chips see it: state, results and findings. */
#ifndef DRIVERS_TEST_H
#define DRIVERS_TEST_H

#include "base/evidence.h"
#include "drivers/chip.h"
#include "drivers/freshness.h"
#include "drivers/measure/timed_list.h"

/* Puts a step's question to the operator. `answer` gives -1 until there is one. */
struct asker {
    /* Returns within 0.3 s. `dry_answer` is what the recipe says to answer in a dry run. */
    int (*answer)(void *context, const char *question, bool dry_answer);
    void *context;
};

/* What is known of one device. */
struct device_state {
    void *own;          /* the chip's own, zeroed at the start */
    bool acknowledged;  /* cleared by any I2C transfer that is not */
    bool shut_down;     /* it has lost its registers or its clock while lit */
    bool in_use;        /* since it last went dark */
    struct flags flags; /* as last read */
    double clock_hz;    /* on the controller's clock; 0 if it is not known */
    unsigned long clock_counted_at;
};

/* What is known of one rail. */
struct rail_state {
    double dark_a; /* the most that it has carried with every LED dark */
    unsigned long dark_read_at;
    bool heavy; /* it may draw so much that the usual range's burden takes it down */
};

struct test {
    const struct plan *plan;
    const struct board *board;
    const struct instruments *instruments;
    struct timed_list *list;
    struct evidence *evidence;
    struct asker asker;
    /* For a trim image, and nothing else. */
    const char *serial;
    bool simulated;

    struct arena lasting; /* for what outlives a step; a soak takes the evidence's arena back */
    struct arena scratch; /* freed after each step */

    struct device_state *devices; /* see test_device */
    struct rail_state rails[FIXTURE_RAILS];
    struct power *power;
    struct freshness *freshness;
    struct survey *survey;
    const struct step *lit_by; /* the `light` step whose LEDs are still lit, or NULL */

    const struct step *next_step; /* that is likely to follow the running one, or NULL */

    /* Of the running step. */
    const struct step *step;
    unsigned try_number;
    size_t recorded[STEP_MEASURES];
    const char *doubt; /* why a result could not be judged, or NULL */

    struct suspicion *suspicions;
    size_t suspicion_count;
};

/* Completes a test whose members up to `simulated` are set. */
void test_start(struct test *test);
void test_end(struct test *test);
/* Runs one try of a step. False if the test cannot go on. */
bool test_run_step(struct test *test, const struct step *step, unsigned try_number,
                   struct error *err);

struct device_state *test_device(const struct test *test, const struct device *device);
struct rail_state *test_rail(struct test *test, const struct rail *rail);
/* Zeroed memory that lasts until the step ends. */
void *test_scratch(struct test *test, size_t count, size_t size);

/* Adds an I2C transfer with any part to the list; `*acknowledged` is cleared if it is silent. */
void test_i2c(struct test *test, unsigned address, const uint8_t *bytes, size_t length,
              uint8_t *received, size_t read, bool *acknowledged);
/* Runs the list, and halts the test if any chip has shut down or gone silent. */
bool test_check_chips(struct test *test, struct error *err);
/* A thermal shutdown can look like any other failure, so this checks the step's devices for one. */
bool test_look_for_shutdown(struct test *test, struct error *err);

/*
 * Records and judges a value of the running step's measure. True if it passed. A failure becomes a
 * finding of the measure's kind, unless a weightier finding covers its location.
 */
bool test_record(struct test *test, size_t measure, const char *location, struct reading value);
/* For a measure with several results at one location, each under a name of its own. */
bool test_record_as(struct test *test, size_t measure, const char *name, const char *location,
                    struct reading value);
/* Records it likewise, and is true only if it failed: not if it passed or could not be judged. */
bool test_record_fails(struct test *test, size_t measure, const char *location,
                       struct reading value);

/*
 * For a quick method that a careful one backs up: whether the value is so clearly good that it may
 * be recorded. Any other is measured again with care, so the quick method never fails a board.
 */
bool test_is_clearly_good(const struct test *test, size_t measure, const char *location,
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
/* Marks it as one that many faults cause, to be reported only if nothing else is. */
void test_symptom(struct suspicion *suspicion);
/* Whether the test has a suspicion of that kind so far, or a result of that name. */
bool test_suspects(const struct test *test, const char *kind);
bool test_has_result(const struct test *test, const char *name);
/* After test_blame, when going on would be unsafe or meaningless: `return test_halt(err)`. */
bool test_halt(struct error *err);

/* For the executor: rebuilds the findings from the first `suspicions`, without changing those. */
void test_conclude(struct test *test, size_t suspicions);

#endif
