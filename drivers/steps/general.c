/* General steps on the board as a whole: its spare pins, waits, readings and questions. */
#include "drivers/power.h"
#include "drivers/steps/by_hand.h"
#include "drivers/steps/light.h"
#include "drivers/steps/steps.h"

#include <math.h>

static bool is_among(const char *key, const char *name, const struct names *valid,
                     struct error *err)
{
    return plan_known(key, &(struct names){&name, 1}, valid, err);
}

enum { PIN, LEVEL };

static bool plan_pin(struct plan *plan, struct step *step, struct error *err)
{
    return is_among("pin", step->args[PIN].text, &plan->board.pins, err) ||
           fail(err, BLAME_INPUT, "%s (a step can set only what board.pins lists)", err->message);
}

static bool run_pin(struct test *test, const struct step *step, struct error *err)
{
    if (!by_hand_begin(test, err))
        return false;
    power_set_pin(test, step->args[PIN].text, step->args[LEVEL].number > 0);
    return by_hand_end(test, err);
}

const struct step_kind step_set_pin = {
    .name = "set_pin",
    .help = "Drives one of the board's spare pins",
    .params = {{"pin", "One of board.pins", PARAM_TEXT, .required = true},
               {"level", "Its new level", PARAM_CHOICE, .required = true,
                .choices = (const char *const[]){"low", "high", NULL}}},
    .whole_board = true,
    .plan = plan_pin,
    .run = run_pin,
};

/* How often a wait looks at the chips and the supplies. */
static const double watch_interval_s = 5;

static bool run_wait(struct test *test, const struct step *step, struct error *err)
{
    double left_s = step->args[0].number;
    if (!by_hand_begin(test, err))
        return false;
    do {
        timed_list_wait(test->list, fmin(left_s, watch_interval_s), COST_RECIPE);
        left_s -= watch_interval_s;
        if (!by_hand_end(test, err))
            return false;
    } while (left_s > 0);
    return true;
}

const struct step_kind step_wait = {
    .name = "wait",
    .help = "Waits with the board powered",
    .params = {{"time", "How long", PARAM_QUANTITY, "s", 1e-6, 3600, .required = true}},
    .whole_board = true,
    .plan = step_plan_time,
    .run = run_wait,
};

enum { PLACE, APERTURE, PEAK };

#define APERTURE_PARAM                                                                             \
    {                                                                                              \
        "aperture", "The least time that the meter averages over", PARAM_QUANTITY, "s", 1e-4, 1,   \
            .fallback = 0.02                                                                       \
    }

/* A place among the board's rails and these further lists. The recipe gives the limits. */
static bool plan_place(struct plan *plan, struct step *step, const struct names *more[2],
                       struct error *err)
{
    struct names valid = {0};
    for (size_t i = 0; i < plan->board.rail_count; i++)
        *ARENA_PUSH(&plan->arena, valid.items, valid.count) = plan->board.rails[i].name;
    for (size_t list = 0; more && list < 2; list++)
        for (size_t i = 0; i < more[list]->count; i++)
            *ARENA_PUSH(&plan->arena, valid.items, valid.count) = more[list]->items[i];
    step_expect(plan, step, 0, step->args[PLACE].text, (struct limits){-INFINITY, INFINITY});
    return is_among(step->kind->params[PLACE].key, step->args[PLACE].text, &valid, err);
}

/* As a share of the peak, for a reading at the prompt. */
static const double noise_without_limits = 2e-4;

static bool read_meter(struct test *test, const struct step *step, struct metering need,
                       struct reading *reading, struct error *err)
{
    double tolerance = step_tolerance(step, 0);
    need.noise =
        isfinite(tolerance) ? fmin(tolerance, need.peak) / 10 : need.peak * noise_without_limits;
    need.readings = 1;
    need.least_aperture_s = fmax(need.least_aperture_s, step->args[APERTURE].number);
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    timed_list_read_meter(test->list, reading);
    return true;
}

static bool plan_voltage(struct plan *plan, struct step *step, struct error *err)
{
    const struct names *more[] = {&plan->board.test_points, &plan->board.probes};
    return plan_place(plan, step, more, err);
}

static bool run_voltage(struct test *test, const struct step *step, struct error *err)
{
    const struct board *board = test->board;
    const char *point = step->args[PLACE].text;
    struct metering need = {.point = point};
    struct reading volts;
    for (size_t i = 0; i < board->rail_count; i++)
        need.peak = fmax(need.peak, board->rails[i].volts * (1 + board->rails[i].tolerance));
    if (!by_hand_begin(test, err))
        return false;
    if (names_have(&board->test_points, point)) {
        if (!read_meter(test, step, need, &volts, err))
            return false;
    } else if (board_rail(board, point)) {
        timed_list_read_monitor(test->list, board_rail(board, point), ADC_RAIL, &volts);
    } else {
        timed_list_read_probe(test->list, point, &volts);
    }
    if (!by_hand_end(test, err))
        return false;
    test_record(test, 0, point, volts);
    return true;
}

const struct step_kind step_measure_voltage = {
    .name = "measure_voltage",
    .help = "Measures a test point with the meter, or a rail or probe point with the controller",
    .params = {{"point", "A test point, a rail or a probe point", PARAM_TEXT, .required = true},
               APERTURE_PARAM},
    .measures = {{"voltage", "Against ground", "V", .finding = "voltage"}},
    .whole_board = true,
    .plan = plan_voltage,
    .run = run_voltage,
};

static bool plan_current(struct plan *plan, struct step *step, struct error *err)
{
    return plan_place(plan, step, NULL, err);
}

static bool run_current(struct test *test, const struct step *step, struct error *err)
{
    const struct rail *rail = board_rail(test->board, step->args[PLACE].text);
    struct metering need = {
        .rail = rail->name,
        .peak = step->args[PEAK].given ? step->args[PEAK].number : rail->current_limit_a,
        .burden_v = rail->volts / 20,
    };
    struct reading amps;
    if (!by_hand_begin(test, err))
        return false;
    if (!step->args[PEAK].given)
        light_adapt_metering(test, &need);
    if (!read_meter(test, step, need, &amps, err) || !by_hand_end(test, err))
        return false;
    test_record(test, 0, rail->name, amps);
    return true;
}

const struct step_kind step_measure_current = {
    .name = "measure_current",
    .help = "Measures the mean current into a rail",
    .params = {{"rail", "The rail", PARAM_TEXT, .required = true},
               APERTURE_PARAM,
               {"peak", "The most that a good board draws; by default the rail's current limit",
                PARAM_QUANTITY, "A", .least = 1e-9, .most = 3}},
    .measures = {{"rail_current", "Into the board", "A", .finding = "current"}},
    .whole_board = true,
    .plan = plan_current,
    .run = run_current,
};

enum { QUESTION, EXPECT, DRY_RUN };

static const char *const no_yes[] = {"no", "yes", NULL};

static bool plan_ask(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    step_expect(plan, step, 0, "", equal_to(step->args[EXPECT].number));
    return true;
}

static bool run_ask(struct test *test, const struct step *step, struct error *err)
{
    const struct arg *args = step->args;
    const struct asker *asker = &test->asker;
    bool dry_answer = args[args[DRY_RUN].given ? DRY_RUN : EXPECT].number > 0;
    int answer = -1;
    if (!by_hand_begin(test, err))
        return false;
    while (answer < 0) {
        /* Each round feeds the watchdog, and looks at the lid and for an abort. */
        timed_list_wait(test->list, 0.01, COST_RECIPE);
        if (!timed_list_run(test->list, err))
            return false;
        answer = asker->answer ? asker->answer(asker->context, args[QUESTION].text, dry_answer)
                               : dry_answer;
    }
    if (!by_hand_end(test, err))
        return false;
    if (!test_record(test, 0, "", reading_exact(answer > 0)))
        test_blame(test, "visual", "", "%s The operator answered %s", args[QUESTION].text,
                   no_yes[answer > 0]);
    return true;
}

const struct step_kind step_ask = {
    .name = "ask",
    .help = "Asks the operator a yes-or-no question, with the board as the steps before left it",
    .params = {{"question", "What the operator reads", PARAM_TEXT, .required = true},
               {"expect", "The answer for a good board", PARAM_CHOICE, .fallback = 1,
                .choices = no_yes},
               {"dry_run", "The answer in a dry run; by default the expected one", PARAM_CHOICE,
                .fallback = 1, .choices = no_yes}},
    .measures = {{"answer", "1 for yes, 0 for no", "", "visual", .exact = true}},
    .whole_board = true,
    .plan = plan_ask,
    .run = run_ask,
};
