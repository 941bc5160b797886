#include "drivers/checks.h"

#include <math.h>

bool plan_zeros(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    for (size_t i = 0; i < STEP_MEASURES && step->kind->measures[i].name; i++)
        step_expect(step, i, plan->board.chips, 0, 0);
    return true;
}

bool plan_time(struct plan *plan, struct step *step, struct error *err)
{
    (void)plan;
    return step->args[0].number < step->timeout_s ||
           fail(err, BLAME_INPUT, "time: it is longer than the step's timeout of %s",
                show(step->timeout_s, "s").text);
}

bool plan_supply(struct plan *plan, struct step *step, struct error *err)
{
    (void)err;
    step_expect(step, SUPPLY_STANDBY, 1, -INFINITY, plan->chip->most_standby_a * plan->board.chips);
    step_expect(step, SUPPLY_RUNNING, 1, -INFINITY, plan->chip->most_running_a * plan->board.chips);
    return true;
}

/*
 * Both limits are upper ones, which any board meets if its current goes round the meter. A typical
 * chip draws a third to two thirds of its running limit, so a tenth is taken for that.
 */
bool record_supply(struct test *test, enum supply_measure measure, struct reading amps)
{
    const struct chip *chip = test->plan->chip;
    const char *rail = chip->rails[0].name;
    if (measure == SUPPLY_RUNNING && amps.value < chip->most_running_a * test->board->chips / 10)
        test->doubt = arena_printf(&test->evidence->arena,
                                   "%s reads only %s with the chip running; check the meter's "
                                   "current fuse, and that this rail's bypass relay opens",
                                   rail, show(amps.value, "A").text);
    return test_record(test, measure, rail, amps);
}

static bool read_once(struct test *test, struct metering need, struct reading *reading,
                      struct error *err)
{
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    timed_list_read_meter(test->list, reading);
    return timed_list_run(test->list, err);
}

bool check_supply(struct test *test,
                  bool (*ready)(struct test *test, enum supply_measure measure, struct error *err),
                  struct error *err)
{
    const struct chip *chip = test->plan->chip;
    for (enum supply_measure measure = SUPPLY_STANDBY; measure <= SUPPLY_RUNNING; measure++) {
        struct metering need = {.rail = chip->rails[0].name,
                                .peak = chip->most_running_a * test->board->chips,
                                .noise = limits_tolerance(test->step->limits[measure]) / 10,
                                .burden_v = 0.2};
        struct reading amps;
        if ((measure == SUPPLY_STANDBY && !timed_list_prepare_meter(test->list, &need, err)) ||
            !ready(test, measure, err) || !timed_list_use_meter(test->list, &need, err) ||
            !timed_list_read_leakage(test->list, test->step->limits[measure].high,
                                     test->plan->guard_band, &amps, err))
            return false;
        record_supply(test, measure, amps);
    }
    return true;
}

bool check_regulator(struct test *test, const char *point, struct error *err)
{
    double noise = fmin(limits_tolerance(test->step->limits[0]) / 20, 5e-3);
    struct reading volts;
    if (!read_once(test, (struct metering){.point = point, .peak = 6, .noise = noise}, &volts, err))
        return false;
    if (volts.value < 1) /* on which no chip's logic runs */
        return fail(err, BLAME_STATION,
                    "%s reads %s on a chip that answers; check the meter's voltage leads and that "
                    "test pin",
                    point, show(volts.value, "V").text);
    test_record(test, 0, point, volts);
    return true;
}

bool blame_probe(const char *point, struct error *err)
{
    return fail(
        err, BLAME_STATION,
        "the probe at %s reads nothing while that pin carries its current; check its contact",
        point);
}

/* A running chip always draws from its first rail. */
static bool run_meter_check(struct test *test, const struct step *step, struct error *err)
{
    const struct chip *chip = test->plan->chip;
    struct metering need = {.rail = chip->rails[0].name,
                            .peak = 0.02 * test->board->chips,
                            .noise = 10e-6,
                            .burden_v = 0.3};
    struct reading amps;
    (void)step;
    if (!chip->ready(test, err) || !read_once(test, need, &amps, err))
        return false;
    return !timed_list_meter_is_unproven(test->list) ||
           fail(err, BLAME_STATION,
                "the meter reads nothing even in %s; check its current fuse and leads, and that "
                "this rail's bypass relay opens",
                need.rail);
}

const struct step meter_check = {
    .kind = &(const struct step_kind){.run = run_meter_check},
    .name = "(meter check)",
    .timeout_s = INFINITY,
};
